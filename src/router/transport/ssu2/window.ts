const INITIAL_PACKETS = 16;
/** After a loss. Tunnels carry streams that back off by themselves, so a deeper cut would punish them twice. */
const MIN_PACKETS = 8;
/** After time-outs in a row, when nothing at all may be getting through. */
const COLLAPSED_PACKETS = 2;
/** i2pd's acknowledgements reach back only twice this far. */
const MAX_PACKETS = 256;
const BACKOFF = 0.7;
/**
 * While round trips show no queue, a loss is more likely the line's own, and is answered more gently. NewReno alone
 * would hold a line that loses 1% to 15 packets. i2pd doubles its window every round trip, whatever it has lost.
 */
const UNQUEUED = { maxStretch: 1.25, backoff: 0.85, growth: 1 / 4 } as const;
/** The longest that a peer may sit on an acknowledgement. */
const PEER_ACK_DELAY_MS = 150;
const MAX_TIMEOUT_MS = 3000;
/** A window that left all at once would overflow the queue of a path that can carry it in a round trip. */
const PACING = { burstPackets: 24, windowsPerRtt: 2 } as const;

/** One path's round-trip time and congestion window: NewReno, with the timers of RFC 9002. */
export class SendWindow {
  packets = INITIAL_PACKETS;
  private threshold = MAX_PACKETS;
  private deviationMs: number;
  private minRttMs: number;
  private timeouts = 0;
  /** Packets numbered below this left before the last cut, so their loss is not news. */
  private recoveryEnd = 0;
  /** By when the packets sent so far would have left, had they been evenly spaced. */
  private pacedMs = 0;

  constructor(public rttMs: number) {
    this.deviationMs = rttMs / 2;
    this.minRttMs = rttMs;
  }

  private get isUnqueued(): boolean {
    return this.rttMs < this.minRttMs * UNQUEUED.maxStretch;
  }

  get timeoutMs(): number {
    const firstMs = this.rttMs + 4 * this.deviationMs + PEER_ACK_DELAY_MS;
    return Math.ceil(Math.min(firstMs * 2 ** this.timeouts, MAX_TIMEOUT_MS));
  }

  /** How much later than one sent after it a packet may be acknowledged, before it counts as lost. */
  get reorderingMs(): number {
    return Math.ceil(this.rttMs * 1.25) + 1;
  }

  private get spacingMs(): number {
    return this.minRttMs / (PACING.windowsPerRtt * this.packets);
  }

  /** 0 when a packet may leave now. Otherwise it is the wait until half a burst may. */
  pauseMs(nowMs: number): number {
    const burstMs = PACING.burstPackets * this.spacingMs;
    // The clock may have been set back.
    this.pacedMs = Math.min(this.pacedMs, nowMs + 2 * burstMs);
    return this.pacedMs - nowMs <= burstMs ? 0 : Math.ceil(this.pacedMs - nowMs - burstMs / 2);
  }

  sent(nowMs: number): void {
    this.pacedMs = Math.max(this.pacedMs, nowMs) + this.spacingMs;
  }

  measure(sampleMs: number): void {
    this.deviationMs += (Math.abs(this.rttMs - sampleMs) - this.deviationMs) / 4;
    this.rttMs += (sampleMs - this.rttMs) / 8;
    this.minRttMs = Math.min(this.minRttMs, sampleMs);
  }

  delivered(number: number, inFlight: number): void {
    this.timeouts = 0;
    if ((number < this.recoveryEnd && !this.isUnqueued) || 2 * inFlight < this.packets) return;
    const growth = this.packets < this.threshold ? 1 : this.isUnqueued ? UNQUEUED.growth : 1 / this.packets;
    this.packets = Math.min(this.packets + growth, MAX_PACKETS);
  }

  lost(number: number, nextNumber: number): void {
    if (number < this.recoveryEnd) return;
    this.recoveryEnd = nextNumber;
    this.threshold = Math.max(this.packets * (this.isUnqueued ? UNQUEUED.backoff : BACKOFF), MIN_PACKETS);
    this.packets = Math.min(this.packets, this.threshold);
  }

  timedOut(): void {
    if (++this.timeouts > 2) this.packets = COLLAPSED_PACKETS;
  }
}
