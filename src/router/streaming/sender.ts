import type { StreamingSpec } from '../../config/destination-spec.js';
import { ByteQueue } from '../byte-queue.js';
import type { Context } from '../context.js';
import type { Timer } from '../scheduler.js';
import { Outbox, type Segment } from './outbox.js';
import { Pace } from './pace.js';
import { Flag, MAX_DELAY_MS, type Packet } from './packet.js';
import type { Remote } from './remote.js';

/** What we say that we take, as i2pd and Java I2P do. */
export const MAX_PAYLOAD_BYTES = 1812;
/** With our headers and padding this fills two tunnel messages. */
const FULL_PAYLOAD_BYTES = 1796;
/** What a peer that does not say is taken to accept. */
const DEFAULT_PAYLOAD_BYTES = 1730;
const MIN_PAYLOAD_BYTES = 512;
/** How far past a gap each keeps packets. Java's holds once the receiver has said that it is full. */
const MAX_SPAN = { i2pd: 250, java: 128 } as const;
/** On a rough path each packet has a message, and so an escort, of its own, which more than doubles its size. */
const MAX_ESCORTED_SPAN = 11;
const HIGH_WATER_BYTES = 128 * 1024;
const MAX_RETRY_MS = 10_000;
const GIVE_UP_MS = { connecting: 60_000, open: 120_000, peerClosed: 60_000 } as const;

export interface SenderOwner {
  transmit(segment: Segment): void;
  drained(): void;
  gaveUp(): void;
}

/** The sending half of a stream: cuts bytes into packets, and repeats them until they are acknowledged. */
export class Sender {
  /** Until the other side's SYN has come, only ours is sent. */
  phase: keyof typeof GIVE_UP_MS = 'connecting';
  private readonly outbox: Outbox;
  private readonly unsent = new ByteQueue();
  private payloadBytes = DEFAULT_PAYLOAD_BYTES;
  private closing: 'no' | 'wanted' | 'sent' = 'no';
  private maxSpan: number = MAX_SPAN.i2pd;
  private full = false;
  private choked = false;
  private stopped = false;
  private timeouts = 0;
  private waitingSinceMs = 0;
  private readonly pace: Pace;
  private readonly pumpTimer: Timer;
  private readonly retryTimer: Timer;

  constructor(
    private readonly ctx: Context,
    private readonly remote: Remote,
    private readonly spec: StreamingSpec,
    private readonly owner: SenderOwner,
  ) {
    this.pace = new Pace(ctx.clock, spec.maxOutboundBytesPerSecond);
    this.outbox = new Outbox(remote.congestion);
    this.pumpTimer = ctx.clock.timer(this.pump);
    this.retryTimer = ctx.clock.timer(() => this.timedOut());
  }

  get nextSequence(): number {
    return this.outbox.nextSequence;
  }

  get firstOpen(): number {
    return this.outbox.firstOpen;
  }

  /** Everything has been sent and acknowledged, CLOSE included. */
  get finished(): boolean {
    return this.closing === 'sent' && this.outbox.span === 0;
  }

  /** Everything but CLOSE has been acknowledged. */
  get delivered(): boolean {
    return this.closing === 'sent' && this.outbox.span <= (this.outbox.firstOpen > 0 ? 1 : 0);
  }

  limitPayload(bytes: number = DEFAULT_PAYLOAD_BYTES): void {
    this.payloadBytes = Math.max(MIN_PAYLOAD_BYTES, Math.min(bytes, FULL_PAYLOAD_BYTES));
  }

  /** False asks the writer to wait for `drained`. */
  write(bytes: Buffer): boolean {
    if (this.closing !== 'no' || this.stopped) return true;
    this.unsent.push(bytes);
    this.full = this.unsent.length >= HIGH_WATER_BYTES;
    this.sendWithin(0);
    return !this.full;
  }

  end(): void {
    if (this.closing === 'no') this.closing = 'wanted';
    this.sendWithin(0);
  }

  /** Also sends our SYN, if no data has taken it along by then. */
  sendWithin(delayMs: number): void {
    if (!this.stopped) this.pumpTimer.within(delayMs);
  }

  handleAck({ flags, ackThrough, nacks, delayMs = 0 }: Packet): void {
    const { ctx, outbox, remote } = this;
    const choked = delayMs > MAX_DELAY_MS;
    const acknowledges = !(flags & Flag.noAck) && ackThrough < outbox.nextSequence;
    const advanced = acknowledges && outbox.acknowledge(ackThrough, nacks, ctx.now);
    if (advanced || choked) {
      remote.progressed();
      this.waitingSinceMs = ctx.now;
    }
    // What a full receiver sits on must not keep the window from other streams.
    if (choked) outbox.groundAll();
    if (choked) this.maxSpan = MAX_SPAN.java;
    if (advanced || choked !== this.choked) {
      this.timeouts = 0;
      this.retryTimer.cancel();
    }
    this.choked = choked;
    if (outbox.nextSequence > 0) this.sendWithin(0);
    remote.congestion.wake();
  }

  stop(): void {
    this.stopped = true;
    this.pumpTimer.cancel();
    this.retryTimer.cancel();
    this.outbox.clear();
    this.unsent.clear();
    this.remote.congestion.wake();
  }

  private readonly pump = (): void => {
    const { outbox } = this;
    const { congestion } = this.remote;
    if (this.stopped) return;
    const lossInMs = outbox.findLosses(this.ctx.now);
    if (lossInMs !== undefined) this.sendWithin(lossInMs);
    while (!this.choked && (outbox.hasLost || this.hasNew)) {
      // One packet is always allowed, so that no stream can be starved by the others.
      if (!congestion.hasRoom && outbox.inFlight > 0) {
        congestion.wait(this.pump);
        break;
      }
      if (this.resend()) continue;
      if (this.pace.waitMs > 0) {
        this.sendWithin(this.pace.waitMs);
        break;
      }
      this.sendNew();
    }
    if ((outbox.span > 0 || (this.choked && this.hasNew)) && !this.retryTimer.armed) {
      this.retryTimer.set(Math.min(congestion.rtoMs * 1.5 ** this.timeouts, Math.max(congestion.rtoMs, MAX_RETRY_MS)));
    }
    if (this.full && this.unsent.length < HIGH_WATER_BYTES / 2) {
      this.full = false;
      this.owner.drained();
    }
  };

  private get hasNew(): boolean {
    if (this.outbox.nextSequence === 0) return true;
    const wanted = this.unsent.length > 0 || this.closing === 'wanted';
    return wanted && this.phase !== 'connecting' && this.outbox.span < this.allowedSpan;
  }

  private get allowedSpan(): number {
    const span = this.outbox.firstOpen <= 1 && this.remote.congestion.isRough ? MAX_ESCORTED_SPAN : this.maxSpan;
    return Math.min(this.spec.maxWindowPackets ?? span, span);
  }

  private sendNew(): void {
    const { ctx, outbox } = this;
    // A SYN that more will follow is repeated with each of those packets, so it is kept small. Packet 1 is repeated
    // too, but stays full: i2pd's proxy garbles a header line that comes in two packets.
    const isSyn = outbox.nextSequence === 0;
    const bare = isSyn && this.phase !== 'connecting' && this.unsent.length > this.payloadBytes;
    const payload = this.unsent.take(bare ? 0 : this.payloadBytes);
    // CLOSE goes in a packet of its own: i2pd may never acknowledge it, and that must not put data in doubt. But an
    // answer that fits its SYN gets one ack for both in any case, and together they need one signature.
    const isLast = isSyn
      ? this.phase !== 'connecting' && this.closing === 'wanted' && this.unsent.length === 0
      : payload.length === 0;
    const flags = (isSyn ? Flag.synchronize : 0) | (isLast ? Flag.close : 0);
    if (isLast) this.closing = 'sent';
    if (outbox.span === 0) this.waitingSinceMs = ctx.now;
    this.pace.passed(payload.length);
    this.owner.transmit(outbox.add(flags, payload, ctx.now));
  }

  private resend(first = false): boolean {
    const segment = this.outbox.resend(this.ctx.now, first);
    if (!segment) return false;
    this.ctx.count('stream.retransmitted');
    this.owner.transmit(segment);
    return true;
  }

  private timedOut(): void {
    const { ctx, outbox, remote } = this;
    const { oldest } = outbox;
    if (!oldest) {
      // Java I2P lifts a choke only for new data, and anyone's word that it has may be lost.
      if (this.hasNew) this.sendNew();
      this.pump();
      return;
    }
    const isSpent = !this.choked && this.timeouts >= (this.spec.maxResends ?? Number.POSITIVE_INFINITY);
    if (isSpent || ctx.now >= this.waitingSinceMs + GIVE_UP_MS[this.phase]) {
      this.owner.gaveUp();
      return;
    }
    // i2pd forgets a stream as soon as it has closed it, so silence after that says nothing about the path.
    const mayBeForgotten = this.delivered && (this.phase === 'peerClosed' || this.timeouts === 0);
    if (!mayBeForgotten && remote.stalled(oldest.sentMs)) remote.congestion.timedOut(oldest.sentMs, ctx.now);
    this.timeouts++;
    outbox.groundAll();
    this.resend(true);
    this.pump();
  }
}
