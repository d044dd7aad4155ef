import { once } from 'node:events';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ConfigError } from '../config/errors.js';
import { inportOf, keyedServices } from '../config/key-places.js';
import { isTransient } from '../config/names.js';
import type { Config } from '../config/schema.js';
import { caddyFile, render } from '../render/render.js';
import { recordLeftOut } from './control/left-out.js';
import { inTurn } from './engine/engine.js';
import { findI2pd } from './engine/i2pd-process.js';
import { requireEnabled } from './load-config.js';
import { MonitorChild, requireRouter } from './monitor-child.js';
import { Processes } from './processes.js';
import type { RouterStatus } from './router-status.js';
import { claimRuntimeDir, type RuntimeDir } from './runtime-dir.js';
import { privatePaths } from './site-files.js';
import { prepareState } from './state.js';
import { findCaddy, type Tool } from './tools/find.js';
import type { UpEvent } from './up-events.js';
import { leaveOut, type Vetted, vet } from './vet.js';
import { writeFiles } from './write-files.js';

export type { UpEvent };

export interface UpOptions {
  readonly config: Config;
  readonly stateDir: string;
  readonly signal: AbortSignal;
  readonly onEvent: (event: UpEvent) => void;
  /** Absolute paths that no site may serve, beside the state folder and the keys. */
  readonly privatePaths?: readonly string[];
  /** With this, SIGHUP applies the configuration that it gives. */
  readonly loadAgain?: () => Promise<Config>;
}

/** One configuration, as it was given and as it runs. */
interface Generation extends Vetted {
  readonly given: Config;
  files: Map<string, string>;
}

/** Finds the programs that a configuration needs. Gives Caddy, if that is one. */
async function toolsFor(config: Config): Promise<Tool | undefined> {
  requireEnabled(config);
  requireRouter(config);
  if (config.engine === 'i2pd') await findI2pd();
  return Object.keys(config.sites).length > 0 ? findCaddy() : undefined;
}

/** One run of the host. */
class Host {
  readonly processes: Processes;
  readonly monitor: MonitorChild;
  private current?: Generation;
  private readonly announced = new Set<string>();
  private readonly emit: (event: UpEvent) => void;

  constructor(
    private readonly options: UpOptions,
    private readonly runtime: RuntimeDir,
  ) {
    this.emit = options.onEvent;
    this.monitor = new MonitorChild(runtime.path, options.stateDir, this.emit);
    this.processes = new Processes(runtime, options.stateDir, (event) => {
      if (event.type === 'status') this.announceTransient(event.status);
      this.emit(event);
    });
  }

  async start(caddy: Tool | undefined): Promise<void> {
    const first = this.prepare(this.options.config);
    this.current = first;
    this.write(first);
    await this.startCaddys(caddy, first, Object.keys(first.config.sites));
    if (this.options.signal.aborted) return;
    this.reportFailures(first);
    const { sites, serverTunnels, clientTunnels } = first.config;
    if (first.failures.size > 0 && Object.keys({ ...sites, ...serverTunnels, ...clientTunnels }).length === 0) {
      throw new Error('nothing could be started, for the reasons above.');
    }
    this.announce(first);
    const failure = await this.processes.startRouter(first.config.engine);
    if (failure) throw new Error(failure);
    await this.monitor.apply(first.given);
  }

  /** Touches only what differs. If it rejects, the old configuration is serving. */
  async reload(given: Config): Promise<void> {
    const old = this.current;
    const caddy = await toolsFor(given);
    if (!old || this.options.signal.aborted) return;
    const next = this.prepare(given, old.config);
    this.refuseNewFailures(old, next);

    const differs = (file: string): boolean => old.files.get(file) !== next.files.get(file);
    const [before, after] = [Object.keys(old.config.sites), Object.keys(next.config.sites)];
    const added = after.filter((site) => !before.includes(site));
    const changed = after.filter((site) => before.includes(site) && differs(caddyFile(site)));
    const needsRestart = differs('i2pd.conf') || given.engine !== old.given.engine;
    // What has been touched, and so must be put back on a failure. The likeliest to fail goes first.
    const touched = { router: false, sites: [] as string[] };
    try {
      this.current = next;
      this.write(next);
      await this.startCaddys(caddy, next, added);
      this.refuseNewFailures(old, next);
      touched.router = needsRestart;
      await this.updateRouter(next, needsRestart);
      touched.router = true;
      touched.sites = changed;
      await this.startCaddys(caddy, next, changed);
      this.refuseNewFailures(old, next);
    } catch (error) {
      if (this.options.signal.aborted) return;
      this.current = old;
      this.write(old);
      await Promise.all(added.map((site) => this.processes.stopCaddy(site)));
      await this.startCaddys(caddy, old, touched.sites);
      if (touched.router) await this.updateRouter(old, needsRestart);
      throw error;
    }
    await Promise.all(before.filter((site) => !after.includes(site)).map((site) => this.processes.stopCaddy(site)));
    this.reportFailures(next);
    this.announce(next);
    await this.monitor.apply(given);
  }

  private prepare(given: Config, serving?: Config): Generation {
    const generation = { given, files: new Map(), ...vet(given, this.options.stateDir, this.emit, serving) };
    generation.files = this.render(generation);
    return generation;
  }

  private render({ given, config }: Generation): Map<string, string> {
    // From every service, so that the key of one that fails stays hidden from the rest.
    const hidden = privatePaths(given, this.options.stateDir, this.options.privatePaths ?? []);
    return render(config, { runtimeDir: this.runtime.shortPath, privatePaths: hidden, supervised: true });
  }

  private write({ files, given, failures }: Generation): void {
    if (this.options.signal.aborted) return;
    writeFiles(this.runtime.path, files);
    recordLeftOut(this.options.stateDir, given, failures);
  }

  /** A site whose Caddy fails is taken out of the router's files. */
  private async startCaddys(caddy: Tool | undefined, generation: Generation, sites: string[]): Promise<void> {
    const failures = await Promise.all(sites.map((site) => caddy && this.processes.startCaddy(caddy, site)));
    if (!failures.some(Boolean)) return;
    for (const [index, site] of sites.entries()) if (failures[index]) leaveOut(generation, site, failures[index]);
    generation.files = this.render(generation);
    this.write(generation);
  }

  private async updateRouter({ config }: Generation, needsRestart: boolean): Promise<void> {
    if (needsRestart) this.emit({ type: 'log', source: 'router', line: 'restarting it for a change of settings' });
    const refusal = await (needsRestart ? this.processes.startRouter(config.engine) : this.processes.reloadRouter());
    if (refusal) throw new Error(refusal);
  }

  /** A service that was already failing, and has not been changed, stands in nobody's way. */
  private refuseNewFailures(old: Generation, next: Generation): void {
    const entry = ({ given }: Generation, name: string): unknown => [given.sites[name], given.serverTunnels[name]];
    const problems = [...next.failures]
      .filter(([name]) => !old.failures.has(name) || !isDeepStrictEqual(entry(old, name), entry(next, name)))
      .map(([name, error]) => `${name}: ${error}`);
    if (problems.length > 0) throw new ConfigError(problems);
  }

  private reportFailures({ failures }: Generation): void {
    for (const [name, error] of failures) this.emit({ type: 'failed', name, error });
  }

  private announce({ config, blinded }: Generation): void {
    for (const { name, kind, inport, pinnedAddress } of keyedServices(config)) {
      const b33 = blinded.get(name);
      if (pinnedAddress) this.announceOnce({ type: 'address', name, kind, inport, b32: pinnedAddress, b33 });
    }
  }

  /** Only the router knows the address of a server without a key file, and it is new after each restart. */
  private announceTransient({ tunnels }: RouterStatus): void {
    for (const tunnel of tunnels) {
      const server = this.current?.config.serverTunnels[tunnel.name];
      if (tunnel.state !== 'running' || !server?.keys || !isTransient(server.keys)) continue;
      this.announceOnce({
        type: 'address',
        name: tunnel.name,
        kind: 'server',
        inport: inportOf(server),
        b32: tunnel.b32,
      });
    }
  }

  private announceOnce(event: UpEvent & { type: 'address' }): void {
    const line = `${event.name} ${event.b33 ?? event.b32}:${event.inport}`;
    if (!this.announced.has(line)) this.emit(event);
    this.announced.add(line);
  }
}

/** Runs the router and every site until `signal` aborts. However it ends, it leaves no process behind. */
export async function up(options: UpOptions): Promise<void> {
  const { config, signal, loadAgain, onEvent } = options;
  const stateDir = resolve(options.stateDir);
  const caddy = await toolsFor(config);
  prepareState(stateDir);
  const runtime = await claimRuntimeDir(stateDir, Object.keys(config.sites));
  const host = new Host({ ...options, stateDir }, runtime);
  try {
    if (signal.aborted) return;
    const aborted = once(signal, 'abort');
    const started = host.start(caddy);
    if (loadAgain) {
      const reload = inTurn(started, () => started.then(loadAgain).then((next) => host.reload(next)));
      process.on('SIGHUP', async () => onEvent({ type: 'reloaded', refusal: await reload() }));
    }
    await Promise.race([started, aborted]);
    await aborted;
  } finally {
    // First, so that it does not take the stop for an outage.
    await host.monitor.close();
    await host.processes.close();
    runtime.release();
  }
}
