import { basename, join } from 'node:path';
import type { Config } from '../../config/schema.js';
import { ROUTER_ASSIGNMENTS } from '../router-environment.js';
import { PLAN_FILE } from '../router-plan.js';
import { CREDENTIALS_UNIT } from './credentials.js';
import { BASELINE, FOR_NODE, NEVER_GIVE_UP, RESTARTING, WITH_NETWORK } from './hardening.js';
import {
  AT_BOOT,
  command,
  digest,
  ROUTER_USER,
  SANDBOX_FOLDER,
  STATE_DIR,
  type UnitOptions,
  unitFile,
  word,
} from './unit-file.js';

export const ROUTER_RUN_DIR = '/run/eephost-router';
/** Its members can read the router's status, and nothing else of the router's. */
export const STATUS_GROUP = ROUTER_USER;

/** The exit status of a router that was told over I2PControl to shut down, and so is not to be started again. */
export const EXIT_SHUT_DOWN = 99;

/** It names no site and no key, so that it stays as it is while they come and go. `settings` is i2pd.conf. */
export function routerUnit(config: Config, settings: string, options: UnitOptions): string {
  const file = (name: string): string => join(options.configDir, SANDBOX_FOLDER, name);
  const flags = [
    `--conf=${file('i2pd.conf')}`,
    `--tunconf=${file('tunnels.conf')}`,
    `--plan=${file(PLAN_FILE)}`,
    `--datadir=${STATE_DIR}`,
    `--run-dir=${ROUTER_RUN_DIR}`,
  ];
  const { i2pd } = options.programs;
  const needs = `network-online.target ${CREDENTIALS_UNIT}`;
  return unitFile({
    Unit: { Description: `eephost: I2P router (${config.engine})`, Wants: needs, After: needs, ...NEVER_GIVE_UP },
    Service: {
      Type: 'exec',
      // A key that root has copied in belongs to root. This follows no link, and logs what it changes.
      ExecStartPre: `+${command(options, 'chown', '-RPhc', `${ROUTER_USER}:${ROUTER_USER}`, STATE_DIR)}`,
      ExecStart: command(options, 'eephost', 'internal', 'router', ...flags),
      // The unit is started once this ends. Node cannot write to systemd's own socket, and letting a child do so would
      // let i2pd too.
      ExecStartPost: command(options, 'eephost', 'internal', 'ready', ROUTER_RUN_DIR),
      ExecReload: [
        `+${command(options, 'systemctl', 'start', CREDENTIALS_UNIT)}`,
        command(options, 'eephost', 'internal', 'reload', ROUTER_RUN_DIR),
      ],
      Environment: config.engine === 'i2pd' ? i2pd && word(`EEPHOST_I2PD=${i2pd}`) : ROUTER_ASSIGNMENTS,
      // A reload cannot apply these, so the unit changes with them, and NixOS restarts it.
      'X-Settings': digest(config.engine + settings),
      ...RESTARTING,
      ...(!config.autoRestart && { Restart: 'no' }),
      SuccessExitStatus: EXIT_SHUT_DOWN,
      RestartPreventExitStatus: EXIT_SHUT_DOWN,
      // i2pd is stopped by its parent, which knows which signal is wanted.
      KillMode: 'mixed',
      TimeoutStopSec: config.gracefulShutdown ? '12min' : 30,
      SyslogIdentifier: 'eephost-router',
      User: ROUTER_USER,
      StateDirectory: basename(STATE_DIR),
      StateDirectoryMode: '0700',
      RuntimeDirectory: basename(ROUTER_RUN_DIR),
      // The group passes through to the status socket. All else in the folder is for its owner alone.
      RuntimeDirectoryMode: '0710',
      MemoryMax: '2G',
      LimitNOFILE: 16_384,
      TasksMax: 4096,
      ...BASELINE,
      ...FOR_NODE,
      ...WITH_NETWORK,
    },
    Install: AT_BOOT,
  });
}
