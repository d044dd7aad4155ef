import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';

const IN_SYSTEM = /^(\/usr)?\/lib(64)?\//;

const listing = execFileSync('ldd', [process.execPath], { encoding: 'utf8' });
const linked = [...listing.matchAll(/^\s*(\S+) => (\/.*) \(0x/gm)].map(([, name, path]) => [name, realpathSync(path)]);

/** The libraries that this Node brings with it, by name. It looks for them in the `lib` beside its `bin`. */
export const NODE_LIBRARIES: Record<string, string> = Object.fromEntries(
  linked.filter(([, path]) => !IN_SYSTEM.test(path)),
);

/** Such a Node is spread over the system's own folders. */
export const USES_SYSTEM_LIBNODE = linked.some(([name, path]) => name.startsWith('libnode.') && IN_SYSTEM.test(path));
