import type { StreamingSpec } from '../../config/destination-spec.js';
import { EMPTY } from '../../i2p/bytes.js';
import type { Identity } from '../../i2p/identity.js';
import type { PrivateKeys } from '../../i2p/private-keys.js';
import type { Context } from '../context.js';
import type { Timer } from '../scheduler.js';
import { Escort } from './escort.js';
import { type Budget, Inbox } from './inbox.js';
import type { Segment } from './outbox.js';
import { Pace } from './pace.js';
import { encodePacket, Flag, hashAsNacks, MAX_DELAY_MS, needsAck, type Packet } from './packet.js';
import type { Ports, Remote } from './remote.js';
import { MAX_PAYLOAD_BYTES, Sender } from './sender.js';

/** How long a SYN waits for data to take along: a request, or the start of its answer. */
const SYN_DELAY_MS = { outgoing: 20, incoming: 100 } as const;
const MAX_ACK_DELAY_MS = 100;
/** Each ack wakes us to send a batch, and many small batches cost more than a few large ones. */
const MIN_REQUESTED_DELAY_MS = 10;
const ACK_EVERY_PACKETS = 8;
/** As in i2pd, which never tells us of a stream that it has given up. */
const IDLE_TIMEOUT_MS = 60 * 60_000;
/** Not 61000, which i2pd takes for Java I2P. */
const CHOKE_DELAY_MS = MAX_DELAY_MS + 1;

const PLAIN_ACK: Segment = { sequence: 0, flags: 0, payload: EMPTY };

export type StreamFailure = 'refused' | 'reset' | 'timeout' | 'closed';

export interface StreamEvents {
  data(bytes: Buffer): void;
  /** The other side has sent all that it will. */
  end(): void;
  drain(): void;
  close(failure?: StreamFailure): void;
}

export interface StreamSetup {
  readonly ctx: Context;
  readonly keys: PrivateKeys;
  readonly budget: Budget;
  readonly spec: StreamingSpec;
  readonly remote: Remote;
  readonly ports: Ports;
  readonly id: number;
  /** The other side's id, for a stream that it opened. */
  readonly remoteId?: number;
  /** With the ack or the RESET that answers any later packet. */
  closed(lastWord?: Packet): void;
}

/** One connection of the streaming protocol. Its user sets `events` at once. */
export class Stream {
  events?: StreamEvents;
  paused = false;
  private remoteId: number;
  private readonly sender: Sender;
  private readonly inbox: Inbox;
  private readonly readPace: Pace;
  private outcome?: 'finished' | 'aborted';

  /** Java I2P stays choked until an ack has an explicit short delay, so once paused we always send one. */
  private everPaused = false;
  private packetsUnacknowledged = 0;
  private readonly escort = new Escort();
  private readonly ackTimer: Timer;
  private readonly readTimer: Timer;
  private readonly idleTimer: Timer;
  private readonly release: () => void;

  constructor(private readonly setup: StreamSetup) {
    const { ctx, remote, remoteId, spec } = setup;
    this.remoteId = remoteId ?? 0;
    this.inbox = new Inbox(setup.budget);
    this.readPace = new Pace(ctx.clock, spec.maxInboundBytesPerSecond);
    this.sender = new Sender(ctx, remote, spec, {
      transmit: (segment) => this.transmit(segment),
      drained: () => this.events?.drain(),
      gaveUp: () => (this.sender.delivered ? this.finish('finished') : this.abort('timeout')),
    });
    this.ackTimer = ctx.clock.timer(() => this.sendAck());
    this.readTimer = ctx.clock.timer(() => this.read());
    this.idleTimer = ctx.clock.after(IDLE_TIMEOUT_MS, () => this.abort('timeout'));
    this.release = remote.retain(() => this.abort('timeout'));
    this.sender.sendWithin(SYN_DELAY_MS[remoteId === undefined ? 'outgoing' : 'incoming']);
  }

  get peer(): Identity {
    return this.setup.remote.identity;
  }

  get ports(): Ports {
    return this.setup.ports;
  }

  get remote(): Remote {
    return this.setup.remote;
  }

  /** False asks the caller to wait for `drain`. The bytes must not be changed afterwards. */
  write(bytes: Buffer): boolean {
    return this.sender.write(bytes);
  }

  end(): void {
    this.sender.end();
  }

  pause(): void {
    this.paused = this.everPaused = true;
  }

  resume(): void {
    if (!this.paused || this.outcome) return;
    this.paused = false;
    this.readTimer.within(0);
    this.ackTimer.within(0);
  }

  abort(failure: StreamFailure = 'closed'): void {
    if (this.outcome) return;
    if (this.reset) this.transmit(this.reset);
    this.finish('aborted', failure);
  }

  /** `packet` is known to be from the other side. */
  receive(packet: Packet): void {
    const { flags } = packet;
    if (flags & Flag.reset) {
      this.finish('aborted', this.inbox.expected === 0 ? 'refused' : 'reset');
    } else if (!this.outcome) {
      this.idleTimer.set(IDLE_TIMEOUT_MS);
      if (flags & Flag.synchronize && this.sender.phase === 'connecting') this.open(packet);
      this.sender.handleAck(packet);
      if (needsAck(packet)) this.accept(packet);
      else if (packet.delayMs === 0) this.ackTimer.within(0);
      this.read();
    }
  }

  /** What waits for its turn is not acknowledged, and so the sender keeps to our speed. */
  private get isPaced(): boolean {
    return this.setup.spec.maxInboundBytesPerSecond !== undefined;
  }

  private open({ receiveStreamId, maxPayloadBytes }: Packet): void {
    this.remoteId = receiveStreamId;
    this.sender.phase = 'open';
    this.sender.limitPayload(maxPayloadBytes);
  }

  private accept(packet: Packet): void {
    const { ctx, remote, spec } = this.setup;
    const { ackDelayMs = MAX_ACK_DELAY_MS } = spec;
    const inOrder = packet.sequence === this.inbox.expected && !this.inbox.hasGap;
    const isNew = this.inbox.add(packet);
    const urgent = !isNew || !inOrder || packet.flags & Flag.close || ++this.packetsUnacknowledged >= ACK_EVERY_PACKETS;
    this.ackTimer.within(urgent ? 0 : Math.min(packet.delayMs ?? ackDelayMs, ackDelayMs));
    // A repeat means that our acks are not arriving. With nothing of our own in flight, no time-out would tell us.
    const isReplySyn = packet.sequence === 0 && packet.sendStreamId !== 0;
    if (packet.sequence === this.inbox.expected - 1 && !isNew && !isReplySyn)
      remote.stalled(ctx.now - remote.congestion.rtoMs);
  }

  private read(): void {
    while (!this.paused && !this.outcome && this.sender.phase !== 'peerClosed') {
      if (this.readPace.waitMs > 0) {
        this.readTimer.within(this.readPace.waitMs);
        break;
      }
      const segment = this.inbox.take();
      if (!segment) break;
      this.readPace.passed(segment.payload.length);
      if (this.isPaced) this.ackTimer.within(MAX_ACK_DELAY_MS);
      if (segment.payload.length > 0) this.events?.data(segment.payload);
      if (segment.flags & Flag.close) {
        this.sender.phase = 'peerClosed';
        this.events?.end();
      }
    }
    if (this.sender.phase === 'peerClosed' && this.sender.finished) this.finish('finished');
  }

  private finish(outcome: 'finished' | 'aborted', failure?: StreamFailure): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.sender.stop();
    this.inbox.clear();
    this.idleTimer.cancel();
    if (outcome === 'aborted') this.ackTimer.cancel();
    this.release();
    const lastWord = outcome === 'aborted' ? this.reset : PLAIN_ACK;
    this.setup.ctx.count(`stream.${failure ?? 'finished'}`);
    this.setup.closed(lastWord && this.packetOf(lastWord));
    this.events?.close(failure);
    this.events = undefined;
  }

  private sendAck(): void {
    if (this.outcome === 'aborted') return;
    if (this.sender.nextSequence === 0) this.sender.sendWithin(SYN_DELAY_MS.incoming);
    else if (this.inbox.expected > 0) this.transmit(PLAIN_ACK);
  }

  /** i2pd acts on a RESET only when it is next in sequence. There is none if the other side knows of no stream. */
  private get reset(): Segment | undefined {
    const sequence = this.sender.nextSequence;
    return this.remoteId !== 0 || sequence > 0 ? { sequence, flags: Flag.reset, payload: EMPTY } : undefined;
  }

  private transmit(segment: Segment): void {
    const { keys, remote, ports } = this.setup;
    this.ackTimer.cancel();
    this.packetsUnacknowledged = 0;
    const bytes = encodePacket(this.packetOf(segment), keys);
    remote.send(this.remoteId === 0 ? [bytes] : this.escort.around(segment, bytes, this.sender.firstOpen), ports);
  }

  private packetOf(segment: Segment): Packet {
    const { sequence, flags, payload } = segment;
    const { keys, id } = this.setup;
    const isSyn = (flags & Flag.synchronize) !== 0;
    const heard = this.inbox.expected > 0;
    const { ackThrough, nacks } = heard
      ? this.inbox.acknowledgement(this.paused || (this.isPaced && this.inbox.isWaiting))
      : { ackThrough: 0, nacks: isSyn && this.remoteId === 0 ? hashAsNacks(this.peer.hash) : [] };
    return {
      sendStreamId: this.remoteId,
      receiveStreamId: id,
      sequence,
      ackThrough,
      nacks,
      flags: heard ? flags : flags | Flag.noAck,
      delayMs: this.requestedDelayMs(segment),
      from: isSyn ? keys.identity : undefined,
      maxPayloadBytes: isSyn ? MAX_PAYLOAD_BYTES : undefined,
      payload,
    };
  }

  private requestedDelayMs({ sequence, payload }: Segment): number | undefined {
    if (this.paused) return CHOKE_DELAY_MS;
    // Until i2pd has sent one ack, a gap beyond its tenth packet keeps it from sending any.
    if (sequence === 1 && payload.length > 0) return 0;
    // It would hold acks for 150 ms or so. But it resets a stream at the third that falls due before packet 1 has come.
    const wantsQuickAck = payload.length > 0 && this.sender.firstOpen > 1;
    if (!wantsQuickAck && !this.everPaused) return undefined;
    const shareMs = Math.ceil((this.setup.remote.congestion.smoothedRttMs ?? 0) / 16);
    return Math.min(Math.max(shareMs, MIN_REQUESTED_DELAY_MS), MAX_ACK_DELAY_MS);
  }
}
