import { keyOf, ownCopy } from '../../i2p/bytes.js';
import type { Message } from '../../i2p/i2np/message.js';
import type { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { Emit, Input, LinkId } from '../io.js';
import type { LocalRouter } from '../local-router.js';
import type { PeerProfiles } from '../peer-profiles.js';
import { ClockWatch } from './clock-watch.js';
import { type Connection, type ConnectionOwner, type Origin, Termination, type TransportOwner } from './connection.js';
import { Ntcp2 } from './ntcp2/ntcp2.js';
import type { Route } from './routes.js';
import { Ssu2 } from './ssu2/ssu2.js';

const MAX_PENDING_PEERS = 256;
const MAX_WAITING_PER_PEER = 256;
/** Of each transport: two, for when both sides dial at once. */
const MAX_CONNECTIONS_PER_PEER = 2;
const MAX_HANDSHAKE_INFO_AGE_MS = 90 * 60_000;
/** A filtered port stays silent for longer than a message lives, so the next route does not wait for it to fail. */
const NEXT_ROUTE_DELAY_MS = 2500;

type Waiter = (connection?: Connection) => void;

/** Gets a message to a router: over the connection that we have, or by finding its address and dialling. */
export class Transport {
  readonly clockWatch: ClockWatch;
  private readonly ntcp2: Ntcp2;
  private readonly ssu2?: Ssu2;
  /** The last of a peer's connections sends. */
  private readonly open = new Map<string, Connection[]>();
  private readonly waiting = new Map<string, Waiter[]>();

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    private readonly profiles: PeerProfiles,
    emit: Emit,
    private readonly owner: TransportOwner,
  ) {
    this.clockWatch = new ClockWatch(ctx);
    const connectionOwner: ConnectionOwner = {
      ...owner,
      established: (connection, peer, origin) => this.established(connection, peer, origin),
      closed: (connection, peer) => this.closed(connection, peer),
      timeReported: (host, timeMs) => this.clockWatch.report(host, timeMs),
      moved: (family) => this.ntcp2.redial(family),
    };
    this.ntcp2 = new Ntcp2(ctx, local, emit, connectionOwner);
    if (local.settings.ssu2) this.ssu2 = new Ssu2(ctx, local, emit, connectionOwner);
  }

  get peerCount(): number {
    return this.open.size;
  }

  isConnected(peer: string): boolean {
    return this.open.has(peer);
  }

  /** Where a peer is, if we have a connection with it. */
  hostOf(peer: string): string | undefined {
    return this.open.get(peer)?.at(-1)?.host;
  }

  canReach(peer: RouterInfo): boolean {
    return this.open.has(peer.id) || (this.profiles.mayDial(peer.id) && this.local.routesTo(peer).length > 0);
  }

  /** `failed` is called, perhaps at once, when no connection can be had. Silence does not mean that it arrived. */
  send(to: Buffer, message: Message, failed?: () => void): void {
    this.sendAll(to, [message], failed);
  }

  sendAll(to: Buffer, messages: readonly Message[], failed?: () => void): void {
    const connection = this.open.get(keyOf(to))?.at(-1);
    for (const message of messages) {
      if (connection) connection.send(message);
      else this.sendLater(to, message, failed);
    }
  }

  private sendLater(to: Buffer, message: Message, failed?: () => void): void {
    // A view would keep the whole frame that it came in.
    const kept = { ...message, payload: ownCopy(message.payload) };
    if (to.equals(this.local.hash)) {
      this.ctx.clock.after(0, () => this.ctx.guard('i2np', () => this.owner.message(kept, this.local.info)));
    } else {
      this.withConnection(to, (connection) => (connection ? connection.send(kept) : failed?.()));
    }
  }

  connect(to: Buffer, done: (connected: boolean) => void): void {
    this.withConnection(to, (connection) => done(connection !== undefined));
  }

  /** Undefined when the connection is to be refused. */
  accept(remoteHost: string): LinkId | undefined {
    return this.ntcp2.accept(remoteHost);
  }

  handle(input: Input): void {
    if (input.type === 'datagram') this.ssu2?.receive(input.bytes, input.from);
    else if (input.type !== 'port-mapping') this.ntcp2.handle(input);
    else if (this.local.setPortMapping(input.mapping)) this.ssu2?.retest();
  }

  announceOwnInfo(): void {
    for (const connections of this.open.values()) connections.at(-1)?.sendRouterInfo(this.local.info);
  }

  closeAll(): void {
    this.waiting.clear();
    this.ntcp2.closeAll(Termination.shutdown);
    this.ssu2?.shutDown();
  }

  private withConnection(to: Buffer, waiter: Waiter): void {
    const peer = keyOf(to);
    const connection = this.open.get(peer)?.at(-1);
    const waiters = this.waiting.get(peer);
    if (connection) {
      waiter(connection);
    } else if (waiters && waiters.length < MAX_WAITING_PER_PEER) {
      waiters.push(waiter);
    } else if (waiters || this.waiting.size >= MAX_PENDING_PEERS || !this.profiles.mayDial(peer)) {
      this.ctx.count('transport.unreachable');
      waiter();
    } else {
      const started = [waiter];
      this.waiting.set(peer, started);
      const isWanted = (): boolean => this.waiting.get(peer) === started;
      this.owner.findRouter(to, (info) => isWanted() && this.dial(peer, info, isWanted));
    }
  }

  private dial(peer: string, info: RouterInfo | undefined, isWanted: () => boolean): void {
    const routes = info ? this.local.routesTo(info) : [];
    if (!info || routes.length === 0) {
      this.ctx.count('transport.unreachable');
      this.release(peer);
      return;
    }
    let unfailed = routes.length;
    let reachedIt = false;
    const failed = (reached = false): void => {
      reachedIt ||= reached;
      if (--unfailed > 0) tryNext();
      else if (isWanted()) {
        this.profiles.dialFailed(peer, reachedIt);
        this.release(peer);
      }
    };
    const tryNext = (): void => {
      const route = routes.shift();
      if (!route || !isWanted()) return;
      if (routes.length > 0) timer.set(NEXT_ROUTE_DELAY_MS);
      this.take(route, info, failed);
    };
    const timer = this.ctx.clock.timer(tryNext);
    tryNext();
  }

  private take(route: Route, peer: RouterInfo, failed: () => void): void {
    if (route.kind === 'ntcp2') this.ntcp2.dial(peer, route.listener, failed);
    else this.ssu2?.dial(peer, route, failed);
  }

  private established(connection: Connection, peer: RouterInfo, origin: Origin): boolean {
    const isStale = peer.publishedMs < this.ctx.now - MAX_HANDSHAKE_INFO_AGE_MS;
    if (origin === 'accepted' && (isStale || !this.owner.learnRouter(peer))) {
      connection.close(Termination.badRouterInfo);
      return false;
    }
    const earlier = this.open.get(peer.id) ?? [];
    const alike = earlier.filter(({ style }) => style === connection.style);
    // The newest sends, as the peer may have restarted. But our own upkeep is no reason to leave NTCP2.
    const preferred = origin === 'upkeep' ? earlier.filter((other) => !alike.includes(other)) : [];
    this.open.set(peer.id, [...earlier.filter((other) => !preferred.includes(other)), connection, ...preferred]);
    if (alike.length >= MAX_CONNECTIONS_PER_PEER) alike[0]?.close(Termination.replaced);
    if (origin === 'accepted') connection.sendRouterInfo(this.local.info);
    this.ctx.count(`${connection.style}.${origin === 'accepted' ? origin : 'dialled'}`);
    this.profiles.connected(peer.id);
    this.release(peer.id, connection);
    return true;
  }

  private closed(connection: Connection, peer: RouterInfo): void {
    const others = this.open.get(peer.id)?.filter((other) => other !== connection) ?? [];
    if (others.length > 0) this.open.set(peer.id, others);
    else this.open.delete(peer.id);
  }

  private release(peer: string, connection?: Connection): void {
    const waiters = this.waiting.get(peer) ?? [];
    this.waiting.delete(peer);
    for (const waiter of waiters) waiter(connection);
  }
}
