import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Engine } from '../config/schema.js';
import { ERROR_LOGGER } from '../render/caddy.js';
import { ROUTER_ENVIRONMENT } from '../render/router-environment.js';
import { PLAN_FILE } from '../render/router-plan.js';
import type { SiteSockets } from '../render/sockets.js';
import type { EngineMessage } from './engine/engine.js';
import { isListening } from './runtime-dir.js';
import type { Tool } from './tools/find.js';

// Every child is detached, so that Ctrl-C reaches only `up`, which then stops them without restarting any.

const READY_POLL_MS = 25;
const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Caddy 2.11 calls the admin API's Unix socket an open interface, at every start. */
const CHATTER = /^(exiting|automatic HTTPS is completely disabled|admin endpoint on open interface)/;

type OnLine = (line: string) => void;

export function forwardLines(child: ChildProcess, onLine: OnLine): void {
  for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', onLine);
}

/** The child would outlive a `kill -9` of this process. The end of a pipe from us does not, and a shell waits for it. */
export function tieToThisProcess(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const watcher = spawn('/bin/sh', ['-c', 'read -r line || kill -9 "$0"', String(child.pid)], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  // Without a shell the site still serves, and every other way of stopping still works.
  watcher.on('error', () => {});
  child.once('exit', () => watcher.kill('SIGKILL'));
}

/** Caddy logs JSON, and chatters before it has read the level from its configuration and when it stops. */
function readableCaddyLine(line: string): string | undefined {
  try {
    const { level, logger, msg, error } = JSON.parse(line);
    const isChatter = level === 'debug' || level === 'info' || CHATTER.test(msg);
    if (isChatter && logger !== ERROR_LOGGER) return undefined;
    return error ? `${msg}: ${error}` : String(msg);
  } catch {
    return line;
  }
}

async function whenListening(child: ChildProcess, socket: string, ready: () => void): Promise<void> {
  while (child.pid !== undefined && child.exitCode === null && child.signalCode === null) {
    if (await isListening(socket)) return ready();
    await sleep(READY_POLL_MS);
  }
}

export function launchCaddy(
  caddy: Tool,
  configFile: string,
  sockets: SiteSockets,
  ready: () => void,
  onLine: OnLine,
): ChildProcess {
  mkdirSync(sockets.folder, { recursive: true, mode: 0o700 });
  for (const stale of [sockets.http, sockets.admin]) rmSync(stale, { force: true });
  // Caddy keeps an id and locks under these, which belong neither in the operator's home nor with another site.
  const home = { XDG_DATA_HOME: join(sockets.folder, 'data'), XDG_CONFIG_HOME: join(sockets.folder, 'config') };
  const child = spawn(caddy.command, [...caddy.args, 'run', '--config', configFile], {
    // Under systemd, readiness is for `up` to announce.
    env: { ...process.env, ...caddy.env, ...home, NOTIFY_SOCKET: undefined },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  tieToThisProcess(child);
  forwardLines(child, (line) => {
    const readable = readableCaddyLine(line);
    if (readable) onLine(readable);
  });
  void whenListening(child, sockets.http, ready);
  return child;
}

/** The router stops by itself when the channel closes. */
export function launchRouter(
  engine: Engine,
  filesDir: string,
  stateDir: string,
  onMessage: (message: EngineMessage) => void,
  onLine: OnLine,
): ChildProcess {
  const runDir = join(filesDir, 'router');
  mkdirSync(runDir, { recursive: true, mode: 0o700 });
  const flags = [
    `--conf=${join(filesDir, 'i2pd.conf')}`,
    `--tunconf=${join(filesDir, 'tunnels.conf')}`,
    `--plan=${join(filesDir, PLAN_FILE)}`,
    `--datadir=${stateDir}`,
    `--run-dir=${runDir}`,
  ];
  const child = spawn(process.execPath, [CLI, 'internal', 'router', ...flags], {
    env: { ...(engine === 'builtin' && ROUTER_ENVIRONMENT), ...process.env },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    detached: true,
  });
  forwardLines(child, onLine);
  child.on('message', (message) => onMessage(message as EngineMessage));
  return child;
}
