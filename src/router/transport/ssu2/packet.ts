import { type Block, decodeBlocks, encodeBlocks } from '../../../i2p/blocks.js';
import { copyShort, FormatError, Writer } from '../../../i2p/bytes.js';
import { chacha20, MAC_BYTES, maskShort, open, PLAINTEXT_SCRATCH, seal } from '../../../i2p/crypto/chacha.js';
import { hkdf } from '../../../i2p/crypto/hash.js';
import { X25519_BYTES } from '../../../i2p/crypto/x25519.js';
import type { IpFamily } from '../../../i2p/ip.js';

export const VERSION = 2;
export const ID_BYTES = 8;
export const TOKEN_BYTES = 8;
export const NO_TOKEN: Buffer = Buffer.alloc(TOKEN_BYTES);
export const SHORT_HEADER_BYTES = 16;
export const LONG_HEADER_BYTES = 32;
/** The last 24 bytes of a packet are the nonces of its header's masks, so they must not be header themselves. */
export const MASK_NONCES_BYTES = 24;
export const MIN_PACKET_BYTES = SHORT_HEADER_BYTES + MASK_NONCES_BYTES;

const IP_AND_UDP_BYTES = { 4: 28, 6: 48 } as const;
const IMMEDIATE_ACK = 1;
const HALF_BYTES = SHORT_HEADER_BYTES / 2;

export const PacketType = {
  sessionRequest: 0,
  sessionCreated: 1,
  sessionConfirmed: 2,
  data: 6,
  peerTest: 7,
  retry: 9,
  tokenRequest: 10,
  holePunch: 11,
} as const;

/** The first hides the connection id, and the second all the rest. */
export type HeaderKeys = readonly [Buffer, Buffer];

export interface LongHeader {
  readonly type: number;
  readonly number: number;
  readonly netId: number;
  readonly destination: Buffer;
  readonly source: Buffer;
  readonly token: Buffer;
}

/** A packet whose long header is in the clear. `body` begins with the ephemeral key, if its type has one. */
export interface LongPacket extends LongHeader {
  readonly header: Buffer;
  readonly body: Buffer;
}

export function maxPacketBytes(mtuBytes: number, family: IpFamily): number {
  return mtuBytes - IP_AND_UDP_BYTES[family];
}

export function maxPayloadBytes(mtuBytes: number, family: IpFamily): number {
  return maxPacketBytes(mtuBytes, family) - SHORT_HEADER_BYTES - MAC_BYTES;
}

/** Masks or unmasks, in place, the bytes of one half of a packet's short header. */
function maskHalf(packet: Buffer, half: 0 | 1, key: Buffer, bytes: Buffer): Buffer {
  return maskShort(key, packet, packet.length - MASK_NONCES_BYTES / (half + 1), bytes);
}

function readHalf(packet: Buffer, half: 0 | 1, key: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(HALF_BYTES);
  copyShort(packet, half * HALF_BYTES, bytes, 0, HALF_BYTES);
  return maskHalf(packet, half, key, bytes);
}

/** The receiver's connection id. */
export function firstHalf(packet: Buffer, key: Buffer): Buffer {
  return readHalf(packet, 0, key);
}

/** The packet number, the type and three bytes of flags. */
export function secondHalf(packet: Buffer, key: Buffer): Buffer {
  return readHalf(packet, 1, key);
}

function maskShortHeader(packet: Buffer, [first, second]: HeaderKeys): Buffer {
  maskHalf(packet, 0, first, packet.subarray(0, HALF_BYTES));
  maskHalf(packet, 1, second, packet.subarray(HALF_BYTES, SHORT_HEADER_BYTES));
  return packet;
}

/** Where the masked part of a packet with a long header ends. */
function maskedEnd(type: number): number {
  return LONG_HEADER_BYTES + (type <= PacketType.sessionCreated ? X25519_BYTES : 0);
}

export function shortHeader(destination: Buffer, number: number, type: number, flag: number): Buffer {
  return new Writer(SHORT_HEADER_BYTES).bytes(destination).u32(number).u8(type).u8(flag).u16(0).finish();
}

export function longHeader({ destination, number, type, netId, source, token }: LongHeader): Buffer {
  const start = new Writer(LONG_HEADER_BYTES).bytes(destination).u32(number).u8(type);
  return start.u8(VERSION).u8(netId).u8(0).bytes(source, token).finish();
}

export function maskedPacket(header: Buffer, body: Buffer, keys: HeaderKeys): Buffer {
  const packet = Buffer.concat([header, body]);
  if (header.length === LONG_HEADER_BYTES) {
    const rest = packet.subarray(SHORT_HEADER_BYTES, maskedEnd(header.readUInt8(12)));
    rest.set(chacha20(keys[1], 0, rest));
  }
  return maskShortHeader(packet, keys);
}

/** Undefined unless `keys` reveal a long header of this network. Nothing in it is authenticated yet. */
export function readLongPacket(packet: Buffer, [first, second]: HeaderKeys, netId: number): LongPacket | undefined {
  const half = secondHalf(packet, second);
  const type = half.readUInt8(4);
  const end = maskedEnd(type);
  if (half[5] !== VERSION || half[6] !== netId || packet.length < end + MASK_NONCES_BYTES) return undefined;
  const rest = chacha20(second, 0, packet.subarray(SHORT_HEADER_BYTES, end));
  const clear = Buffer.concat([firstHalf(packet, first), half, rest, packet.subarray(end)]);
  return {
    type,
    netId,
    number: half.readUInt32BE(0),
    destination: clear.subarray(0, 8),
    source: clear.subarray(16, 24),
    token: clear.subarray(24, 32),
    header: clear.subarray(0, LONG_HEADER_BYTES),
    body: clear.subarray(LONG_HEADER_BYTES),
  };
}

/** TokenRequest, Retry, PeerTest and HolePunch have only an intro key, which anyone can look up. */
export function sealWithIntroKey(fields: LongHeader, introKey: Buffer, blocks: readonly Block[]): Buffer {
  const header = longHeader(fields);
  return maskedPacket(header, seal(introKey, fields.number, header, encodeBlocks(blocks)), [introKey, introKey]);
}

export function openWithIntroKey({ number, header, body }: LongPacket, introKey: Buffer): Block[] {
  return decodeBlocks(open(introKey, number, header, body));
}

export interface DataPacket {
  readonly number: number;
  readonly wantsImmediateAck: boolean;
  readonly blocks: readonly Block[];
}

/** Both directions of the data phase. */
export class DataCipher {
  private readonly sending: readonly [Buffer, Buffer];
  private readonly receiving: readonly [Buffer, Buffer];

  constructor(
    readonly ownId: Buffer,
    private readonly theirId: Buffer,
    private readonly theirIntroKey: Buffer,
    sendingSecret: Buffer,
    receivingSecret: Buffer,
  ) {
    this.sending = hkdf(sendingSecret, Buffer.alloc(0), 'HKDFSSU2DataKeys');
    this.receiving = hkdf(receivingSecret, Buffer.alloc(0), 'HKDFSSU2DataKeys');
  }

  seal({ number, wantsImmediateAck, blocks }: DataPacket): Buffer {
    const [key, headerKey] = this.sending;
    const header = shortHeader(this.theirId, number, PacketType.data, wantsImmediateAck ? IMMEDIATE_ACK : 0);
    const packet = seal(key, number, header, encodeBlocks(blocks, PLAINTEXT_SCRATCH), header);
    return maskShortHeader(packet, [this.theirIntroKey, headerKey]);
  }

  open(packet: Buffer): DataPacket {
    const [key, headerKey] = this.receiving;
    const half = secondHalf(packet, headerKey);
    if (half[4] !== PacketType.data) throw new FormatError('malformed', 'not a data packet');
    const number = half.readUInt32BE(0);
    const payload = open(key, number, Buffer.concat([this.ownId, half]), packet.subarray(SHORT_HEADER_BYTES));
    return { number, wantsImmediateAck: (half.readUInt8(5) & IMMEDIATE_ACK) !== 0, blocks: decodeBlocks(payload) };
  }
}
