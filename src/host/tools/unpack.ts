import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { AptSource } from './apt-sources.js';
import { type Bundle, cacheDir, cachedTool, toolIn } from './tool.js';

export type Progress = (message: string) => void;

const COMMAND_TIMEOUT_MS = 15 * 60_000;
const MAX_OUTPUT_BYTES = 16 << 20;

async function run(command: string, args: readonly string[], cwd: string): Promise<{ stdout: string; stderr: string }> {
  const env = { ...process.env, LC_ALL: 'C' };
  try {
    return await promisify(execFile)(command, args, {
      cwd,
      env,
      timeout: COMMAND_TIMEOUT_MS,
      maxBuffer: MAX_OUTPUT_BYTES,
    });
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new Error(`${command} failed: ${stderr?.trim() || message}`);
  }
}

/** Keeps the machine's proxy settings, and takes away its state, its pins and the hooks that would wake services. */
function aptConfig(work: string): string {
  return `
Dir::State "${work}/state";
Dir::State::Lists "${work}/state/lists";
Dir::State::status "${work}/state/status";
Dir::Cache "${work}/cache";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Log "${work}/log";
Dir::Etc::SourceList "${work}/sources.list";
Dir::Etc::SourceParts "${work}/empty";
Dir::Etc::Preferences "${work}/empty/none";
Dir::Etc::PreferencesParts "${work}/empty";
#clear APT::Default-Release;
#clear APT::Architectures;
#clear APT::Update;
#clear APT::Install;
#clear AptCli::Hooks;
Acquire::Languages "none";
Acquire::GzipIndexes "false";
Acquire::AllowInsecureRepositories "false";
Acquire::AllowDowngradeToInsecureRepositories "false";
APT::Get::AllowUnauthenticated "false";
APT::Install-Recommends "false";
APT::Install-Suggests "false";
`;
}

type AptGet = (args: readonly string[], cwd?: string) => Promise<{ stdout: string; stderr: string }>;

async function privateApt(work: string, sources: readonly AptSource[]): Promise<AptGet> {
  for (const folder of ['state/lists/partial', 'cache/archives/partial', 'empty']) {
    await mkdir(join(work, folder), { recursive: true });
  }
  const lines = sources.map(
    ({ uri, suite, component, keyring }) => `deb [signed-by=${keyring} target=Packages] ${uri} ${suite} ${component}\n`,
  );
  await writeFile(join(work, 'sources.list'), lines.join(''));
  await writeFile(join(work, 'state/status'), '');
  await writeFile(join(work, 'apt.conf'), aptConfig(work));
  return (args, cwd = work) => run('apt-get', ['-q', '-c', join(work, 'apt.conf'), ...args], cwd);
}

/** The rest of what a package depends on (adduser, perl) serves only its install scripts, which never run. */
async function packagesFor(aptGet: AptGet, bundle: Bundle): Promise<string[]> {
  const named = [bundle.package, ...(bundle.also ?? [])];
  const { stdout } = await aptGet(['--simulate', 'install', ...named]);
  const libraries = [...stdout.matchAll(/^Inst (z?lib\S+)/gm)].map((match) => match[1] as string);
  return [...new Set([...named, 'libc6', ...libraries])];
}

async function unpackOne(aptGet: AptGet, work: string, bundle: Bundle, packages: readonly string[]): Promise<void> {
  const debs = await mkdtemp(join(work, 'debs-'));
  const root = join(debs, 'root');
  await aptGet(['download', ...packages], debs);
  for (const deb of await readdir(debs)) await run('dpkg-deb', ['--extract', deb, root], debs);
  const tool = await toolIn(root, bundle.program);
  if (!tool) throw new Error(`the package ${bundle.package} has no ${bundle.program}`);
  // The loader fails here if a library is missing, before a copy that cannot run is in the cache.
  await run(tool.command, ['--list', ...tool.args], debs);

  const target = join(cacheDir(), bundle.folder);
  try {
    await rename(root, target);
  } catch (error) {
    // Another run may have got there first, and its copy is as good as ours.
    if (await cachedTool(bundle)) return;
    throw new Error(`${target} is in the way (${(error as NodeJS.ErrnoException).code}): delete it and try again`);
  }
}

/**
 * Unpacks the bundles that the cache lacks. It needs no root and changes nothing outside the cache, and a bundle
 * appears whole or not at all.
 */
export async function unpack(
  sources: readonly AptSource[],
  bundles: readonly Bundle[],
  progress: Progress,
): Promise<void> {
  await mkdir(cacheDir(), { recursive: true });
  const work = await mkdtemp(join(cacheDir(), '.unpack-'));
  try {
    const aptGet = await privateApt(work, sources);
    progress(`Reading the package lists of ${sources[0]?.suite}`);
    // One source may fail while the others serve; apt keeps no list that it could not verify.
    const complaints = await aptGet(['update']).then(
      ({ stderr }) => stderr.trim(),
      (error: Error) => error.message,
    );
    for (const bundle of bundles) {
      if (await cachedTool(bundle)) continue;
      const packages = await packagesFor(aptGet, bundle).catch((error: Error) => {
        throw new Error(`${error.message}\n${complaints}`.trim());
      });
      const what = bundle.label ?? `${bundle.package} and its libraries`;
      progress(`Unpacking ${what} into ${join(cacheDir(), bundle.folder)}`);
      await unpackOne(aptGet, work, bundle, packages);
    }
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
