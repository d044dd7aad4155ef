import type { Block } from '../../../i2p/blocks.js';
import { keyOf, Reader } from '../../../i2p/bytes.js';
import { decodeEndpoint, type Endpoint, endpointKey, familyOf, type IpFamily } from '../../../i2p/ip.js';
import type { RouterInfo } from '../../../i2p/router-info.js';
import { NumberSet } from '../../number-set.js';
import { RecentMap, ReplayFilter } from '../../recent.js';
import { type ConnectionOwner, type Origin, Termination } from '../connection.js';
import { MAX_CONNECTIONS, RateLimit, type Ticket } from '../limits.js';
import { Acceptor } from './acceptor.js';
import { BlockType, findBlock, readRouterInfoBlock } from './blocks.js';
import { Dial, type DialTarget } from './dial.js';
import { Session, type SessionOwner, type SessionTerms } from './session.js';
import { Tokens } from './tokens.js';
import type { Wire } from './wire.js';

const MAX_DIALS = 512;
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;
const MAX_HELD_FRAGMENTS = 16_384;
/** A closed session still answers for this long, in case its goodbye was lost. */
const CLOSING_MS = 5000;
const MAX_CLOSING = 256;
const DUPLICATE_MEMORY_MS = 10_000;
const MAX_REMEMBERED_MESSAGES = 50_000;
/** Each costs a signature check. */
const ROUTER_INFO_RATE = { periodMs: 10_000, each: 50, total: 5000 };
const STRANGER_MEMORY_MS = 10_000;
const MAX_STRANGERS = 512;

type Done = (session?: Session) => void;

/** What peer tests and relays do with sessions. */
export interface SessionEvents {
  offerTag(remote: Endpoint): number | undefined;
  /** `tag` is what `offerTag` gave for its handshake. */
  accepted(session: Session, tag?: number): void;
  /** `peer`, at `witness`, sees us at `endpoint`. */
  sighted(endpoint: Endpoint, peer: RouterInfo, witness: string): void;
  block(session: Session, block: Block): void;
  closed(session: Session): void;
}

/** Opens sessions, both ways, and knows which there are. */
export class Sessions {
  readonly tokens: Tokens;
  readonly acceptor: Acceptor;
  private readonly byId = new Map<string, Session>();
  /** Oldest first. */
  private readonly byPeer = new Map<string, Session[]>();
  private readonly closing: RecentMap<string, Session>;
  private readonly tickets = new Map<Session, Ticket>();
  /** By endpoint, since the answers do not show a connection id until we know whose they are. */
  private readonly dials = new Map<string, { dial: Dial; peer: string; waiters: Done[] }>();
  private readonly seenMessages: ReplayFilter<number>;
  private readonly routerInfos: RateLimit;
  /** Routers that peers have named for a peer test or a relay. In the netDb they would let one peer fill it. */
  private readonly strangers: RecentMap<string, RouterInfo>;
  private opened = 0;
  private isShutDown = false;
  private readonly budgets = { queuedBytes: { left: MAX_QUEUED_BYTES }, heldFragments: { left: MAX_HELD_FRAGMENTS } };

  constructor(
    private readonly wire: Wire,
    private readonly owner: ConnectionOwner,
    private readonly events: SessionEvents,
  ) {
    const { clock } = wire.ctx;
    this.tokens = new Tokens(wire.ctx);
    this.closing = new RecentMap(clock, CLOSING_MS, MAX_CLOSING);
    this.seenMessages = new ReplayFilter(
      clock,
      DUPLICATE_MEMORY_MS,
      MAX_REMEMBERED_MESSAGES,
      () => new NumberSet(wire.ctx.random),
    );
    this.routerInfos = new RateLimit(clock, ROUTER_INFO_RATE);
    this.strangers = new RecentMap(clock, STRANGER_MEMORY_MS, MAX_STRANGERS);
    this.acceptor = new Acceptor(wire, this.tokens, {
      offerTag: (remote) => events.offerTag(remote),
      accepted: (terms, ticket, blocks, tag) => {
        const session = this.open(terms, 'accepted', ticket);
        if (!session) return;
        events.accepted(session, tag);
        for (const block of blocks) wire.ctx.guard('ssu2', () => this.handleBlock(session, block));
      },
    });
  }

  all(): Session[] {
    return [...this.byId.values()];
  }

  /** The newest. */
  with(peer: string, family?: IpFamily): Session | undefined {
    return this.byPeer.get(peer)?.findLast((session) => session.family === (family ?? session.family));
  }

  /** A session's peer may have published since its handshake. */
  infoOf({ peer }: Session): RouterInfo {
    const known = this.owner.knownRouter(peer.hash);
    return known && known.publishedMs > peer.publishedMs ? known : peer;
  }

  /** One that we know, or that a peer has just named. */
  routerNamed(hash: Buffer): RouterInfo | undefined {
    return this.owner.knownRouter(hash) ?? this.strangers.get(keyOf(hash));
  }

  /** False for a packet that belongs to no session and no handshake. */
  receive(id: string, bytes: Buffer, from: Endpoint): boolean {
    const session = this.byId.get(id) ?? this.closing.get(id);
    session?.receive(bytes, from);
    if (session || this.acceptor.receive(id, bytes, from)) return true;
    return this.dials.get(endpointKey(from))?.dial.receive(bytes) ?? false;
  }

  /** The session that there is with `peer` in this family, or a new one if it can be dialled directly. */
  reach(peer: RouterInfo, family: IpFamily, done: Done): void {
    const session = this.with(peer.id, family);
    const route = this.wire.local.routes.directSsu2(peer, family);
    if (session || !route) done(session);
    else this.dial({ peer, ...route }, 'upkeep', done);
  }

  dial(target: DialTarget, origin: Origin, done: Done): void {
    const { peer, remote } = target;
    const key = endpointKey(remote);
    const running = this.dials.get(key);
    if (running?.peer === peer.id) {
      running.waiters.push(done);
      return;
    }
    const isFull = this.dials.size >= MAX_DIALS || this.dials.size + this.byId.size >= MAX_CONNECTIONS;
    if (running || isFull || this.isShutDown || !this.wire.allows(remote) || !this.wire.local.policy.mayLink(peer)) {
      done();
      return;
    }
    const waiters = [done];
    const dial = this.newDial({ ...target, token: target.token ?? this.tokens.take(remote) }, origin, waiters);
    this.dials.set(key, { dial, peer: peer.id, waiters });
    dial.start();
  }

  shutDown(): void {
    this.isShutDown = true;
    this.acceptor.abandonAll();
    for (const { dial } of [...this.dials.values()]) dial.abort();
    for (const session of this.all()) session.close(Termination.shutdown);
  }

  private newDial(target: DialTarget, origin: Origin, waiters: readonly Done[]): Dial {
    const { ctx } = this.wire;
    const { peer, remote } = target;
    let created: readonly Block[] = [];
    return new Dial(this.wire, target, {
      time: (timeMs) => this.owner.timeReported(remote.host, timeMs),
      created: (blocks) => {
        // Not left for the session: a peer refuses a RouterInfo with an old address, and we must learn the new one.
        const seenAs = findBlock(blocks, BlockType.address);
        if (seenAs) ctx.guard('ssu2', () => this.sighted(seenAs, peer, remote));
        created = blocks;
      },
      opened: (terms, first) => {
        this.dials.delete(endpointKey(remote));
        const session = this.open(terms, origin);
        if (session) for (const block of created) ctx.guard('ssu2', () => this.handleBlock(session, block));
        session?.accept(first, remote);
        for (const waiter of waiters) waiter(session);
      },
      failed: () => {
        this.dials.delete(endpointKey(remote));
        ctx.count('ssu2.dial-failed');
        for (const waiter of waiters) waiter();
      },
    });
  }

  private open(terms: SessionTerms, origin: Origin, ticket?: Ticket): Session | undefined {
    const { ctx } = this.wire;
    const id = keyOf(terms.cipher.ownId);
    // A peer that we are dialling knows our id, and could take it for a session of its own.
    this.byId.get(id)?.close(Termination.replaced);
    // With a message id, this makes a whole number that names one message of one session.
    const serial = (this.opened++ % 2 ** 20) * 2 ** 32;
    const owner: SessionOwner = {
      ...this.budgets,
      message: ({ peer }, message) => {
        if (this.seenMessages.admit(serial + message.id)) ctx.guard('i2np', () => this.owner.message(message, peer));
        else ctx.count('ssu2.duplicate');
      },
      block: (session, block) => this.handleBlock(session, block),
      closed: (session) => this.closed(session),
    };
    const session = new Session(this.wire, owner, terms);
    this.byId.set(id, session);
    this.byPeer.set(terms.peer.id, [...(this.byPeer.get(terms.peer.id) ?? []), session]);
    if (ticket) this.tickets.set(session, ticket);
    if (this.byId.size > MAX_CONNECTIONS) session.close(Termination.connectionLimits);
    if (!session.isOpen || !this.owner.established(session, terms.peer, origin)) return undefined;
    session.sendBlock(this.tokens.issueForLater(terms.remote));
    return session;
  }

  private handleBlock(session: Session, block: Block): void {
    const { type, data } = block;
    if (type === BlockType.newToken) this.tokens.keep(session.path.remote, data);
    else if (type === BlockType.relayTag) session.offeredTag = new Reader(data).u32() || undefined;
    else if (type === BlockType.address) session.seenAs = this.sighted(data, session.peer, session.path.remote);
    else if (type !== BlockType.routerInfo) this.events.block(session, block);
    else if (this.routerInfos.admit(session.peer.id)) this.hearOf(readRouterInfoBlock(data), session.peer);
    else this.wire.ctx.count('ssu2.refused');
  }

  private hearOf(info: RouterInfo, from: RouterInfo): void {
    const { netId, local } = this.wire;
    if (info.id === from.id || this.owner.knownRouter(info.hash)) this.owner.learnRouter(info);
    else if (info.netId === netId && info.id !== local.info.id && local.policy.mayLink(info))
      this.strangers.set(info.id, info);
  }

  private sighted(addressBlock: Buffer, peer: RouterInfo, remote: Endpoint): Endpoint | undefined {
    const endpoint = decodeEndpoint(addressBlock);
    if (familyOf(endpoint) !== familyOf(remote) || !this.wire.allows(endpoint)) return undefined;
    this.events.sighted(endpoint, peer, remote.host);
    return endpoint;
  }

  private closed(session: Session): void {
    const { peer } = session;
    const ticket = this.tickets.get(session);
    const others = this.byPeer.get(peer.id)?.filter((other) => other !== session) ?? [];
    if (others.length > 0) this.byPeer.set(peer.id, others);
    else this.byPeer.delete(peer.id);
    this.byId.delete(keyOf(session.ownId));
    this.closing.set(keyOf(session.ownId), session);
    this.tickets.delete(session);
    if (ticket) this.acceptor.admission.release(ticket);
    this.events.closed(session);
    this.owner.closed(session, peer);
  }
}
