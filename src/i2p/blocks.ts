import { EMPTY, Reader, toSeconds, Writer } from './bytes.js';

export const BLOCK_HEADER_BYTES = 3;
export const DATE_TIME_BLOCK = 0;
export const PADDING_BLOCK = 254;

const ZEROS = Buffer.alloc(255);

/** The type-length-value unit inside NTCP2 frames and ECIES payloads. */
export interface Block {
  readonly type: number;
  readonly data: Buffer;
  /** In a block to be encoded, more of its data, which is spared a copy. */
  readonly tail?: Buffer;
}

export function decodeBlocks(payload: Buffer): Block[] {
  const reader = new Reader(payload);
  const blocks: Block[] = [];
  while (reader.remaining > 0) blocks.push({ type: reader.u8(), data: reader.bytes(reader.u16()) });
  return blocks;
}

const lengthOf = ({ data, tail }: Block): number => data.length + (tail?.length ?? 0);

export function encodeBlocks(blocks: readonly Block[], scratch?: Buffer): Buffer {
  const writer = new Writer(scratch ?? blocks.reduce((sum, block) => sum + BLOCK_HEADER_BYTES + lengthOf(block), 0));
  for (const block of blocks)
    writer
      .u8(block.type)
      .u16(lengthOf(block))
      .bytes(block.data, block.tail ?? EMPTY);
  return writer.finish();
}

export function dateTimeBlock(nowMs: number): Block {
  return { type: DATE_TIME_BLOCK, data: new Writer(4).u32(toSeconds(nowMs)).finish() };
}

/** Of up to 255 bytes. */
export function paddingBlock(length: number): Block {
  return { type: PADDING_BLOCK, data: ZEROS.subarray(0, length) };
}
