import type { ChildProcess } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf } from '../config/errors.js';
import type { Engine } from '../config/schema.js';
import { idleSecondsIn, usesRelay } from '../render/caddy.js';
import { caddyFile } from '../render/render.js';
import { awakeSockets, type SiteSockets, siteSockets } from '../render/sockets.js';
import { upstreamPlanFile } from '../render/upstream-plan.js';
import { launchCaddy, launchRouter } from './children.js';
import { type EngineMessage, RELOAD_REQUEST } from './engine/engine.js';
import { OnDemand } from './on-demand.js';
import { oneAtATime } from './one-at-a-time.js';
import type { Relay } from './relay.js';
import type { RuntimeDir } from './runtime-dir.js';
import { Supervisor } from './supervisor.js';
import type { Tool } from './tools/find.js';
import type { UpEvent } from './up-events.js';

type Launch = (ready: () => void, onLine: (line: string) => void) => ChildProcess;

const ROUTER = 'router';
const caddyOf = (site: string): string => `${site}: Caddy`;

/** The router, the Caddys and the relays of one `up`, each run from the files in its runtime folder. A start gives its failure. */
export class Processes {
  private readonly supervisors = new Map<string, Supervisor>();
  private readonly relays = new Map<string, Relay>();
  private readonly onDemand = new Map<string, OnDemand>();
  private readonly inTurn = oneAtATime();
  private router?: ChildProcess;
  private isClosed = false;

  constructor(
    private readonly runtime: RuntimeDir,
    private readonly stateDir: string,
    private readonly emit: (event: UpEvent) => void,
  ) {}

  async startCaddy(caddy: Tool, site: string): Promise<string | undefined> {
    const file = join(this.runtime.path, caddyFile(site));
    const sockets = siteSockets(this.runtime.shortPath, site);
    await this.stopCaddy(site);
    let failure: string | undefined;
    try {
      const json = readFileSync(file, 'utf8');
      if (usesRelay(json)) await this.startRelay(site, sockets.upstream);
      const idleSeconds = idleSecondsIn(json);
      failure = await (idleSeconds === undefined
        ? this.runCaddy(caddy, site, file, sockets)
        : this.holdCaddy(caddy, site, json, idleSeconds));
    } catch (error) {
      failure = this.isClosed ? undefined : `its relay could not be started (${reasonOf(error)}).`;
    }
    if (failure) await this.stopCaddy(site);
    return failure;
  }

  async stopCaddy(site: string): Promise<void> {
    await this.onDemand.get(site)?.close();
    this.onDemand.delete(site);
    await this.stop(caddyOf(site));
    this.relays.get(site)?.close();
    this.relays.delete(site);
  }

  private async runCaddy(caddy: Tool, site: string, file: string, sockets: SiteSockets): Promise<string | undefined> {
    const failure = await this.start(caddyOf(site), (ready, onLine) =>
      launchCaddy(caddy, file, sockets, ready, onLine),
    );
    return (
      failure &&
      `Caddy ${failure} before it served anything. It must be version 2.6 or later, and accept any caddyRoutes.`
    );
  }

  /** Has a site's Caddy run only while it is wanted. */
  private async holdCaddy(caddy: Tool, site: string, json: string, idleSeconds: number): Promise<string | undefined> {
    if (this.isClosed) return undefined;
    const sockets = awakeSockets(this.runtime.shortPath, site);
    // A copy, since a reload writes its files before it knows that it will keep them.
    const file = join(sockets.folder, `${site}.json`);
    mkdirSync(sockets.folder, { recursive: true, mode: 0o700 });
    writeFileSync(file, json);
    const start = (): Promise<string | undefined> => this.runCaddy(caddy, site, file, sockets);
    const stop = (): Promise<void> => this.stop(caddyOf(site));
    // What Caddy refuses is found now, and not by a visitor. The machine may not have room for all of them at once.
    const failure = await this.inTurn(() => start().finally(stop));
    if (failure || this.isClosed) return failure;
    const log = (line: string): void => this.emit({ type: 'log', source: site, line });
    const onDemand = new OnDemand({ socket: sockets.http, idleMs: idleSeconds * 1000, start, stop, log });
    this.onDemand.set(site, onDemand);
    await onDemand.listen(siteSockets(this.runtime.shortPath, site).http);
    return undefined;
  }

  /** A relay runs in this process, which spares each site the memory of another. */
  private async startRelay(site: string, socket: string): Promise<void> {
    const { createUpstreamRelay, listenAt, readUpstreamPlan } = await import('./upstream/relay.js');
    const plan = readUpstreamPlan(join(this.runtime.path, upstreamPlanFile(site)));
    const relay = createUpstreamRelay(plan, (line) => this.emit({ type: 'log', source: site, line }));
    await listenAt(relay, socket);
    if (this.isClosed) relay.close();
    else this.relays.set(site, relay);
  }

  async startRouter(engine: Engine): Promise<string | undefined> {
    const failure = await this.start(ROUTER, (ready, onLine) => {
      const onMessage = (message: EngineMessage): void => {
        ready();
        if (!('type' in message)) this.emit({ type: 'status', status: message });
        else if (message.type === 'ready') onLine('i2pd is running');
      };
      this.router = launchRouter(engine, this.runtime.path, this.stateDir, onMessage, onLine);
      return this.router;
    });
    return failure && `the router ${failure} before it was ready. Its own messages say why.`;
  }

  /** Gives the router's refusal. */
  reloadRouter(): Promise<string | undefined> {
    const { router } = this;
    if (!router?.connected) return Promise.resolve('the router is not running just now. Try again.');
    return new Promise((resolve) => {
      const settle = (refusal?: string): void => {
        router.off('message', onMessage).off('disconnect', onEnd);
        resolve(refusal);
      };
      const onEnd = (): void => settle('the router ended while it was reloading.');
      const onMessage = (message: EngineMessage): void => {
        if ('type' in message && message.type === 'reloaded') settle(message.refusal);
      };
      router.on('message', onMessage).once('disconnect', onEnd);
      router.send(RELOAD_REQUEST, () => undefined);
    });
  }

  /** Nothing starts after this. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([
      ...[...this.supervisors.keys()].map((source) => this.stop(source)),
      ...[...this.onDemand.values()].map((each) => each.close()),
    ]);
    for (const relay of this.relays.values()) relay.close();
  }

  private async stop(source: string): Promise<void> {
    await this.supervisors.get(source)?.stop();
    this.supervisors.delete(source);
  }

  /** Takes the place of one that runs under the same name. */
  private async start(source: string, launch: Launch): Promise<string | undefined> {
    await this.stop(source);
    if (this.isClosed) return undefined;
    const supervisor = new Supervisor({
      launch: (ready) => launch(ready, (line) => this.emit({ type: 'log', source, line })),
      onRestart: (reason, delayMs) => this.emit({ type: 'restarting', source, reason, delayMs }),
    });
    this.supervisors.set(source, supervisor);
    const failure = await supervisor.started;
    return this.isClosed ? undefined : failure;
  }
}
