import { createCipheriv, createDecipheriv } from 'node:crypto';
import { decodeBlocks, encodeBlocks, paddingBlock } from '../../../i2p/blocks.js';
import { FormatError, keyOf, Reader, toSeconds, Writer } from '../../../i2p/bytes.js';
import { MAC_BYTES } from '../../../i2p/crypto/chacha.js';
import { Noise } from '../../../i2p/crypto/noise.js';
import { X25519_BYTES, X25519Key } from '../../../i2p/crypto/x25519.js';
import { type Ntcp2Listener, RouterInfo } from '../../../i2p/router-info.js';
import type { Context } from '../../context.js';
import type { LocalRouter } from '../../local-router.js';
import type { ReplayFilter } from '../../recent.js';
import { assertClocksAgree } from '../clock-watch.js';
import { BlockType, dataPhase, type FrameCipher } from './frames.js';

const PROTOCOL_NAME = 'Noise_XKaesobfse+hs2+hs3_25519_ChaChaPoly_SHA256';
const VERSION = 2;
/** SessionRequest and SessionCreated without their padding: a key, then 16 bytes of options and their MAC. */
const OPENING_BYTES = 64;
const STATIC_KEY_FRAME_BYTES = X25519_BYTES + MAC_BYTES;
/** i2pd takes no more than 223 bytes of padding, and Java I2P sends up to 880. */
const MAX_SENT_PADDING_BYTES = 223;
const MAX_RECEIVED_PADDING_BYTES = 880;
const MAX_CONFIRMED_BYTES = 8192;

export interface Established {
  readonly peer: RouterInfo;
  readonly sending: FrameCipher;
  readonly receiving: FrameCipher;
}

/** Yields how many bytes it needs next, and is resumed with them. Each key lives only as long as its step. */
export type Handshake = Generator<number, Established, Buffer>;

export interface HandshakeParty {
  readonly ctx: Context;
  readonly local: LocalRouter;
  write(bytes: Buffer): void;
}

/** SessionCreated has zeros in the fields that only SessionRequest uses. */
interface Options {
  readonly netId: number;
  readonly version: number;
  readonly confirmedBytes: number;
}

/** The ephemeral keys are hidden under the responder's router hash. */
function obfuscate(
  make: typeof createCipheriv | typeof createDecipheriv,
  hash: Buffer,
  iv: Buffer,
  key: Buffer,
): Buffer {
  return make('aes-256-cbc', hash, iv).setAutoPadding(false).update(key);
}

function sendOpening({ ctx, write }: HandshakeParty, noise: Noise, hiddenKey: Buffer, options: Options): void {
  // Java I2P stalls on a SessionCreated with no padding.
  const padding = ctx.random.bytes(1 + ctx.random.below(MAX_SENT_PADDING_BYTES));
  const fields = new Writer(16).u8(options.netId).u8(options.version).u16(padding.length).u16(options.confirmedBytes);
  const sealed = noise.encryptAndHash(
    fields
      .u16(0)
      .u32(toSeconds(ctx.now + 500))
      .u32(0)
      .finish(),
  );
  if (padding.length > 0) noise.mixHash(padding);
  write(Buffer.concat([hiddenKey, sealed, padding]));
}

function* finishOpening(noise: Noise, opening: Buffer): Generator<number, Options & { timeMs: number }, Buffer> {
  const fields = new Reader(noise.decryptAndHash(opening.subarray(X25519_BYTES)));
  const [netId, version, paddingBytes, confirmedBytes] = [
    fields.u8(),
    fields.u8(),
    fields.u16(),
    fields.u16(),
    fields.u16(),
  ];
  if (paddingBytes > MAX_RECEIVED_PADDING_BYTES) throw new FormatError('malformed', 'too much handshake padding');
  if (paddingBytes > 0) noise.mixHash(yield paddingBytes);
  return { netId, version, confirmedBytes, timeMs: fields.u32() * 1000 };
}

export function* initiate(
  party: HandshakeParty,
  peer: RouterInfo,
  listener: Ntcp2Listener,
  heardTime: (timeMs: number) => void,
): Handshake {
  const { ctx, local } = party;
  // SessionRequest promises the length of this, so it is fixed now.
  const confirmed = encodeBlocks([
    { type: BlockType.routerInfo, data: Buffer.concat([Buffer.of(0), local.info.bytes]) },
    paddingBlock(ctx.random.below(64)),
  ]);
  const ephemeral = X25519Key.generate(ctx.random);
  const noise = Noise.start(PROTOCOL_NAME, listener.staticKey);
  noise.mixHash(ephemeral.publicKey).mixKey(ephemeral.agree(listener.staticKey));
  const hiddenKey = obfuscate(createCipheriv, peer.hash, listener.iv, ephemeral.publicKey);
  const confirmedBytes = confirmed.length + MAC_BYTES;
  sendOpening(party, noise, hiddenKey, { netId: local.settings.netid, version: VERSION, confirmedBytes });

  const created = yield OPENING_BYTES;
  const theirs = obfuscate(createDecipheriv, peer.hash, hiddenKey.subarray(16), created.subarray(0, X25519_BYTES));
  noise.mixHash(theirs).mixKey(ephemeral.agree(theirs));
  const { timeMs } = yield* finishOpening(noise, created);
  heardTime(timeMs);
  assertClocksAgree(ctx, timeMs);

  const { key } = local.keys.ntcp2;
  const staticKeyFrame = noise.encryptAndHash(key.publicKey);
  party.write(Buffer.concat([staticKeyFrame, noise.mixKey(key.agree(theirs)).encryptAndHash(confirmed)]));
  const [sending, receiving] = dataPhase(noise);
  return { peer, sending, receiving };
}

export function* respond(party: HandshakeParty, seenKeys: ReplayFilter<string>): Handshake {
  const { ctx, local } = party;
  const { key, iv } = local.keys.ntcp2;

  const request = yield OPENING_BYTES;
  const theirs = obfuscate(createDecipheriv, local.hash, iv, request.subarray(0, X25519_BYTES));
  const noise = Noise.start(PROTOCOL_NAME, key.publicKey).mixHash(theirs).mixKey(key.agree(theirs));
  const { netId, version, confirmedBytes, timeMs } = yield* finishOpening(noise, request);
  if (!seenKeys.admit(keyOf(theirs))) throw new FormatError('replayed', 'a SessionRequest came twice');
  if (version !== VERSION || (netId !== 0 && netId !== local.settings.netid) || confirmedBytes > MAX_CONFIRMED_BYTES) {
    throw new FormatError('unsupported', 'a SessionRequest is for another network or version');
  }

  const ephemeral = X25519Key.generate(ctx.random);
  noise.mixHash(ephemeral.publicKey).mixKey(ephemeral.agree(theirs));
  const hiddenKey = obfuscate(createCipheriv, local.hash, request.subarray(16, 32), ephemeral.publicKey);
  sendOpening(party, noise, hiddenKey, { netId: 0, version: 0, confirmedBytes: 0 });
  // Checked after the answer, which tells the peer our time.
  assertClocksAgree(ctx, timeMs);

  const staticKey = noise.decryptAndHash(yield STATIC_KEY_FRAME_BYTES);
  const [first] = decodeBlocks(noise.mixKey(ephemeral.agree(staticKey)).decryptAndHash(yield confirmedBytes));
  if (first?.type !== BlockType.routerInfo) throw new FormatError('malformed', 'SessionConfirmed has no RouterInfo');
  const peer = RouterInfo.parse(first.data.subarray(1));
  if (!peer.hasNtcp2Key(staticKey)) throw new FormatError('bad-key', 'the RouterInfo does not list the handshake key');
  const [receiving, sending] = dataPhase(noise);
  return { peer, sending, receiving };
}
