import { BLOCK_HEADER_BYTES, type Block, paddingBlock } from '../../../i2p/blocks.js';
import { Reader } from '../../../i2p/bytes.js';
import { encodeDatabaseStore } from '../../../i2p/i2np/database.js';
import { type Message, MessageType, readShortMessage } from '../../../i2p/i2np/message.js';
import { type Endpoint, familyOf, type IpFamily, sameEndpoint } from '../../../i2p/ip.js';
import type { RouterInfo } from '../../../i2p/router-info.js';
import { MIN_MTU_BYTES } from '../../../i2p/ssu2-address.js';
import type { Context } from '../../context.js';
import type { Timer } from '../../scheduler.js';
import { type Connection, Termination } from '../connection.js';
import type { Budget } from '../limits.js';
import { ReceivedPackets, readAck } from './acks.js';
import { BlockType, findBlock, MAX_PADDING_BYTES, routerInfoBlock, sizeOf, terminationBlock } from './blocks.js';
import { Reassembler, toBlocks } from './fragments.js';
import { Outbox } from './outbox.js';
import { type DataCipher, type DataPacket, maxPayloadBytes } from './packet.js';
import { Path } from './path.js';
import { SendWindow } from './window.js';
import type { Wire } from './wire.js';

const ACK_DELAY_MS = 20;
const PACKETS_PER_ACK = 2;
const UPKEEP_INTERVAL_MS = 15_000;
/** With the interval, this keeps every pause below the 30 s after which some NATs forget a mapping. */
const PING_AFTER_MS = 7000;
const PING_TIMEOUT_MS = 70_000;
/** Just less than i2pd's, whose goodbye may be lost. */
const IDLE_TIMEOUT_MS = 145_000;
const MAX_GOODBYES = 4;
/** A packet number is a nonce, and has 32 bits. */
const LAST_PACKET_NUMBER = 0xffff0000;
const NEEDS_NO_ACK: ReadonlySet<number> = new Set([
  BlockType.ack,
  BlockType.address,
  BlockType.dateTime,
  BlockType.padding,
  BlockType.termination,
]);

/** What a handshake has settled. */
export interface SessionTerms {
  readonly peer: RouterInfo;
  readonly remote: Endpoint;
  readonly cipher: DataCipher;
  readonly mtuBytes: number;
  readonly rttMs: number;
  readonly incoming: boolean;
}

export interface SessionOwner {
  readonly queuedBytes: Budget;
  readonly heldFragments: Budget;
  /** The same message may come twice, in two packets. */
  message(session: Session, message: Message): void;
  /** Any block that is not about carrying messages. */
  block(session: Session, block: Block): void;
  closed(session: Session): void;
}

/** The data phase with one peer. */
export class Session implements Connection {
  readonly style = 'ssu2';
  readonly peer: RouterInfo;
  readonly family: IpFamily;
  readonly path: Path;
  /** Where the peer last said that it sees us. */
  seenAs?: Endpoint;
  /** A relay tag that the peer has given us, and that we may not be using. */
  offeredTag?: number;
  /** The relay tags by which the peer introduces us, and we the peer. Either keeps an idle session open. */
  heldTag?: number;
  grantedTag?: number;
  private readonly ctx: Context;
  private readonly received = new ReceivedPackets();
  private readonly outbox: Outbox;
  private readonly fragments: Reassembler;
  private readonly flushTimer: Timer;
  private readonly upkeep: Timer;
  private roomBytes: number;
  private unacknowledged = 0;
  private ackDueMs = Number.POSITIVE_INFINITY;
  private heardMs: number;
  private usedMs: number;
  private closing?: { readonly reason?: number; goodbyes: number };

  constructor(
    private readonly wire: Wire,
    private readonly owner: SessionOwner,
    private readonly terms: SessionTerms,
  ) {
    const { ctx } = wire;
    this.ctx = ctx;
    this.peer = terms.peer;
    this.family = familyOf(terms.remote);
    this.roomBytes = maxPayloadBytes(terms.mtuBytes, this.family);
    this.heardMs = this.usedMs = ctx.now;
    this.path = new Path(ctx, terms.remote, (blocks, to) => this.transmit(blocks, false, to));
    this.fragments = new Reassembler(ctx, owner.heldFragments);
    this.flushTimer = ctx.clock.timer(() => this.flush());
    this.upkeep = ctx.repeat(UPKEEP_INTERVAL_MS, () => this.keepUp());
    const events = {
      wake: () => this.flushTimer.within(0),
      keepsLosing: () => this.useSmallPackets(),
      unanswered: () => this.close(Termination.timeout),
    };
    // SessionConfirmed is Alice's packet 0.
    this.outbox = new Outbox(ctx, owner.queuedBytes, events, terms.rttMs, terms.incoming ? 0 : 1);
    if (!terms.incoming) return;
    this.received.admit(0);
    // Ours carries nothing else, since i2pd acknowledges packet 0 whether it came or not.
    this.transmit([]);
  }

  get ownId(): Buffer {
    return this.terms.cipher.ownId;
  }

  get host(): string {
    return this.path.remote.host;
  }

  get isOpen(): boolean {
    return this.closing === undefined;
  }

  send(message: Message): void {
    if (!this.isOpen) return;
    this.usedMs = this.ctx.now;
    this.outbox.add(toBlocks(message, this.roomBytes));
  }

  /** Ahead of the messages that are waiting, and until it is acknowledged. */
  sendBlock(block: Block): void {
    if (this.isOpen && sizeOf(block) <= this.roomBytes) this.outbox.add([block], true);
  }

  sendRouterInfo(info: RouterInfo): void {
    if (!this.isOpen) return;
    const block = routerInfoBlock(info, this.roomBytes);
    // A RouterInfo block cannot be cut into fragments, but a DatabaseStore can.
    const store = (): Message => this.ctx.message(MessageType.databaseStore, encodeDatabaseStore(info));
    this.outbox.add(sizeOf(block) <= this.roomBytes ? [block] : toBlocks(store(), this.roomBytes), true);
  }

  receive(bytes: Buffer, from: Endpoint): void {
    const packet = this.ctx.guard('ssu2', () => this.terms.cipher.open(bytes));
    if (packet) this.accept(packet, from);
    // Most likely SessionConfirmed again, which means that our Ack was lost.
    else if (this.terms.incoming && this.received.count === 1 && this.isOpen) this.oweAck(ACK_DELAY_MS);
  }

  accept({ number, wantsImmediateAck, blocks }: DataPacket, from: Endpoint): void {
    const expected = this.received.highest + 1;
    if (!this.received.admit(number)) {
      this.ctx.count('ssu2.replayed');
      return;
    }
    if (this.closing) {
      if (!blocks.some(({ type }) => type === BlockType.termination)) this.sayGoodbye();
      return;
    }
    this.heardMs = this.ctx.now;
    if (wantsImmediateAck || blocks.some(({ type }) => !NEEDS_NO_ACK.has(type))) {
      const isPressing = ++this.unacknowledged >= PACKETS_PER_ACK || wantsImmediateAck || number !== expected;
      this.oweAck(isPressing ? 0 : ACK_DELAY_MS);
    }
    const isAtHome = sameEndpoint(from, this.path.remote);
    const replyTo = isAtHome || (familyOf(from) === this.family && this.wire.allows(from)) ? from : this.path.remote;
    for (const block of blocks) if (this.isOpen) this.ctx.guard('ssu2', () => this.handleBlock(block, replyTo));
    const challenge = blocks.find(({ type }) => type === BlockType.pathChallenge);
    // This is all that i2pd 2.56 says when it sees us at a new address.
    if (challenge && !findBlock(blocks, BlockType.address)) this.owner.block(this, challenge);
    if (this.isOpen && number >= expected && !sameEndpoint(replyTo, this.path.remote)) this.path.probe(replyTo);
  }

  close(reason?: number): void {
    if (this.closing) return;
    if (reason === Termination.shutdown) this.flush();
    this.closing = { reason, goodbyes: 0 };
    this.sayGoodbye();
    // Until it has this too, i2pd keeps the session for up to half a minute, and loses what it has for us in it.
    if (reason !== undefined && reason !== Termination.received) this.sayGoodbye(Termination.received);
    this.flushTimer.cancel();
    this.upkeep.cancel();
    this.path.stop();
    this.outbox.clear();
    this.fragments.clear();
    this.owner.closed(this);
  }

  private handleBlock(block: Block, from: Endpoint): void {
    const { type, data } = block;
    if (type === BlockType.ack) this.outbox.acknowledge(readAck(data));
    else if (type === BlockType.i2np) this.deliver(readShortMessage(new Reader(data)));
    else if (type === BlockType.firstFragment || type === BlockType.followOnFragment) {
      this.deliver(this.fragments.add(block));
    } else if (type === BlockType.pathChallenge) this.path.answer(data, from);
    else if (type === BlockType.pathResponse) this.migrate(data);
    else if (type === BlockType.termination) {
      this.ctx.log.debug(`ssu2: a peer ended the session with reason ${data[8]}`);
      this.close(data[8] === Termination.received ? undefined : Termination.received);
    } else if (type !== BlockType.padding) this.owner.block(this, block);
  }

  private deliver(message?: Message): void {
    if (!message) return;
    this.usedMs = this.ctx.now;
    this.owner.message(this, message);
  }

  private migrate(response: Buffer): void {
    const { host } = this.path.remote;
    if (!this.path.confirm(response)) return;
    this.ctx.count('ssu2.migrated');
    // A new port alone is a NAT's doing, and leaves the path as it was.
    if (host === this.path.remote.host) return;
    this.outbox.window = new SendWindow(this.outbox.window.rttMs);
    this.useSmallPackets();
  }

  private useSmallPackets(): void {
    this.roomBytes = maxPayloadBytes(MIN_MTU_BYTES, this.family);
  }

  private oweAck(delayMs: number): void {
    this.ackDueMs = Math.min(this.ackDueMs, this.ctx.now + delayMs);
    this.flushTimer.within(delayMs);
  }

  private flush(): void {
    for (let next = this.outbox.take(this.roomBytes); next; next = this.outbox.take(this.roomBytes)) {
      this.transmit(next.blocks, next.wantsImmediateAck);
    }
    const waitMs = this.ackDueMs - this.ctx.now;
    if (waitMs > 0 && waitMs <= ACK_DELAY_MS) this.flushTimer.within(waitMs);
    else if (Number.isFinite(waitMs)) this.transmit([]);
  }

  /** Adds an Ack and padding where there is room. */
  private transmit(content: readonly Block[], wantsImmediateAck = false, to = this.path.remote): void {
    const blocks = [...content];
    let leftBytes = blocks.reduce((left, block) => left - sizeOf(block), this.roomBytes);
    const ack = this.received.ackBlock();
    if (ack && sizeOf(ack) <= leftBytes) {
      blocks.unshift(ack);
      leftBytes -= sizeOf(ack);
      this.unacknowledged = 0;
      this.ackDueMs = Number.POSITIVE_INFINITY;
    }
    if (leftBytes >= BLOCK_HEADER_BYTES && content.at(-1)?.type !== BlockType.padding) {
      blocks.push(paddingBlock(Math.min(this.ctx.random.below(MAX_PADDING_BYTES), leftBytes - BLOCK_HEADER_BYTES)));
    }
    this.wire.send(to, this.terms.cipher.seal({ number: this.outbox.nextNumber++, wantsImmediateAck, blocks }));
  }

  private sayGoodbye(reason = this.closing?.reason): void {
    const { closing } = this;
    if (!closing || reason === undefined || closing.goodbyes++ >= MAX_GOODBYES) return;
    this.transmit([terminationBlock(this.received.count, reason)]);
  }

  private keepUp(): void {
    const { now } = this.ctx;
    const silenceMs = now - this.heardMs;
    const idleMs = this.heldTag || this.grantedTag ? silenceMs : now - this.usedMs;
    const pings = this.heldTag !== undefined || !this.wire.local.addresses[this.family].ssu2Endpoint;
    this.fragments.expire();
    if (idleMs > IDLE_TIMEOUT_MS || this.outbox.nextNumber > LAST_PACKET_NUMBER) this.close(Termination.idle);
    else if (pings && silenceMs > PING_TIMEOUT_MS) this.close(Termination.timeout);
    else if (pings && silenceMs > PING_AFTER_MS) this.path.ping();
  }
}
