import { keyOf } from '../../i2p/bytes.js';
import {
  type DatabaseLookup,
  type DatabaseStore,
  type Entry,
  encodeDatabaseSearchReply,
  encodeDatabaseStore,
  storedEntry,
} from '../../i2p/i2np/database.js';
import { sealOneTime } from '../../i2p/i2np/garlic.js';
import { encodeDeliveryStatus, type Message, MessageType } from '../../i2p/i2np/message.js';
import { isCurrent, type LeaseSet } from '../../i2p/lease-set.js';
import { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { LocalRouter } from '../local-router.js';
import { RecentMap } from '../recent.js';
import type { Transport } from '../transport/transport.js';
import type { TunnelTable } from '../tunnel/table.js';
import type { RouterStore } from './router-store.js';
import { DAY_MS, msUntilMidnight } from './routing-key.js';

const FLOOD_COPIES = 3;
const NEXT_DAY_COPIES = 2;
const HANDOVER_MS = { routerInfo: 45 * 60_000, leaseSet: 10 * 60_000 } as const;
const MAX_FLOODED_AGE_MS = 60 * 60_000;
const LEASE_SET_MEMORY_MS = 12 * 60_000;
const MAX_LEASE_SETS = 10_000;
const HINTS = { floodfills: 3, exploration: 8 } as const;

/**
 * Stores, floods and answers for other routers. It sees only what is addressed to the router: what our own
 * destinations know is kept apart, or a lookup here would show where they are.
 */
export class Floodfill {
  private readonly leaseSets: RecentMap<string, LeaseSet>;

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    private readonly routers: RouterStore,
    private readonly transport: Transport,
    private readonly table: TunnelTable,
  ) {
    this.leaseSets = new RecentMap(ctx.clock, LEASE_SET_MEMORY_MS, MAX_LEASE_SETS);
  }

  handleStore(store: DatabaseStore): void {
    const { ctx } = this;
    const entry = storedEntry(store, ctx.now);
    const isNews = entry instanceof RouterInfo ? this.keepRouter(entry) : this.keepLeaseSet(entry);
    if (!store.reply) return;
    const status = encodeDeliveryStatus(store.reply.token, ctx.now);
    this.table.relay(store.reply, ctx.message(MessageType.deliveryStatus, status));
    if (isNews) this.flood(entry);
  }

  handleLookup(lookup: DatabaseLookup): void {
    const { ctx } = this;
    const { replyTo, replyKey } = lookup;
    const reply = this.answer(lookup);
    this.table.relay(
      replyTo,
      replyKey ? ctx.message(MessageType.garlic, sealOneTime(replyKey, reply, ctx.random)) : reply,
    );
  }

  private keepRouter(info: RouterInfo): boolean {
    return this.routers.addHearsay(info) === 'new' && info.publishedMs > this.ctx.now - MAX_FLOODED_AGE_MS;
  }

  private keepLeaseSet(leaseSet: LeaseSet): boolean {
    const held = this.leaseSet(leaseSet.hash);
    const superseded = held?.storeType === leaseSet.storeType && held.version >= leaseSet.version;
    if (superseded || leaseSet.unpublished || !isCurrent(leaseSet, this.ctx.now)) return false;
    this.leaseSets.set(keyOf(leaseSet.hash), leaseSet);
    this.ctx.count('floodfill.leaseSet.stored');
    return true;
  }

  private leaseSet(hash: Buffer): LeaseSet | undefined {
    const held = this.leaseSets.get(keyOf(hash));
    return held && isCurrent(held, this.ctx.now) ? held : undefined;
  }

  private flood(entry: Entry): void {
    const { ctx, routers, transport } = this;
    const suits = (router: RouterInfo): boolean => !router.hash.equals(entry.hash) && transport.canReach(router);
    const handover = msUntilMidnight(ctx.now) < HANDOVER_MS[entry instanceof RouterInfo ? 'routerInfo' : 'leaseSet'];
    const targets = new Set([
      ...routers.closestFloodfills(entry.hash, FLOOD_COPIES, suits),
      ...(handover ? routers.closestFloodfills(entry.hash, NEXT_DAY_COPIES, suits, ctx.now + DAY_MS) : []),
    ]);
    const payload = encodeDatabaseStore(entry);
    for (const target of targets) transport.send(target.hash, ctx.message(MessageType.databaseStore, payload));
  }

  private answer({ key, kind, excluded }: DatabaseLookup): Message {
    const { ctx, local, routers } = this;
    const wants = (entryKind: typeof kind): boolean => kind === entryKind || kind === 'any';
    const router = wants('routerInfo') ? (key.equals(local.hash) ? local.info : routers.get(key)) : undefined;
    const entry = router ?? (wants('leaseSet') ? this.leaseSet(key) : undefined);
    ctx.count(`floodfill.${kind}.${entry ? 'served' : 'referred'}`);
    if (entry) return ctx.message(MessageType.databaseStore, encodeDatabaseStore(entry));

    const unwanted = new Set(excluded.map(keyOf));
    const isWanted = (other: RouterInfo): boolean => !unwanted.has(other.id) && routers.isCredible(other);
    const hints =
      kind === 'exploration'
        ? routers.closest(key, HINTS.exploration, (other) => !other.isFloodfill && isWanted(other))
        : routers.closestFloodfills(key, HINTS.floodfills, isWanted);
    const peers = hints.map((hint) => hint.hash);
    return ctx.message(MessageType.databaseSearchReply, encodeDatabaseSearchReply({ key, peers, from: local.hash }));
  }
}
