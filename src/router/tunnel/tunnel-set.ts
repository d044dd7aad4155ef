import type { PoolSpec, TunnelShape } from '../../config/destination-spec.js';
import { MAX_HOPS } from '../../config/destination-spec.js';
import type { Context } from '../context.js';
import type { Timer } from '../scheduler.js';
import type { OwnTunnel } from './own-tunnel.js';
import { TUNNEL_LIFETIME_MS } from './table.js';

/** A replacement is built this long, give or take a quarter, before a tunnel ends. */
const RENEWAL_LEAD_MS = 150_000;
/** A tunnel is not given new work in its last moments. */
const RETIREMENT_LEAD_MS = 15_000;
/** Its replacement is begun one failure earlier. */
const MAX_TEST_FAILURES = 3;
const MAX_SPARE_BUILDS = 3;
/** In the place of a renewal time. */
const STOPGAP = 0;
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 15_000;

/** A pool's tunnels of one direction: which are fit for use, and how many to build. */
export class TunnelSet<T extends OwnTunnel> {
  private readonly renewalTimes = new Map<T, number>();
  private building = 0;
  private failedBuilds = 0;
  private readonly pause: Timer;

  constructor(
    private readonly ctx: Context,
    private readonly shape: TunnelShape,
    private readonly latency: Pick<PoolSpec, 'minLatencyMs' | 'maxLatencyMs'> = {},
  ) {
    this.pause = ctx.clock.timer(() => undefined);
  }

  /** Oldest first. */
  get all(): T[] {
    return [...this.renewalTimes.keys()].filter((tunnel) => this.isUsable(tunnel));
  }

  /** The newest tunnels, no more than were asked for. */
  get current(): T[] {
    return this.all.slice(-this.shape.quantity);
  }

  /** The hops of the next tunnel. Chance never takes the last one away, which would show where the tunnel ends. */
  drawLength(): number {
    const { length, variance = 0 } = this.shape;
    if (variance === 0) return length;
    const drawn = length + Math.sign(variance) * this.ctx.random.below(Math.abs(variance) + 1);
    return Math.max(Math.min(length, 1), Math.min(drawn, MAX_HOPS));
  }

  isUsable(tunnel: T): boolean {
    const alive = !tunnel.broken && tunnel.failures < MAX_TEST_FAILURES;
    // More than a lifetime is left only when the clock has been set back, and then we cannot tell how much is.
    const leftMs = tunnel.expiresMs - this.ctx.now;
    return (
      alive &&
      this.renewalTimes.has(tunnel) &&
      leftMs > RETIREMENT_LEAD_MS &&
      leftMs < TUNNEL_LIFETIME_MS + RETIREMENT_LEAD_MS
    );
  }

  /** At random: from those that passed their last test, and other than `avoid`, as far as there is a choice. */
  pick(avoid?: T): T | undefined {
    const { random } = this.ctx;
    const sound = (tunnel: T): boolean => tunnel.failures === 0;
    const others = this.all.filter((tunnel) => tunnel !== avoid);
    const newest = this.current.filter((tunnel) => tunnel !== avoid);
    const { minLatencyMs = 0, maxLatencyMs = Number.POSITIVE_INFINITY } = this.latency;
    const suits = ({ latencyMs = minLatencyMs }: T): boolean => latencyMs >= minLatencyMs && latencyMs <= maxLatencyMs;
    return (
      random.pick(newest.filter(sound).filter(suits)) ??
      random.pick(newest.filter(sound)) ??
      random.pick(others.filter(sound)) ??
      random.pick(others) ??
      this.all[0]
    );
  }

  /** Forgets tunnels that are over, and says how many builds to start now, to have no more than `most`. */
  review(most: number): number {
    const { settled } = this;
    const quantity = Math.min(this.shape.quantity, most);
    let lasting = 0;
    for (const [tunnel, renewalMs] of this.renewalTimes) {
      if (!this.isUsable(tunnel) || (settled && renewalMs === STOPGAP)) this.renewalTimes.delete(tunnel);
      else if (this.ctx.now < renewalMs && tunnel.failures < MAX_TEST_FAILURES - 1) lasting++;
    }
    if (this.pause.armed || lasting >= quantity) return 0;
    // While builds are failing, spare ones make it likelier that one gets through.
    const spare = Math.min(this.failedBuilds, lasting === 0 ? MAX_SPARE_BUILDS : 1);
    return quantity - lasting - this.building + spare;
  }

  /** Whether it has a tunnel that is no stopgap. */
  get settled(): boolean {
    return this.all.some((tunnel) => this.renewalTimes.get(tunnel) !== STOPGAP);
  }

  /** Whether there are, or soon will be, as many as were asked for, stopgaps included. */
  get covered(): boolean {
    return this.all.length + this.building >= this.shape.quantity;
  }

  /** Returns the function that ends the build. A stopgap is replaced as soon as that can be done. */
  startBuild(stopgap = false): (tunnel?: T) => void {
    this.building++;
    return (tunnel) => {
      this.building--;
      if (tunnel)
        this.renewalTimes.set(tunnel, stopgap ? STOPGAP : tunnel.expiresMs - this.ctx.random.jitter(RENEWAL_LEAD_MS));
      this.failedBuilds = tunnel ? 0 : this.failedBuilds + 1;
      const pauseMs = Math.min(FIRST_RETRY_MS * 1.5 ** this.failedBuilds, MAX_RETRY_MS);
      if (tunnel) this.pause.cancel();
      else this.pause.set(pauseMs);
    };
  }
}
