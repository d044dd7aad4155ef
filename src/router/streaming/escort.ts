import type { Segment } from './outbox.js';
import { Flag } from './packet.js';

/**
 * i2pd does not wait for the first two packets of an answer. It ends a stream whose data comes 200 ms before the SYN,
 * or goes on coming while packet 1 is missing, and it takes a plain ack for a SYN with no data. So until they are
 * acknowledged, every later packet takes copies of those two along: one without them could be all that arrives.
 */
export class Escort {
  private syn?: Buffer;
  private first?: Buffer;

  /** What to send in one message for `segment`, which is encoded as `bytes`. */
  around({ sequence, flags }: Segment, bytes: Buffer, firstOpen: number): Buffer[] {
    if (firstOpen > 0) this.syn = undefined;
    if (firstOpen > 1) this.first = undefined;
    if (flags & Flag.synchronize) {
      this.syn = bytes;
      return [bytes];
    }
    if (sequence === 1) this.first = bytes;
    const first = sequence > 1 ? this.first : undefined;
    // Packet 1 asks for an ack, which i2pd never sends once it holds a packet past its tenth. So the copy goes ahead,
    // but not of packet 2: a copy of the packet that has just come is taken to mean that its ack was lost.
    const packets = sequence === 2 ? [this.syn, bytes, first] : [this.syn, first, bytes];
    return packets.filter((packet) => packet !== undefined);
  }
}
