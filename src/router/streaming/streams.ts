import type { StreamingSpec } from '../../config/destination-spec.js';
import { FormatError, keyOf, Writer } from '../../i2p/bytes.js';
import type { Identity } from '../../i2p/identity.js';
import type { PrivateKeys } from '../../i2p/private-keys.js';
import type { Context } from '../context.js';
import { RecentMap } from '../recent.js';
import { ClosedStreams } from './closed-streams.js';
import type { Budget } from './inbox.js';
import { BLANK, decodePacket, encodePacket, Flag, hashAsNacks, type Packet, type ReceivedPacket } from './packet.js';
import type { Ports, Remote } from './remote.js';
import { Stream } from './stream.js';

const MAX_STREAMS = 4096;
/** Beyond this many in all, a visitor gets only a few, so that one cannot shut the others out. */
const CROWDED_STREAMS = 1536;
const STREAMS_EACH_WHEN_CROWDED = 8;
const RECEIVE_BUDGET_BYTES = 32 * 1024 * 1024;
const EARLY_MEMORY_MS = 5000;
const MAX_EARLY_STREAMS = 64;
const MAX_EARLY_PACKETS = 16;
const MAX_PONG_BYTES = 32;

/** Made from bytes, because joined strings keep their parts. */
const aliasOf = (senderKey: Buffer, id: number): string =>
  keyOf(new Writer(senderKey.length + 4).bytes(senderKey).u32(id).finish());

export interface StreamListener {
  readonly gzip?: boolean;
  /** Asked once for each new stream, and for each ping. */
  admits(peer: Identity, purpose: 'stream' | 'ping'): boolean;
  accept(stream: Stream): void;
}

/** Finds the destination that a SYN names. It need not call back if that is not who holds `senderKey`. */
export type Introduce = (identity: Identity, senderKey: Buffer, found: (remote: Remote) => void) => void;

/** The streams of one destination: which one a packet is for, and who takes a new one. */
export class Streams {
  private readonly listeners = new Map<number, StreamListener>();
  private readonly live = new Map<number, Stream>();
  /** Streams that the other side opened, by its key and its id: until it hears from us it knows no other name. */
  private readonly incoming = new Map<string, Stream>();
  private readonly closed: ClosedStreams;
  /** Data that overtook its SYN. */
  private readonly early: RecentMap<string, ReceivedPacket[]>;
  private readonly counts = new WeakMap<Remote, number>();
  private readonly budget: Budget = { bytes: RECEIVE_BUDGET_BYTES };
  /** A visitor opens streams in bursts, and importing its key anew for each is slow. */
  private lastCaller?: Identity;
  private readonly ownNacks: readonly number[];
  private opened = 0;

  constructor(
    private readonly ctx: Context,
    private readonly keys: PrivateKeys,
    private readonly introduce: Introduce,
    private readonly spec: StreamingSpec = {},
  ) {
    this.closed = new ClosedStreams(ctx, keys, MAX_STREAMS);
    this.ownNacks = hashAsNacks(keys.identity.hash);
    this.early = new RecentMap(ctx.clock, EARLY_MEMORY_MS, MAX_EARLY_STREAMS);
  }

  get tally(): { streamsOpen: number; streamsOpened: number } {
    return { streamsOpen: this.live.size, streamsOpened: this.opened };
  }

  /** The first listener also takes the ports that have none. */
  listen(port: number, listener: StreamListener): () => void {
    this.listeners.set(port, listener);
    return () => {
      if (this.listeners.get(port) === listener) this.listeners.delete(port);
    };
  }

  connect(remote: Remote, port: number): Stream | undefined {
    return this.isFull ? undefined : this.add(remote, { local: 0, remote: port });
  }

  /** Keeps the session and both LeaseSets fresh. The answer needs no handling. */
  ping(remote: Remote): void {
    const fields = { sendStreamId: this.ctx.random.id(), flags: Flag.echo, from: this.keys.identity };
    remote.send([encodePacket({ ...BLANK, ...fields }, this.keys)], { local: 0, remote: 0 });
  }

  receive(bytes: Buffer, ports: Ports, senderKey: Buffer): void {
    const packet = decodePacket(bytes);
    const { from, flags, sendStreamId } = packet;
    const alias = sendStreamId === 0 ? aliasOf(senderKey, packet.receiveStreamId) : '';
    const stream = sendStreamId === 0 ? this.incoming.get(alias) : this.live.get(sendStreamId);
    const known = stream ?? this.closed.get(sendStreamId || alias);
    if (known && !(flags & Flag.echo)) {
      if (!known.remote.ownsKey(senderKey)) throw new FormatError('bad-key', "a packet for someone else's stream");
      packet.checkSignature(known.remote.identity, this.ctx.now);
      if (known instanceof Stream) known.receive(packet);
      else this.closed.answer(known, packet);
    } else if (from && (flags & Flag.echo || (flags & Flag.synchronize && sendStreamId === 0))) {
      if (!this.lastCaller?.hash.equals(from.hash)) this.lastCaller = from;
      // A packet without a signature is taken on the word of the ratchet, which proves its sender as well.
      packet.checkSignature(this.lastCaller, this.ctx.now);
      this.introduce(from, senderKey, (remote) => this.greet(packet, remote, ports, alias));
    } else if (flags & Flag.echo) {
      this.ctx.count('stream.pong');
    } else if (sendStreamId === 0) {
      this.early.set(alias, [...(this.early.get(alias) ?? []), packet].slice(0, MAX_EARLY_PACKETS));
    } else {
      this.ctx.count('stream.unknown');
    }
  }

  close(): void {
    this.listeners.clear();
    for (const stream of this.live.values()) stream.abort();
  }

  private greet(packet: Packet, remote: Remote, ports: Ports, alias: string): void {
    const listener = this.listeners.get(ports.local) ?? this.listeners.values().next().value;
    const answer = (fields: Partial<Packet>): void => {
      remote.send([encodePacket({ ...BLANK, ...fields }, this.keys)], ports);
    };
    if (packet.flags & Flag.echo) {
      const payload = packet.payload.subarray(0, MAX_PONG_BYTES);
      if (this.spec.answerPings !== false && listener?.admits(remote.identity, 'ping'))
        answer({ receiveStreamId: packet.sendStreamId, flags: Flag.echo, payload });
      return;
    }
    const { nacks } = packet;
    const forAnother = nacks.length === 8 && this.ownNacks.some((nack, at) => nack !== nacks[at]);
    if (forAnother || packet.sequence !== 0 || packet.receiveStreamId === 0) {
      this.ctx.count('stream.bad-syn');
    } else if (this.incoming.has(alias) || this.closed.get(alias)) {
      this.ctx.count('stream.repeated-syn');
    } else if (!listener || !this.hasRoomFor(remote) || !listener.admits(remote.identity, 'stream')) {
      this.ctx.count('stream.turned-away');
      answer({ sendStreamId: packet.receiveStreamId, flags: Flag.reset | Flag.noAck });
    } else {
      // No spread: V8 would make a hidden class for each stream's copy, which is ten times its size.
      const own = { local: ports.local, remote: ports.remote, gzip: listener.gzip };
      const stream = this.add(remote, own, { alias, remoteId: packet.receiveStreamId });
      listener.accept(stream);
      stream.receive(packet);
      for (const follower of this.early.take(alias) ?? []) stream.receive(follower);
    }
  }

  private get isFull(): boolean {
    return this.live.size >= Math.min(this.spec.maxStreams ?? MAX_STREAMS, MAX_STREAMS);
  }

  private hasRoomFor(remote: Remote): boolean {
    return (
      !this.isFull && (this.live.size < CROWDED_STREAMS || (this.counts.get(remote) ?? 0) < STREAMS_EACH_WHEN_CROWDED)
    );
  }

  private add(remote: Remote, ports: Ports, opener?: { alias: string; remoteId: number }): Stream {
    const { ctx, keys, budget, spec } = this;
    let id = ctx.random.id();
    while (this.live.has(id)) id = ctx.random.id();
    const count = (change: number): unknown => this.counts.set(remote, (this.counts.get(remote) ?? 0) + change);
    const closed = (lastWord?: Packet): void => {
      this.live.delete(id);
      count(-1);
      this.closed.add(id, opener?.alias, remote, ports, lastWord);
      if (opener) this.incoming.delete(opener.alias);
    };
    const stream = new Stream({ ctx, keys, budget, spec, remote, ports, id, remoteId: opener?.remoteId, closed });
    this.live.set(id, stream);
    this.opened++;
    count(1);
    if (opener) this.incoming.set(opener.alias, stream);
    return stream;
  }
}
