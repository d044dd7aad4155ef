import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { debianSuite } from '../../src/host/tools/apt-sources.js';
import { type Bundle, cacheDir, cachedTool } from '../../src/host/tools/tool.js';
import { type Progress, unpack } from '../../src/host/tools/unpack.js';

const PACKAGES =
  'base-files caddy coreutils curl dash grep i2pd libnss-systemd mount openssl systemd systemd-container util-linux';

/** No install script is run: a container takes only `/usr` from it. The package is an apt pattern. */
export const CONTAINER: Bundle = {
  folder: 'lab-systemd-257',
  label: 'a root for containers',
  package: `?or(${PACKAGES.split(' ').map((name) => `?exact-name(${name})`)})`,
  program: 'i2pd',
};

export const containerUsr = (): string => join(cacheDir(), CONTAINER.folder, 'usr');

export async function ensureContainerRoot(progress: Progress): Promise<void> {
  if (!(await cachedTool(CONTAINER))) await unpack(await debianSuite('trixie'), [CONTAINER], progress);
  mkdirSync(join(containerUsr(), 'local'), { recursive: true });
}
