import type { PoolSpec } from '../../config/destination-spec.js';
import type { OneTimeKey } from '../../i2p/i2np/garlic.js';
import { type Message, MessageType } from '../../i2p/i2np/message.js';
import type { Context } from '../context.js';
import type { PeerPolicy } from '../peer-policy.js';
import type { PeerProfiles } from '../peer-profiles.js';
import type { Timer } from '../scheduler.js';
import type { TunnelBuilder } from './builder.js';
import type { HopSelector, Wishes } from './hop-selection.js';
import type { InboundTunnel, OutboundTunnel, OwnTunnel } from './own-tunnel.js';
import { Replies } from './replies.js';
import { TunnelTester } from './tester.js';
import { TunnelSet } from './tunnel-set.js';

/** Well inside the two minutes after which a hop may drop an idle tunnel, or the link that it runs over. */
const TEST_INTERVAL_MS = { destination: 35_000, exploratory: 70_000 } as const;
const UPKEEP_INTERVAL_MS = 2000;
const HUNGRY_UPKEEP_INTERVAL_MS = 250;

export interface PoolParts {
  readonly ctx: Context;
  readonly builder: TunnelBuilder;
  readonly selector: HopSelector;
  readonly profiles: PeerProfiles;
  readonly policy: PeerPolicy;
}

export interface PoolOwner {
  /** A destination's tunnels are built through these, so that no far end hears from this router directly. */
  readonly exploratory: TunnelPool;
  /** A message from an inbound tunnel that answers nothing that the pool awaits. */
  message(message: Message): void;
  /** Called after each round of upkeep, which is when tunnels come and go. */
  reviewed(): void;
}

/** The tunnels of one destination, or the router's exploratory ones: built, tested and replaced. */
export class TunnelPool {
  readonly inbound: TunnelSet<InboundTunnel>;
  readonly outbound: TunnelSet<OutboundTunnel>;
  readonly replies: Replies;
  private readonly tester: TunnelTester;
  private readonly upkeepTimer: Timer;
  private readonly wishes: Wishes;
  /** The pools that can build nothing until this one has tunnels. */
  private readonly waiting = new Set<TunnelPool>();
  private stopped = false;

  /** With no `owner` this is the exploratory pool. */
  constructor(
    private readonly parts: PoolParts,
    spec: PoolSpec,
    private readonly owner?: PoolOwner,
  ) {
    const { ctx, profiles } = parts;
    this.inbound = new TunnelSet(ctx, spec.inbound, spec);
    this.outbound = new TunnelSet(ctx, spec.outbound, spec);
    this.wishes = { ...spec, fast: owner !== undefined && !spec.interactive };
    this.replies = new Replies(ctx);
    const intervalMs = TEST_INTERVAL_MS[owner ? 'destination' : 'exploratory'];
    this.tester = new TunnelTester(ctx, profiles, this, intervalMs);
    this.upkeepTimer = ctx.clock.after(0, () => this.upkeep());
  }

  get ready(): boolean {
    return this.inbound.all.length > 0 && this.outbound.all.length > 0;
  }

  suspect(tunnel: OwnTunnel): void {
    this.tester.hurry(tunnel);
  }

  stop(): void {
    this.stopped = true;
    this.upkeepTimer.cancel();
  }

  private upkeep(): void {
    const { ctx, builder } = this.parts;
    this.upkeepTimer.set(ctx.random.jitter(this.ready ? UPKEEP_INTERVAL_MS : HUNGRY_UPKEEP_INTERVAL_MS));
    // Every site gets one tunnel each way before any gets more.
    const most = this.owner && builder.isScarce ? 1 : Number.POSITIVE_INFINITY;
    const [inbound, outbound] = [this.inbound.review(most), this.outbound.review(most)];
    if (builder.busy && !this.ready) builder.noteScarcity();
    for (let started = 0; started < Math.max(inbound, outbound) && !builder.busy; started++) {
      if (started < inbound) this.buildInbound();
      if (started < outbound) this.buildOutbound();
    }
    if (this.owner && !this.ready) this.owner.exploratory.waiting.add(this);
    this.tester.testDue();
    this.owner?.reviewed();
  }

  private buildInbound(): void {
    const { builder, selector, policy } = this.parts;
    const home = this.owner?.exploratory ?? this;
    const via = home.outbound.pick();
    // The very first tunnels are asked for directly, so their gateways know us: they serve only to build others.
    const length = this.inbound.drawLength();
    const stopgap = !via && length > 0;
    if (stopgap && (this.owner || this.inbound.covered)) return;
    const path = selector.select(
      stopgap && policy.restricted ? 1 : length,
      this.wishes,
      stopgap ? 'first-inbound' : 'inbound',
    );
    if (!path) return;
    const finish = this.track(this.inbound, stopgap);
    const output = (message: Message): void => this.receive(message);
    builder.buildInbound(path, via, output, (tunnel) => {
      if (via) home.tester.carriedBuild(via, tunnel !== undefined);
      finish(tunnel);
    });
  }

  private buildOutbound(): void {
    const { builder, selector } = this.parts;
    const home = this.owner?.exploratory ?? this;
    if (this.owner && !home.inbound.settled) return;
    const back = home.inbound.pick();
    const path = back && selector.select(this.outbound.drawLength(), this.wishes, 'outbound');
    if (!back || !path) return;
    const expect = (key: OneTimeKey): unknown => home.replies.expectSealed((reply) => builder.handleReply(reply), key);
    const finish = this.track(this.outbound);
    builder.buildOutbound(path, { address: back.lease, expect }, (tunnel) => {
      home.tester.carriedBuild(back, tunnel !== undefined);
      finish(tunnel);
    });
  }

  private track<T extends OwnTunnel>(set: TunnelSet<T>, stopgap = false): (tunnel?: T) => void {
    const finish = set.startBuild(stopgap);
    return (tunnel) => {
      finish(tunnel);
      this.wake(tunnel ? 0 : HUNGRY_UPKEEP_INTERVAL_MS);
      if (!tunnel) return;
      for (const pool of this.waiting) pool.wake(0);
      this.waiting.clear();
    };
  }

  private wake(delayMs: number): void {
    if (!this.stopped) this.upkeepTimer.within(delayMs);
  }

  private receive(message: Message): void {
    if (this.stopped || this.replies.handle(message)) return;
    if (this.owner) this.owner.message(message);
    // A build's reply comes bare when the new tunnel's endpoint is also the gateway of this one.
    else if (message.type === MessageType.outboundTunnelBuildReply) this.parts.builder.handleReply(message);
  }
}
