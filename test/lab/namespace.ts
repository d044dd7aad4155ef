import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { ipTool } from './tools.js';

const INSIDE = 'EEPHOST_LAB_NAMESPACE';
/** Some kernels put these into every new namespace. With no address they lead nowhere. */
const FALLBACK_DEVICE = /^(tunl|sit|gre|gretap|erspan|ip_vti|ip6_vti|ip6tnl|ip6gre)0$/;

/** The flags with which anyone's `unshare` can make namespaces. */
export const AS_ROOT = process.getuid?.() === 0 ? [] : ['--map-root-user'];
/** What goes before a command to run it in a new namespace, where `enterLab` returns at once. */
export const INTO_LAB = ['unshare', ...AS_ROOT, '--net', 'setpriv', '--pdeathsig', 'KILL', 'env', `${INSIDE}=1`];
/** Inside a lab, everyone is root by name. */
export const isTrulyRoot = (): boolean =>
  process.getuid?.() === 0 && / 4294967295$/m.test(readFileSync('/proc/self/uid_map', 'utf8'));

/** Our ends of the links to other namespaces that the lab has made. */
export const labDevices = new Set<string>();

export function interfacesBesideLoopback(): string[] {
  const devices = [...readFileSync('/proc/self/net/dev', 'utf8').matchAll(/^\s*(\S+):/gm)].map(([, name]) => name);
  const names = [...devices.filter((name) => !FALLBACK_DEVICE.test(name)), ...Object.keys(networkInterfaces())];
  return [...new Set(names)].filter((name) => name !== 'lo' && !labDevices.has(name));
}

export function assertIsolated(others = interfacesBesideLoopback()): void {
  if (others.length === 0) return;
  throw new Error(`refusing to start a router beside ${others.join(', ')}: begin the file with \`await enterLab()\``);
}

/** For routers that think themselves offline with only 127/8. This address is for documentation, and nothing uses it. */
export async function seemConnected(): Promise<void> {
  assertIsolated();
  const ip = await ipTool();
  execFileSync(ip.command, [...ip.args, 'address', 'replace', '192.0.2.1/32', 'dev', 'lo']);
}

/**
 * Call this first in a file. It runs the file again in a network namespace that has only loopback, and returns
 * only there.
 */
export async function enterLab(): Promise<void> {
  if (process.env[INSIDE]) {
    assertIsolated();
    const ip = await ipTool();
    execFileSync(ip.command, [...ip.args, 'link', 'set', 'lo', 'up']);
    return;
  }
  // This process only waits. It blocks so that tap's timers stay quiet, and so must die of signals unaided.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGALRM']) process.removeAllListeners(signal);
  const [command, ...args] = [...INTO_LAB, process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status, error } = spawnSync(command, args, { stdio: 'inherit' });
  if (error) console.error(`The lab needs Linux, with unshare and setpriv from util-linux: ${error.message}`);
  process.exit(status ?? 1);
}
