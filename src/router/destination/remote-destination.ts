import type { Address } from '../../i2p/address.js';
import { BlindedAddress } from '../../i2p/blinding.js';
import type { Block } from '../../i2p/blocks.js';
import { type Data, encodeData } from '../../i2p/i2np/data.js';
import { encodeDatabaseStore } from '../../i2p/i2np/database.js';
import { cloveBlock } from '../../i2p/i2np/garlic.js';
import { MessageType, withLength } from '../../i2p/i2np/message.js';
import type { Identity } from '../../i2p/identity.js';
import { type Contact, hasKey, type LeaseSet } from '../../i2p/lease-set.js';
import type { Context } from '../context.js';
import type { Ratchets } from '../garlic/ratchets.js';
import { Congestion } from '../streaming/congestion.js';
import type { Ports, Remote } from '../streaming/remote.js';
import type { TunnelPool } from '../tunnel/pool.js';
import type { OwnLeaseSet } from './own-lease-set.js';
import { Packer } from './packer.js';
import { LEASE_MARGIN_MS, Route } from './route.js';

/** Our LeaseSet goes along this often until the other side acknowledges it. */
const BUNDLE_INTERVAL_MS = 2000;
const PROBE_INTERVAL_MS = 5000;
const REFRESH_INTERVAL_MS = 10_000;
const REFRESH_LEAD_MS = 2 * LEASE_MARGIN_MS;
/** After this long without progress, the fault may be in the session rather than in the tunnels. */
const SESSION_DOUBT_MS = 5000;
/** Streams to a destination are given up when it has had no tunnels for this long. */
const GONE_AFTER_MS = 3 * 60_000;

export type UsableLeaseSet = LeaseSet & { readonly contact: Contact };

export interface RemoteParts {
  readonly ctx: Context;
  readonly pool: TunnelPool;
  readonly ratchets: Ratchets;
  readonly own: OwnLeaseSet;
  readonly meter: { bytesSent: number };
  /** Looks for a newer LeaseSet, which arrives through `update`. */
  refresh(address: Address): void;
}

/** Another destination, as one of ours knows it: its LeaseSet, the route to it, and what it knows of us. */
export class RemoteDestination implements Remote {
  readonly congestion = new Congestion();
  readonly route: Route;
  private readonly outgoing: Packer;
  private readonly users = new Set<() => void>();
  /** The version of our LeaseSet that it has acknowledged. */
  private versionKnown = 0;
  private nextBundleMs = 0;
  private isBundleUnanswered = false;
  private nextRefreshMs = 0;
  private progressMs = 0;
  private probedMs = 0;
  private routeChangedMs = 0;
  private stalledSinceMs?: number;

  constructor(
    private readonly parts: RemoteParts,
    public leaseSet: UsableLeaseSet,
  ) {
    this.route = new Route(parts.ctx, parts.pool, leaseSet.contact.leases);
    this.outgoing = new Packer(parts.ctx.clock, this.congestion, (payloads) => {
      this.post(payloads);
      if (!this.route.lasts(REFRESH_LEAD_MS)) this.refresh();
    });
  }

  get identity(): Identity {
    return this.leaseSet.contact.identity;
  }

  get inUse(): boolean {
    return this.users.size > 0;
  }

  update(leaseSet: UsableLeaseSet): void {
    if (leaseSet.version <= this.leaseSet.version) return;
    this.leaseSet = leaseSet;
    this.route.setLeases(leaseSet.contact.leases);
  }

  ownsKey(senderKey: Buffer): boolean {
    return hasKey(this.leaseSet.contact, senderKey);
  }

  send(packets: readonly Buffer[], ports: Ports): void {
    this.outgoing.add(packets, ports);
  }

  /** Nothing acknowledges a datagram, so now and then the ratchet is asked to, which shows a dead route. */
  sendDatagram(data: Data, gzip = false): void {
    const { now } = this.parts.ctx;
    const isProbe = now >= this.probedMs + Math.max(PROBE_INTERVAL_MS, this.congestion.rtoMs);
    if (isProbe) {
      if (this.probedMs > 0) this.stalled(this.probedMs - 1);
      this.probedMs = now;
    }
    this.post([encodeData(data, gzip)], isProbe);
    if (!this.route.lasts(REFRESH_LEAD_MS)) this.refresh();
  }

  /** Sends now what would otherwise leave at the end of this turn. */
  flush(): void {
    this.outgoing.flush();
  }

  progressed(): void {
    this.progressMs = this.parts.ctx.now;
    this.stalledSinceMs = undefined;
  }

  stalled(sentMs: number): boolean {
    const { ctx, ratchets } = this.parts;
    if (this.progressMs > sentMs) return false;
    // What was lost on the previous route says nothing about this one.
    if (this.routeChangedMs > sentMs) return true;
    this.routeChangedMs = ctx.now;
    this.route.change();
    ctx.count('destination.route-changed');
    ctx.log.debug('destination: no answer in time, so another route is tried');
    // It may be the answers that are lost, for want of our LeaseSet.
    this.versionKnown = this.nextBundleMs = 0;
    if (this.stalledSinceMs !== undefined) this.refresh();
    this.stalledSinceMs ??= ctx.now;
    if (ctx.now >= this.stalledSinceMs + SESSION_DOUBT_MS) ratchets.peer(this.leaseSet.contact.encryptionKeys)?.renew();
    return true;
  }

  retain(gone: () => void): () => void {
    this.users.add(gone);
    return () => this.users.delete(gone);
  }

  /** Keeps an idle stream's two ends able to reach each other. False once there is no reason to remember it. */
  upkeep(): boolean {
    if (!this.route.lasts(-GONE_AFTER_MS)) for (const gone of this.users) gone();
    if (!this.inUse) return this.route.lasts(0);
    if (this.leaseSetToBundle()) {
      // An end that only receives has no time-out to tell it that its own way there is dead too.
      if (this.isBundleUnanswered) {
        this.route.change();
        this.refresh();
      }
      this.post([]);
    }
    if (!this.route.lasts(REFRESH_LEAD_MS)) this.refresh();
    return true;
  }

  private leaseSetToBundle(): LeaseSet | undefined {
    const current = this.parts.own.forVisitors;
    return current && current.version > this.versionKnown && this.parts.ctx.now >= this.nextBundleMs
      ? current
      : undefined;
  }

  private post(payloads: readonly Buffer[], isProbe = false): void {
    const { ctx, ratchets, own, meter } = this.parts;
    for (const { length } of payloads) meter.bytesSent += length;
    const bundled = this.leaseSetToBundle();
    if (bundled) this.nextBundleMs = ctx.now + Math.max(BUNDLE_INTERVAL_MS, this.congestion.rtoMs);
    this.isBundleUnanswered ||= bundled !== undefined;
    const blocks = (opening: boolean): Block[] => {
      const leaseSet = opening ? own.forVisitors : bundled;
      // The LeaseSet first: the other side needs it to accept a SYN.
      return [
        ...(leaseSet ? [cloveBlock(ctx.message(MessageType.databaseStore, encodeDatabaseStore(leaseSet)))] : []),
        ...payloads.map((data) => cloveBlock(ctx.message(MessageType.data, data), this.identity.hash)),
      ];
    };
    const acknowledged = (): void => {
      this.versionKnown = Math.max(this.versionKnown, bundled?.version ?? 0);
      this.isBundleUnanswered = false;
      if (isProbe) this.progressed();
    };
    const parcel = { blocks, transmit: this.transmit, acknowledged: bundled || isProbe ? acknowledged : undefined };
    ratchets.peer(this.leaseSet.contact.encryptionKeys)?.send(parcel);
  }

  private readonly transmit = (message: Buffer): void => {
    this.route.send(this.parts.ctx.message(MessageType.garlic, withLength(message)));
  };

  private refresh(): void {
    const { ctx, refresh } = this.parts;
    const { blinded, unpublished } = this.leaseSet;
    if ((unpublished && !blinded) || ctx.now < this.nextRefreshMs) return;
    this.nextRefreshMs = ctx.now + REFRESH_INTERVAL_MS;
    const address = blinded
      ? ctx.guard('destination', () => BlindedAddress.of(this.identity, true))
      : this.identity.hash;
    if (address) refresh(address);
  }
}
