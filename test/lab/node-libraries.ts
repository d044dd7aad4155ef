import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';

const IN_SYSTEM = /^(\/usr)?\/lib(64)?\//;

function linked(): { name: string; path: string }[] {
  const listing = execFileSync('ldd', [process.execPath], { encoding: 'utf8' });
  return [...listing.matchAll(/^\s*(\S+) => (\/.*) \(0x/gm)].map(([, name, path]) => ({
    name,
    path: realpathSync(path),
  }));
}

/** The libraries that this Node brings with it, by name. It looks for them in the `lib` beside its `bin`. */
export const nodeLibraries = (): Record<string, string> =>
  Object.fromEntries(linked().flatMap(({ name, path }) => (IN_SYSTEM.test(path) ? [] : [[name, path]])));

/** Such a Node is spread over the system's own folders. */
export const usesSystemLibnode = (): boolean =>
  linked().some(({ name, path }) => name.startsWith('libnode.') && IN_SYSTEM.test(path));
