import type { Segment } from './outbox.js';
import { Flag } from './packet.js';

/** With copies on every packet, a wide window would take twice as long to leave. */
const ESCORTED = { first: 10, thenOneIn: 4 } as const;

/**
 * i2pd does not wait for the first two packets of an answer. It ends a stream whose data comes 200 ms before the SYN,
 * or goes on coming while packet 1 is missing, and it takes a plain ack for a SYN with no data. So until they are
 * acknowledged, later packets take copies of those two along.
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
    if (sequence > ESCORTED.first && sequence % ESCORTED.thenOneIn !== 0) return [bytes];
    // Last: a copy of the packet that has just come is taken to mean that its ack was lost.
    const behind = sequence > 1 ? this.first : undefined;
    return [this.syn, bytes, behind].filter((packet) => packet !== undefined);
  }
}
