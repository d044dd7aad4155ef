import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import type { Tool } from '../../src/host/tools/tool.js';
import { toBase64 } from '../../src/i2p/encoding.js';
import { type Address, I2pd, identityHash, LAB_NETID, type Options, SU3_FILE } from './i2pd.js';
import { takeLock } from './lock.js';
import { assertIsolated } from './namespace.js';
import { LabProcess, type ProcessOptions } from './process.js';
import type { I2pdVersion } from './tools.js';

const FIRST_ROUTER_PORT = 20_000;
const FIRST_SERVICE_PORT = 21_000;
const MAX_ROUTERS = 254;

/**
 * Settings for a router that a test stops midway. On so small a network it would carry a third of everyone's tunnels,
 * and an i2pd can take minutes to get over losing them.
 */
export const RESTARTABLE = { notransit: true };

/** The part of a tap test that the lab needs. */
export interface Owner {
  teardown(close: () => Promise<void>): void;
  passing(): boolean;
}

export interface I2pdOptions {
  /** The network's version, unless given. */
  version?: I2pdVersion;
  floodfill?: boolean;
  /** More of i2pd.conf. */
  config?: Options;
  /** The sections of tunnels.conf. */
  tunnels?: Record<string, Options>;
  /** An HTTP proxy on `proxyPort`, with any tunnels.conf options, such as `explicitPeers`. */
  proxy?: boolean | Options;
  /** Turns on the web console, for `consolePage`. */
  console?: boolean;
  /** Put into the data folder before the start: key files. */
  files?: Record<string, Buffer>;
  /** In place of the network's, to choose whom it knows. */
  seedZip?: string;
  /** An SU3 file, which i2pd then reads in place of any zip. */
  su3?: Buffer;
  debug?: boolean;
  /** Runs in i2pd's place, with the same flags and files. */
  program?: Tool;
  /** For a router in another namespace. */
  address?: Partial<Address>;
}

export interface NetworkOptions extends Pick<I2pdOptions, 'config' | 'console' | 'debug'> {
  routers?: number;
  floodfills?: number;
  /** RouterInfos that the routers know from the start, beside each other's. */
  alsoSeed?: readonly Buffer[];
}

/** Owns the machine's one test network: its folder, its addresses and its processes. */
export class Lab {
  private static current?: Lab;
  readonly netid = LAB_NETID;
  /** Short, to leave room in Unix socket paths. */
  readonly dir = mkdtempSync(join(tmpdir(), 'eeplab-'));
  readonly seedZip = join(this.dir, 'seed.zip');
  /** The routers that `seedZip` lists, floodfills first. */
  readonly routers: I2pd[] = [];
  private readonly started: { stop(): Promise<unknown> }[] = [];
  /** Set it before the first router. Another namespace cannot reach 127/8: see `openInternet`. */
  firstOctet = 127;
  /** Gives each i2pd an IPv6 address too, in an IPv6 /32 of its own. */
  ipv6Of?: (n: number) => string;
  private addresses = 0;
  private ports = 0;
  private closing?: Promise<void>;

  private constructor(
    readonly version: I2pdVersion,
    private readonly unlock: () => void,
  ) {
    this.writeSeedZip([], this.seedZip);
  }

  /** An empty lab. With no owner, call `close` yourself. */
  static async open(owner: Owner | undefined, version: I2pdVersion = '2.59'): Promise<Lab> {
    assertIsolated();
    if (Lab.current) throw new Error('this process has a lab open already: give each its own subtest');
    const lab = new Lab(version, await takeLock());
    Lab.current = lab;
    owner?.teardown(() => lab.close(!owner.passing()));
    return lab;
  }

  /** Each router gets a /16 of its own, since i2pd keeps close addresses out of one tunnel. */
  allocate(): Address {
    if (this.addresses === MAX_ROUTERS) throw new Error(`the lab has room for ${MAX_ROUTERS} routers`);
    const n = ++this.addresses;
    return { host: `${this.firstOctet}.${n}.0.1`, port: FIRST_ROUTER_PORT + n };
  }

  /** A port for a backend or a proxy, below the range that the kernel hands out. */
  freePort(): number {
    return FIRST_SERVICE_PORT + ++this.ports;
  }

  /** What one of our routers needs to join, at a new address, in the shape of the attrset's `settings`. */
  newcomerSettings(seedZip = this.seedZip) {
    const { host, port } = this.allocate();
    const reseed = { zipfile: seedZip };
    return { netid: this.netid, host, address4: host, port, reservedrange: false, bandwidth: 'X', reseed };
  }

  writeSeedZip(routerInfos: readonly Buffer[], path = join(this.dir, `seed-${this.freePort()}.zip`)): string {
    const entries = routerInfos.map((bytes) => [`routerInfo-${toBase64(identityHash(bytes))}.dat`, bytes]);
    writeFileSync(path, zipSync(Object.fromEntries(entries)));
    return path;
  }

  /** Runs a program until the lab closes. Its output also goes to `<name>.log` in the lab's folder. */
  spawn(name: string, command: string, args: readonly string[], options?: ProcessOptions): LabProcess {
    this.assertOpen();
    const child = new LabProcess(command, args, join(this.dir, `${name}.log`), options);
    this.started.push(child);
    return child;
  }

  async addI2pd(options: I2pdOptions = {}): Promise<I2pd> {
    this.assertOpen();
    const address = { ...this.allocate(), ...options.address };
    const tunnels = { ...options.tunnels };
    const proxyPort = options.proxy ? this.freePort() : undefined;
    if (proxyPort !== undefined) {
      // A section takes every tunnel option, where [httpproxy] takes only some.
      const chosen = options.proxy === true ? {} : options.proxy;
      tunnels.proxy = { type: 'httpproxy', address: '127.0.0.1', port: proxyPort, keys: 'proxy.dat', ...chosen };
    }
    const router = new I2pd({
      version: options.version ?? this.version,
      dir: join(this.dir, `i2pd-${this.addresses}`),
      address,
      seedZip: options.seedZip ?? this.seedZip,
      floodfill: options.floodfill ?? false,
      config: {
        ...(this.ipv6Of && { ipv6: true, address6: this.ipv6Of(this.addresses) }),
        ...(options.debug && { loglevel: 'debug' }),
        ...options.config,
      },
      tunnels,
      files: { ...options.files, ...(options.su3 && { [SU3_FILE]: options.su3 }) },
      proxyPort,
      program: options.program,
      consolePort: options.console ? this.freePort() : undefined,
    });
    this.started.push(router);
    await router.start();
    return router;
  }

  /** Resolves once every router listens. Tunnels follow within seconds: wait with `firstFetch`. */
  async startRouters({ routers = 7, floodfills = 5, alsoSeed = [], ...each }: NetworkOptions = {}): Promise<void> {
    // The first start is only to make each write the RouterInfo that the others need.
    const made = await Promise.all(
      Array.from({ length: routers }, async (_, n) => {
        const router = await this.addI2pd({ ...each, floodfill: n < floodfills });
        await router.stop();
        return router;
      }),
    );
    this.routers.push(...made);
    this.writeSeedZip([...this.routers.map((router) => router.routerInfo), ...alsoSeed], this.seedZip);
    await Promise.all(made.map((router) => router.start()));
  }

  close(keepFiles = false): Promise<void> {
    this.closing ??= (async () => {
      await Promise.allSettled(this.started.map((each) => each.stop()));
      Lab.current = undefined;
      this.unlock();
      if (keepFiles || process.env.EEPHOST_LAB_KEEP) console.error(`The lab's files and logs are kept in ${this.dir}`);
      else rmSync(this.dir, { recursive: true, force: true });
    })();
    return this.closing;
  }

  private assertOpen(): void {
    if (this.closing) throw new Error('the lab is closed');
  }
}

/** A lab with a private network of seven i2pd routers, five of them floodfills: enough for three-hop tunnels. */
export async function startNetwork(
  owner: Owner | undefined,
  version: I2pdVersion,
  options?: NetworkOptions,
): Promise<Lab> {
  const lab = await Lab.open(owner, version);
  try {
    await lab.startRouters(options);
  } catch (error) {
    await lab.close(true);
    throw error;
  }
  return lab;
}
