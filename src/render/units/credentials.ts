import { basename, isAbsolute } from 'node:path';
import { ConfigError } from '../../config/errors.js';
import { allKeyFiles } from '../../config/key-places.js';
import type { Config } from '../../config/schema.js';
import { pathWithin } from '../caddy-static.js';
import { secretsOf } from '../secrets.js';
import { BASELINE, FOR_NODE, NEVER_GIVE_UP } from './hardening.js';
import { command, digest, ROUTER_USER, STATE_DIR, type UnitOptions, unitFile, withoutSpecifiers } from './unit-file.js';

export const CREDENTIALS_UNIT = 'eephost-credentials.service';
const FOLDER = 'eephost-credentials';

/** Begins what systemd gives in place of a file that is missing, which would otherwise fail every site at once. */
export const ABSENT_MARK = 'eephost-absent:';

const isOutsideState = (file: string): boolean => isAbsolute(file) && pathWithin(STATE_DIR, file) === undefined;
const credentialId = (file: string): string =>
  `${digest(file)}-${basename(file)
    .replace(/[^\w.-]/g, '_')
    .slice(0, 64)}`;

/** Where the router finds a key or a secret that the configuration names. */
export function handedOverPath(file: string): string {
  return isOutsideState(file) ? `/run/${FOLDER}/${credentialId(file)}` : file;
}

export function credentialsUnit(config: Config, options: UnitOptions): string {
  const named = [...allKeyFiles(config), ...secretsOf(config).map(({ path }) => path)];
  const files = [...new Set(named.filter(isOutsideState))].sort();
  const unfit = files.find((file) => /[\\\s]$/.test(file));
  if (unfit) throw new ConfigError(`systemd cannot load "${unfit}", which ends in a space or a backslash. Rename it.`);
  const entry = (file: string, value: string): string => `${credentialId(file)}:${withoutSpecifiers(value)}`;
  return unitFile({
    Unit: { Description: 'eephost: hand keys and secrets to the router', ...NEVER_GIVE_UP },
    Service: {
      Type: 'oneshot',
      ExecStart: command(options, 'eephost', 'internal', 'credentials', `/run/${FOLDER}`),
      User: ROUTER_USER,
      LoadCredential: files.map((file) => entry(file, file)),
      SetCredential: files.map((file) => entry(file, ABSENT_MARK + file.replaceAll('\\', '\\\\'))),
      RuntimeDirectory: FOLDER,
      RuntimeDirectoryMode: '0700',
      RuntimeDirectoryPreserve: true,
      ...BASELINE,
      ...FOR_NODE,
    },
  });
}
