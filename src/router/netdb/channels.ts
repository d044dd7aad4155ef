import { HASH_BYTES } from '../../i2p/bytes.js';
import { type DatabaseLookup, type Entry, encodeDatabaseLookup, encodeDatabaseStore } from '../../i2p/i2np/database.js';
import { sealForRouter } from '../../i2p/i2np/garlic.js';
import { type Message, MessageType } from '../../i2p/i2np/message.js';
import type { TunnelAddress } from '../../i2p/lease-set.js';
import type { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { LocalRouter } from '../local-router.js';
import { RecentMap } from '../recent.js';
import type { Transport } from '../transport/transport.js';
import type { InboundTunnel } from '../tunnel/own-tunnel.js';
import type { TunnelPool } from '../tunnel/pool.js';
import { Replies } from '../tunnel/replies.js';

/** A Java floodfill drops the lookups beyond these that want their answer in one tunnel. */
const LOOKUP_LIMIT = { lookups: 14, periodMs: 2 * 60_000 } as const;
const MAX_REPLY_PATHS = 1024;

export type Query = Pick<DatabaseLookup, 'key' | 'kind' | 'excluded'>;

/** A way to talk to floodfills. Callers keep their own time-outs: an answer may never come. */
export interface Channel {
  canReach(floodfill: RouterInfo): boolean;
  ask(floodfill: RouterInfo, query: Query, answered: (reply: Message) => void): void;
  store(floodfill: RouterInfo, entry: Entry, acknowledged: () => void): void;
}

/** Anonymous: in garlic, out and back through one pool's tunnels. */
export class TunnelChannel implements Channel {
  /** When each floodfill was last asked to answer into each tunnel. */
  private readonly askedMs: RecentMap<string, readonly number[]>;

  constructor(
    private readonly ctx: Context,
    private readonly pool: TunnelPool,
  ) {
    this.askedMs = new RecentMap(ctx.clock, LOOKUP_LIMIT.periodMs, MAX_REPLY_PATHS);
  }

  canReach(): boolean {
    return true;
  }

  ask(floodfill: RouterInfo, query: Query, answered: (reply: Message) => void): void {
    this.send(floodfill, MessageType.databaseLookup, (replyTo) => {
      this.askedMs.set(floodfill.id + replyTo.tunnelId, [...this.recentLookups(floodfill, replyTo), this.ctx.now]);
      return encodeDatabaseLookup({ ...query, replyTo, replyKey: this.pool.replies.expectSealed(answered) });
    });
  }

  store(floodfill: RouterInfo, entry: Entry, acknowledged: () => void): void {
    this.send(floodfill, MessageType.databaseStore, (replyTo) =>
      encodeDatabaseStore(entry, { ...replyTo, token: this.pool.replies.expectStatus(acknowledged) }),
    );
  }

  /** A Java floodfill does not seal an answer for a tunnel of which it is the gateway, and we take no other. */
  private replyTunnel(floodfill: RouterInfo): InboundTunnel | undefined {
    const { inbound } = this.pool;
    const apart = inbound.all.filter(({ lease }) => !lease.gateway.equals(floodfill.hash));
    const rested = apart.filter(({ lease }) => this.recentLookups(floodfill, lease).length < LOOKUP_LIMIT.lookups);
    const choice = rested.length > 0 ? rested : apart;
    const picked = inbound.pick();
    return picked && choice.includes(picked) ? picked : (this.ctx.random.pick(choice) ?? picked);
  }

  private recentLookups(floodfill: RouterInfo, { tunnelId }: TunnelAddress): number[] {
    const times = this.askedMs.get(floodfill.id + tunnelId) ?? [];
    return times.slice(-LOOKUP_LIMIT.lookups).filter((ms) => ms >= this.ctx.now - LOOKUP_LIMIT.periodMs);
  }

  private send(floodfill: RouterInfo, type: number, payload: (replyTo: TunnelAddress) => Buffer): void {
    const { ctx } = this;
    const [out, back] = [this.pool.outbound.pick(), this.replyTunnel(floodfill)];
    if (!out || !back) return;
    const message = ctx.message(type, payload(back.lease));
    const garlic = ctx.guard('netdb', () =>
      sealForRouter(floodfill.identity.encryptionKey, message, ctx.now, ctx.random),
    );
    if (garlic) out.send({ gateway: floodfill.hash, tunnelId: 0 }, ctx.message(MessageType.garlic, garlic));
  }
}

/** In the router's own name. Never for anything that a destination wants. */
export class DirectChannel implements Channel {
  private readonly replies: Replies;
  private readonly asked: RecentMap<string, (reply: Message) => void>;
  private readonly replyTo: TunnelAddress;

  constructor(
    private readonly ctx: Context,
    local: LocalRouter,
    private readonly transport: Transport,
  ) {
    this.replies = new Replies(ctx);
    this.asked = new RecentMap(ctx.clock, 30_000, 4096);
    this.replyTo = { gateway: local.hash, tunnelId: 0 };
  }

  canReach(floodfill: RouterInfo): boolean {
    return this.transport.canReach(floodfill);
  }

  ask(floodfill: RouterInfo, query: Query, answered: (reply: Message) => void): void {
    this.asked.set(questionId(floodfill, query.key), answered);
    const payload = encodeDatabaseLookup({ ...query, replyTo: this.replyTo });
    this.transport.send(floodfill.hash, this.ctx.message(MessageType.databaseLookup, payload));
  }

  store(floodfill: RouterInfo, entry: Entry, acknowledged: () => void): void {
    const payload = encodeDatabaseStore(entry, { ...this.replyTo, token: this.replies.expectStatus(acknowledged) });
    this.transport.send(floodfill.hash, this.ctx.message(MessageType.databaseStore, payload));
  }

  /** False if `message` answers nothing that we asked of `from`. */
  handle(message: Message, from: RouterInfo): boolean {
    if (message.type === MessageType.deliveryStatus) return this.replies.handle(message);
    if (message.type !== MessageType.databaseStore && message.type !== MessageType.databaseSearchReply) return false;
    const answered = this.asked.take(questionId(from, message.payload));
    answered?.(message);
    return answered !== undefined;
  }
}

/** Both kinds of answer start with the key that was asked for. */
function questionId(floodfill: RouterInfo, startsWithKey: Buffer): string {
  return floodfill.id + startsWithKey.toString('latin1', 0, HASH_BYTES);
}
