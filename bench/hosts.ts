// Both routers start from the same i2pd.conf and tunnels.conf.
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { PrivateKeys } from '../src/i2p/private-keys.js';
import { Random } from '../src/i2p/random.js';
import { ROUTER_ASSIGNMENTS } from '../src/render/router-environment.js';
import { type I2pd, i2pdTool, type Lab, type Options } from '../test/lab/index.js';
import type { I2pdOptions } from '../test/lab/lab.js';
import { CLI } from '../test/support/cli.js';
import type { Engine, Figures } from './figures.js';

export const MB = 1e6;
export const PAGE_BYTES = 1000;

export interface Run {
  readonly lab: Lab;
  readonly figures: Figures;
  readonly engines: readonly Engine[];
  readonly rounds: number;
}

export interface Host {
  readonly engine: Engine;
  readonly router: I2pd;
  readonly sites: string[];
}

export interface HostOptions extends I2pdOptions {
  readonly backendPort?: number;
  /** The tunnel options of each site. */
  readonly sites?: readonly Options[];
  /** Runs it in another namespace. */
  readonly prefix?: readonly string[];
}

/** Left to themselves the routers would settle on either by chance. */
export const TRANSPORTS = { NTCP2: { 'ssu2.enabled': false }, SSU2: { 'ntcp2.enabled': false } } as const;

export const through = (...hops: I2pd[]): Options => ({ explicitPeers: hops.map((hop) => hop.hashBase64) });

export async function startBackend(lab: Lab, prefix: readonly string[] = []): Promise<number> {
  const port = lab.freePort();
  const file = fileURLToPath(new URL('backend.ts', import.meta.url));
  const [command, ...args] = [...prefix, process.execPath, '--import=tsx', file, String(port)];
  await lab.spawn(`backend-${port}`, command, args).waitForOutput(/listening/);
  return port;
}

export async function startHost(lab: Lab, engine: Engine, options: HostOptions): Promise<Host> {
  const { backendPort, sites = [], prefix = [], config, files, ...rest } = options;
  const random = new Random(randomBytes);
  const keys = sites.map(() => PrivateKeys.generateDestination(random));
  const site = { type: 'http', host: '127.0.0.1', port: backendPort, gzip: false };
  const nodeFlags = process.env.EEPHOST_BENCH_NODE_FLAGS?.split(' ') ?? [];
  const tool =
    engine === 'i2pd'
      ? await i2pdTool('2.59')
      : { command: 'env', args: [...ROUTER_ASSIGNMENTS, process.execPath, ...nodeFlags, CLI, 'router'] };
  const [command, ...args] = [...prefix, tool.command, ...tool.args];
  const router = await lab.addI2pd({
    ...rest,
    program: { command, args },
    config: { notransit: true, ...config },
    tunnels: Object.fromEntries(sites.map((own, n) => [`site${n}`, { ...site, keys: `site${n}.dat`, ...own }])),
    files: { ...files, ...Object.fromEntries(keys.map(({ bytes }, n) => [`site${n}.dat`, bytes])) },
  });
  return { engine, router, sites: keys.map(({ identity }) => `http://${identity.b32}`) };
}

/** Gives the port of its proxy. */
export async function startVisitor(lab: Lab, options: Options = {}): Promise<number> {
  const config = { notransit: true, ...TRANSPORTS.NTCP2 };
  return (await lab.addI2pd({ proxy: { ...through(...lab.routers.slice(3, 6)), ...options }, config })).proxyPort;
}

/** SIGTERM lets `--cpu-prof` write its file. */
export const stopHost = ({ engine, router }: Host): Promise<void> =>
  router.stop(engine === 'i2pd' ? 'SIGKILL' : 'SIGTERM');
