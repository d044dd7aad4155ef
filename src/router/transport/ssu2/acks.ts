import type { Block } from '../../../i2p/blocks.js';
import { FormatError, ownCopy, Reader, Writer } from '../../../i2p/bytes.js';
import { BlockType } from './blocks.js';

const MAX_RANGES = 24;
/** Twice the largest window. A packet that is later than this has long been sent again under a new number. */
const MAX_SPAN_PACKETS = 512;
const MAX_COUNT = 255;

/** Packet numbers from `low` to `high`, both included. */
export interface Range {
  low: number;
  high: number;
}

/** The numbers of the latest packets that a session has received. */
export class ReceivedPackets {
  count = 0;
  /** Highest first. */
  private readonly ranges: Range[] = [];
  /** Of the numbers below this we no longer know which came, so we take none. */
  private floor = 0;
  private block?: Block;

  get highest(): number {
    return this.ranges[0]?.high ?? -1;
  }

  /** False for a number that has come before, or may have. */
  admit(number: number): boolean {
    const { ranges } = this;
    const found = ranges.findIndex(({ low }) => low <= number);
    const at = found < 0 ? ranges.length : found;
    const [above, below] = [ranges[at - 1], ranges[at]];
    if (number < this.floor || (below && number <= below.high)) return false;
    const joined = below?.high === number - 1 ? below : { low: number, high: number };
    if (joined !== below) ranges.splice(at, 0, joined);
    joined.high = number;
    if (above?.low === number + 1) {
      joined.high = above.high;
      ranges.splice(at - 1, 1);
    }
    this.count++;
    this.block = undefined;
    this.floor = Math.max(this.floor, this.highest - MAX_SPAN_PACKETS + 1, (ranges[MAX_RANGES]?.high ?? -1) + 1);
    while ((ranges.at(-1) as Range).high < this.floor) ranges.pop();
    return true;
  }

  /** Undefined before the first packet. */
  ackBlock(): Block | undefined {
    if (this.block || this.ranges.length === 0) return this.block;
    // How many came and how many did not, by turns, going down from just below the highest.
    const runs: number[] = [];
    let next = this.highest - 1;
    for (const { low, high } of this.ranges) {
      if (high !== this.highest) runs.push(next - high);
      const lowest = Math.max(low, this.floor);
      runs.push(Math.min(high, next) - lowest + 1);
      next = lowest - 1;
    }
    const writer = new Writer(64).u32(this.highest);
    for (let run of runs) {
      for (; run > MAX_COUNT; run -= MAX_COUNT) writer.u8(MAX_COUNT).u8(0);
      writer.u8(run);
    }
    this.block = { type: BlockType.ack, data: ownCopy(writer.finish()) };
    return this.block;
  }
}

/** What an Ack block acknowledges, highest first. */
export function readAck(data: Buffer): Range[] {
  const reader = new Reader(data);
  const through = reader.u32();
  let low = through - reader.u8();
  const ranges = [{ low, high: through }];
  if (reader.remaining % 2 !== 0) throw new FormatError('malformed', 'an Ack has half a range');
  while (reader.remaining > 0) {
    const high = low - 1 - reader.u8();
    low = high + 1 - reader.u8();
    if (low <= high) ranges.push({ low, high });
  }
  return ranges;
}
