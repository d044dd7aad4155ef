import { BLOCK_HEADER_BYTES, type Block, decodeBlocks, paddingBlock } from '../../../i2p/blocks.js';
import { Reader, Writer } from '../../../i2p/bytes.js';
import { PLAINTEXT_SCRATCH } from '../../../i2p/crypto/chacha.js';
import { type Message, readShortMessage, SHORT_HEADER_BYTES, writeShortMessage } from '../../../i2p/i2np/message.js';
import { type IpFamily, ipFamily } from '../../../i2p/ip.js';
import { RouterInfo } from '../../../i2p/router-info.js';
import { Batch } from '../../batch.js';
import { ByteQueue } from '../../byte-queue.js';
import type { Context } from '../../context.js';
import type { Emit, LinkId } from '../../io.js';
import type { Timer } from '../../scheduler.js';
import { assertClocksAgree } from '../clock-watch.js';
import { type Connection, Termination } from '../connection.js';
import { BlockType, LENGTH_BYTES, MAX_FRAME_PAYLOAD_BYTES } from './frames.js';
import type { Established, Handshake } from './handshake.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 4 * 60_000;
const MAX_FRAME_PADDING_BYTES = 64;
const FRAME_ROOM_BYTES = MAX_FRAME_PAYLOAD_BYTES - BLOCK_HEADER_BYTES - MAX_FRAME_PADDING_BYTES;

export interface LinkOwner {
  established(link: Link, peer: RouterInfo): void;
  message(message: Message, from: RouterInfo): void;
  routerInfo(info: RouterInfo): void;
  closed(link: Link): void;
}

type State =
  | { readonly name: 'dialling' | 'closed' }
  | { readonly name: 'handshaking'; readonly handshake: Handshake }
  /** After a bad handshake we stay silent until the time-out, so that a prober learns nothing. */
  | { readonly name: 'ignoring' }
  | ({ readonly name: 'open' } & Established);

/** One NTCP2 connection. */
export class Link implements Connection {
  readonly style = 'ntcp2';
  congested = false;
  /** Known once the handshake is done. */
  peer?: RouterInfo;
  /** Whether TCP ever connected. */
  begun = false;
  private state: State = { name: 'dialling' };
  private readonly input = new ByteQueue();
  private wantedBytes = 0;
  private inFrame = false;
  private framesReceived = 0;
  private readonly output: Batch<Block | Message>;
  private readonly deadline: Timer;

  constructor(
    private readonly ctx: Context,
    readonly id: LinkId,
    readonly host: string,
    private readonly emit: Emit,
    private readonly owner: LinkOwner,
  ) {
    this.output = new Batch(ctx.clock, (items) => this.writeFrame(items));
    this.deadline = ctx.clock.after(HANDSHAKE_TIMEOUT_MS, () => this.close(Termination.idle));
  }

  get family(): IpFamily {
    return ipFamily(this.host) ?? 6;
  }

  begin(handshake: Handshake): void {
    this.begun = true;
    this.state = { name: 'handshaking', handshake };
    this.step(() => this.advance(handshake.next()));
  }

  readonly write = (bytes: Buffer): void => this.emit({ type: 'write', link: this.id, bytes });

  receive(bytes: Buffer): void {
    if (!this.reading) return;
    this.input.push(bytes);
    while (this.reading && this.input.length >= this.wantedBytes) {
      this.step(() => this.consume(this.input.take(this.wantedBytes)));
    }
  }

  send(message: Message): void {
    if (this.congested) this.ctx.count('ntcp2.congested');
    else this.queue(message);
  }

  sendRouterInfo(info: RouterInfo): void {
    this.queue({ type: BlockType.routerInfo, data: Buffer.concat([Buffer.of(0), info.bytes]) });
  }

  /** With a reason, an open link says goodbye first. */
  close(reason?: number): void {
    if (this.state.name === 'closed') return;
    if (reason !== undefined) {
      this.queue({ type: BlockType.termination, data: new Writer(9).u64(this.framesReceived).u8(reason).finish() });
      this.output.flush();
    }
    this.state = { name: 'closed' };
    this.deadline.cancel();
    this.emit({ type: 'close', link: this.id });
    this.owner.closed(this);
  }

  private get reading(): boolean {
    return this.state.name === 'handshaking' || this.state.name === 'open';
  }

  private step(work: () => void): void {
    const succeeded = this.ctx.guard('ntcp2', () => {
      work();
      return true;
    });
    if (succeeded) return;
    if (this.state.name === 'handshaking') this.state = { name: 'ignoring' };
    else this.close();
  }

  private consume(bytes: Buffer): void {
    const { state } = this;
    if (state.name === 'handshaking') this.advance(state.handshake.next(bytes));
    if (state.name !== 'open') return;
    this.inFrame = !this.inFrame;
    this.wantedBytes = this.inFrame ? state.receiving.openLength(bytes) : LENGTH_BYTES;
    if (this.inFrame) return;
    const blocks = decodeBlocks(state.receiving.open(bytes));
    this.framesReceived++;
    this.deadline.set(IDLE_TIMEOUT_MS);
    for (const block of blocks) this.handleBlock(block, state.peer);
  }

  private advance(step: IteratorResult<number, Established>): void {
    this.wantedBytes = step.done ? LENGTH_BYTES : step.value;
    if (!step.done) return;
    this.state = { name: 'open', ...step.value };
    this.peer = step.value.peer;
    this.deadline.set(IDLE_TIMEOUT_MS);
    this.owner.established(this, this.peer);
  }

  private handleBlock({ type, data }: Block, peer: RouterInfo): void {
    switch (type) {
      case BlockType.i2np:
        this.ctx.guard('i2np', () => this.owner.message(readShortMessage(new Reader(data)), peer));
        break;
      case BlockType.routerInfo:
        this.ctx.guard('netdb', () => {
          const info = RouterInfo.parse(data.subarray(1));
          if (info.id === peer.id) this.owner.routerInfo(info);
        });
        break;
      case BlockType.dateTime:
        assertClocksAgree(this.ctx, new Reader(data).u32() * 1000);
        break;
      case BlockType.termination:
        this.ctx.log.debug(`ntcp2: a peer ended the session with reason ${data[8]}`);
        this.close();
        break;
    }
  }

  private queue(item: Block | Message): void {
    this.output.add(item, BLOCK_HEADER_BYTES + lengthOf(item), FRAME_ROOM_BYTES);
  }

  private writeFrame(items: readonly (Block | Message)[]): void {
    if (this.state.name !== 'open') return;
    const padding = paddingBlock(this.ctx.random.below(MAX_FRAME_PADDING_BYTES));
    const frame = new Writer(PLAINTEXT_SCRATCH);
    for (const item of [...items, padding]) {
      if ('payload' in item) writeShortMessage(frame.u8(BlockType.i2np).u16(lengthOf(item)), item);
      else frame.u8(item.type).u16(lengthOf(item)).bytes(item.data);
    }
    this.write(this.state.sending.seal(frame.finish()));
    this.deadline.set(IDLE_TIMEOUT_MS);
  }
}

function lengthOf(item: Block | Message): number {
  return 'payload' in item ? SHORT_HEADER_BYTES + item.payload.length : item.data.length;
}
