import { EMPTY, FormatError, Reader, Writer } from '../../i2p/bytes.js';
import { Identity } from '../../i2p/identity.js';
import { readOfflineSignature } from '../../i2p/offline-signature.js';
import type { PrivateKeys } from '../../i2p/private-keys.js';

export const Flag = { synchronize: 0x1, close: 0x2, reset: 0x4, echo: 0x200, noAck: 0x400 } as const;
/** A requested delay above this asks the other side to stop sending. */
export const MAX_DELAY_MS = 60_000;
export const MAX_NACKS = 255;

const Option = { signature: 0x8, from: 0x20, delay: 0x40, maxPayload: 0x80, offlineSignature: 0x800 } as const;
export const SIGNED_FLAGS = Flag.synchronize | Flag.close | Flag.reset;

export interface Packet {
  /** The recipient's id for the stream: 0 until it has told us. */
  readonly sendStreamId: number;
  readonly receiveStreamId: number;
  readonly sequence: number;
  readonly ackThrough: number;
  readonly nacks: readonly number[];
  readonly flags: number;
  readonly delayMs?: number;
  readonly from?: Identity;
  readonly maxPayloadBytes?: number;
  readonly payload: Buffer;
}

export interface ReceivedPacket extends Packet {
  /** Throws if the packet names a sender and has a signature, and either is not `sender`'s. */
  checkSignature(sender: Identity, nowMs: number): void;
}

export const BLANK: Packet = {
  sendStreamId: 0,
  receiveStreamId: 0,
  sequence: 0,
  ackThrough: 0,
  nacks: [],
  flags: 0,
  payload: EMPTY,
};

/** A plain ack has the sequence number 0, as a SYN has. */
export const needsAck = ({ sequence, flags }: Packet): boolean => sequence > 0 || (flags & Flag.synchronize) !== 0;

/** SYN, CLOSE, RESET and a ping are signed with `keys`. */
export function encodePacket(packet: Packet, keys: PrivateKeys): Buffer {
  const { delayMs, maxPayloadBytes, nacks, payload } = packet;
  const isSigned = (packet.flags & SIGNED_FLAGS) !== 0 || packet.from !== undefined;
  // Each signed packet says whose transient key it has, so that the key can be renewed in the middle of a stream.
  const offline = isSigned ? keys.offline : undefined;
  const from = offline ? keys.identity : packet.from;
  const signatureBytes = isSigned ? (offline?.transientKey ?? keys.identity.signingKey).scheme.signatureBytes : 0;
  const options = new Writer(2);
  let { flags } = packet;
  const option = (bit: number): Writer => {
    flags |= bit;
    return options;
  };
  if (delayMs !== undefined) option(Option.delay).u16(delayMs);
  if (from) option(Option.from).bytes(from.bytes);
  if (maxPayloadBytes !== undefined) option(Option.maxPayload).u16(maxPayloadBytes);
  if (offline) option(Option.offlineSignature).bytes(offline.bytes);
  if (signatureBytes > 0) option(Option.signature).bytes(Buffer.alloc(signatureBytes));
  const optionData = options.finish();

  const writer = new Writer(22 + 4 * nacks.length + optionData.length + payload.length);
  writer.u32(packet.sendStreamId).u32(packet.receiveStreamId).u32(packet.sequence).u32(packet.ackThrough);
  writer.u8(nacks.length);
  for (const nack of nacks) writer.u32(nack);
  const bytes = writer.u8(0).u16(flags).u16(optionData.length).bytes(optionData, payload).finish();
  if (signatureBytes > 0) bytes.set(keys.sign(bytes), bytes.length - payload.length - signatureBytes);
  return bytes;
}

export function decodePacket(bytes: Buffer): ReceivedPacket {
  const reader = new Reader(bytes);
  const [sendStreamId, receiveStreamId, sequence, ackThrough] = [
    reader.u32(),
    reader.u32(),
    reader.u32(),
    reader.u32(),
  ];
  const nacks = reader.list(reader.u8(), () => reader.u32());
  reader.u8();
  const flags = reader.u16();
  const options = new Reader(reader.bytes(reader.u16()));
  const optionsEnd = reader.offset;
  const delayMs = flags & Option.delay ? options.u16() : undefined;
  const from = flags & Option.from ? Identity.read(options) : undefined;
  const maxPayloadBytes = flags & Option.maxPayload ? options.u16() : undefined;
  // How long the remaining options are depends on the sender's key type.
  const signedOptions = options.rest();

  const checkSignature = (sender: Identity, nowMs: number): void => {
    if (from && !from.hash.equals(sender.hash)) throw new FormatError('bad-signature', 'a packet names another sender');
    // With no sender named, Java I2P signs with the transient key of its SYN, if it has one. The ratchet is proof enough.
    if (!(flags & Option.signature) || !from) return;
    const rest = new Reader(signedOptions);
    const key =
      flags & Option.offlineSignature ? readOfflineSignature(rest, sender.signingKey, nowMs) : sender.signingKey;
    const start = optionsEnd - rest.remaining;
    const signature = rest.bytes(key.scheme.signatureBytes);
    key.assertSigned(Buffer.from(bytes).fill(0, start, start + signature.length), signature, 'a streaming packet');
  };
  return {
    sendStreamId,
    receiveStreamId,
    sequence,
    ackThrough,
    nacks,
    flags,
    delayMs,
    from,
    maxPayloadBytes,
    payload: reader.rest(),
    checkSignature,
  };
}

/** A first SYN names its recipient in the place of eight NACKs, so that it cannot be replayed to another. */
export function hashAsNacks(hash: Buffer): number[] {
  const reader = new Reader(hash);
  return reader.list(8, () => reader.u32());
}
