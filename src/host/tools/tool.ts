import { constants } from 'node:fs';
import { access, readdir, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';

/** Run it as `spawn(command, [...args, ...yours], { env: { ...process.env, ...env } })`. */
export interface Tool {
  command: string;
  args: string[];
  env?: Record<string, string>;
}

/** Debian packages that are unpacked together, with their libraries, into one folder of the cache. */
export interface Bundle {
  readonly folder: string;
  /** Or a pattern of apt's. */
  readonly package: string;
  /** What to call it, if not by its package. */
  readonly label?: string;
  readonly program: string;
  /** More packages for the same folder: data, fonts, modules. */
  readonly also?: readonly string[];
}

export function cacheDir(): string {
  const base = process.env.XDG_CACHE_HOME;
  return join(base && isAbsolute(base) ? base : join(homedir(), '.cache'), 'eephost');
}

export async function isExecutable(path: string): Promise<boolean> {
  try {
    await access(path, constants.X_OK);
    return (await stat(path)).isFile();
  } catch {
    return false;
  }
}

async function firstExecutable(program: string, folders: readonly string[]): Promise<string | undefined> {
  for (const folder of folders) {
    if (await isExecutable(join(folder, program))) return join(folder, program);
  }
  return undefined;
}

/** Relative entries are left out: they would run a file from whatever folder is being served. */
export function onPath(program: string, moreFolders: readonly string[] = []): Promise<string | undefined> {
  return firstExecutable(program, [...(process.env.PATH ?? '').split(delimiter).filter(isAbsolute), ...moreFolders]);
}

const entriesOf = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** A program in an unpacked tree runs through that tree's loader, so the machine's own libc does not matter. */
export async function toolIn(root: string, program: string): Promise<Tool | undefined> {
  const binary = await firstExecutable(
    program,
    ['usr/bin', 'usr/sbin', 'bin', 'sbin'].map((folder) => join(root, folder)),
  );
  if (binary === undefined) return undefined;
  const libraries: string[] = [];
  let loader: string | undefined;
  for (const lib of [join(root, 'usr/lib'), join(root, 'lib')]) {
    for (const triplet of (await entriesOf(lib)).filter((name) => name.includes('-linux-'))) {
      const folder = join(lib, triplet);
      libraries.push(folder);
      const name = (await entriesOf(folder)).find((entry) => /^ld(-linux.*|64)\.so\.\d$/.test(entry));
      if (name !== undefined) loader ??= join(folder, name);
    }
    libraries.push(lib);
  }
  if (loader === undefined) return undefined;
  // These find their own libraries by an absolute path, which leads out of the tree.
  for (const folder of [...libraries]) {
    const own = (await entriesOf(folder)).filter((name) => name === 'nix' || name === 'pulseaudio');
    libraries.push(...own.map((name) => join(folder, name)));
  }
  return { command: loader, args: ['--library-path', libraries.join(':'), binary] };
}

export function cachedTool(bundle: Bundle): Promise<Tool | undefined> {
  return toolIn(join(cacheDir(), bundle.folder), bundle.program);
}
