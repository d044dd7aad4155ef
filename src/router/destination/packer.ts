import { encodeData, STREAMING_PROTOCOL } from '../../i2p/i2np/data.js';
import { Batch } from '../batch.js';
import type { Scheduler } from '../scheduler.js';
import type { Congestion } from '../streaming/congestion.js';
import type { Ports } from '../streaming/remote.js';

/**
 * Packets share a garlic message, which costs as much to seal for one as for many. They are also lost together, so
 * a window is spread over enough messages for the later ones to show the loss. On a rough path each goes alone: i2pd
 * throws away a message of more than two fragments if they come out of order.
 */
const MESSAGES_PER_WINDOW = 8;
/** These stay within 16 KiB, past which i2pd moves a message to a buffer of its largest size. */
const MAX_PACKETS_PER_MESSAGE = 8;
const FULL_PACKET_BYTES = 1900;
const PACKET_OVERHEAD_BYTES = 72;

const sizeOf = (packet: Buffer): number => packet.length + PACKET_OVERHEAD_BYTES;

/** Decides which streaming packets for one destination go in the same garlic message. */
export class Packer {
  private readonly payloads: Batch<Buffer>;
  /** The packets of the message that is being filled. One that escorts several others goes once. */
  private packed = new Set<Buffer>();

  constructor(
    clock: Scheduler,
    private readonly congestion: Congestion,
    post: (payloads: Buffer[]) => void,
  ) {
    this.payloads = new Batch(clock, (payloads) => {
      // Not `clear`: V8 links each emptied table to the next, and the packets then outlive young collections.
      this.packed = new Set();
      post(payloads);
    });
  }

  /** These are never parted. */
  add(packets: readonly Buffer[], { local: fromPort, remote: toPort, gzip }: Ports): void {
    const { congestion, payloads } = this;
    const share = congestion.isRough ? 1 : Math.floor(congestion.window / MESSAGES_PER_WINDOW);
    const bytes = packets.reduce((sum, packet) => sum + (this.packed.has(packet) ? 0 : sizeOf(packet)), 0);
    payloads.makeRoom(bytes, Math.max(1, Math.min(share, MAX_PACKETS_PER_MESSAGE)) * FULL_PACKET_BYTES);
    for (const content of packets) {
      if (this.packed.has(content)) continue;
      this.packed.add(content);
      payloads.add(encodeData({ fromPort, toPort, protocol: STREAMING_PROTOCOL, content }, gzip), sizeOf(content));
    }
  }

  flush(): void {
    this.payloads.flush();
  }
}
