import { sealOneTime } from '../../i2p/i2np/garlic.js';
import { encodeDeliveryStatus, MessageType } from '../../i2p/i2np/message.js';
import type { Context } from '../context.js';
import type { PeerProfiles } from '../peer-profiles.js';
import { InboundTunnel, type OutboundTunnel, type OwnTunnel } from './own-tunnel.js';
import type { Replies } from './replies.js';
import type { TunnelSet } from './tunnel-set.js';

const TEST_TIMEOUT_MS = 5000;
const PARTNERS_OF_A_SUSPECT = 3;

interface Tested {
  readonly inbound: TunnelSet<InboundTunnel>;
  readonly outbound: TunnelSet<OutboundTunnel>;
  readonly replies: Replies;
}

type Pair = readonly [out: OutboundTunnel, back: InboundTunnel];

const isSound = (tunnel: OwnTunnel): boolean => tunnel.failures === 0;

/**
 * Sends a message out through one tunnel of a pool and back through another. A failure makes suspects of both. A
 * suspect is then tried with several partners at once, since they may have died with it, and any answer clears it.
 */
export class TunnelTester {
  private readonly dueMs = new WeakMap<OwnTunnel, number>();
  private readonly triedMs = new WeakMap<OwnTunnel, number>();

  constructor(
    private readonly ctx: Context,
    private readonly profiles: PeerProfiles,
    private readonly pool: Tested,
    private readonly intervalMs: number,
  ) {}

  testDue(): void {
    const { inbound, outbound } = this.pool;
    for (const out of outbound.all.filter(this.isDue)) {
      const pairs = this.partners(out, inbound).map((back): Pair => [out, back]);
      this.test(out, pairs);
    }
    for (const back of inbound.all.filter(this.isDue)) {
      const pairs = this.partners(back, outbound).map((out): Pair => [out, back]);
      this.test(back, pairs);
    }
  }

  /** For a tunnel that may have lost traffic. It is tried at once, or as soon as a test that is running is over. */
  hurry(tunnel: OwnTunnel): void {
    const earliestMs = (this.triedMs.get(tunnel) ?? 0) + TEST_TIMEOUT_MS;
    this.dueMs.set(tunnel, Math.min(this.dueMs.get(tunnel) ?? 0, earliestMs));
  }

  /** A build went out or came home through `carrier`. With no partner to test it with, builds are its only test. */
  carriedBuild(carrier: OwnTunnel, wasBuilt: boolean): void {
    const partners = carrier instanceof InboundTunnel ? this.pool.outbound : this.pool.inbound;
    if (partners.all.length === 0) carrier.failures = wasBuilt ? 0 : carrier.failures + 1;
    else if (!wasBuilt) this.hurry(carrier);
  }

  private readonly isDue = (tunnel: OwnTunnel): boolean => (this.dueMs.get(tunnel) ?? 0) <= this.ctx.now;

  private partners<T extends OwnTunnel>(subject: OwnTunnel, others: TunnelSet<T>): T[] {
    const sound = isSound(subject) ? others.all.filter(isSound) : [];
    const partner = sound.find(this.isDue) ?? this.ctx.random.pick(sound);
    if (partner) return [partner];
    const newestFirst = others.all.reverse();
    return newestFirst.sort((a, b) => a.failures - b.failures).slice(0, PARTNERS_OF_A_SUSPECT);
  }

  private test(subject: OwnTunnel, pairs: readonly Pair[]): void {
    if (pairs.length === 0) return;
    const { ctx } = this;
    const all = [...new Set(pairs.flat())];
    const atStake = all.every(isSound) ? all : [subject];
    for (const tunnel of atStake) this.postpone(tunnel);
    const timeout = ctx.clock.after(TEST_TIMEOUT_MS, () => {
      ctx.count('tunnel.test-failed');
      ctx.log.debug('tunnel: a test failed');
      for (const tunnel of atStake) this.record(tunnel, false);
      for (const tunnel of all.filter(isSound)) this.hurry(tunnel);
    });
    for (const pair of pairs) this.probe(pair, () => timeout.cancel());
  }

  private probe(pair: Pair, answered: () => void): void {
    const { ctx } = this;
    const [out, back] = pair;
    const sentMs = ctx.now;
    const key = this.pool.replies.expectSealed(() => {
      answered();
      ctx.count('tunnel.test-passed');
      for (const tunnel of pair) {
        tunnel.latencyMs = (ctx.now - sentMs) / 2;
        this.record(tunnel, true);
      }
    });
    const status = ctx.message(MessageType.deliveryStatus, encodeDeliveryStatus(ctx.random.id(), ctx.now));
    out.send(back.lease, ctx.message(MessageType.garlic, sealOneTime(key, status, ctx.random)));
  }

  private postpone(tunnel: OwnTunnel): void {
    this.triedMs.set(tunnel, this.ctx.now);
    this.dueMs.set(tunnel, this.ctx.now + this.ctx.random.jitter(this.intervalMs));
  }

  private record(tunnel: OwnTunnel, passed: boolean): void {
    tunnel.failures = passed ? 0 : tunnel.failures + 1;
    if (!passed) this.dueMs.delete(tunnel);
    if (!passed && tunnel.failures === 1) return;
    for (const hop of tunnel.hops) this.profiles.record(hop.router.id, 'tunnels', passed);
  }
}
