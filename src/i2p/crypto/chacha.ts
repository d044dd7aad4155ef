import { createCipheriv, createDecipheriv } from 'node:crypto';
import { streamXOR } from '@stablelib/chacha';
import { copyShort, EMPTY, FormatError } from '../bytes.js';

export const MAC_BYTES = 16;
/** For a plaintext that is put together only to be sealed at once. */
export const PLAINTEXT_SCRATCH: Buffer = Buffer.alloc(0x10000);

const NONCE_BYTES = 12;
const COUNTER_BYTES = 4;
/** Each is filled in anew for every call. */
const NONCE = Buffer.from(new ArrayBuffer(NONCE_BYTES));
const BLOCK_AND_NONCE = Buffer.from(new ArrayBuffer(COUNTER_BYTES + NONCE_BYTES));
const AEAD_OPTIONS = { authTagLength: MAC_BYTES } as const;

function nonceOf(counter: number): Buffer {
  NONCE.writeUIntLE(counter, 4, 6);
  return NONCE;
}

/** ChaCha20-Poly1305 with Noise's counter nonce. The result begins with `prefix`. */
export function seal(
  key: Buffer,
  counter: number,
  associated: Buffer,
  plaintext: Buffer,
  prefix: Buffer = EMPTY,
): Buffer {
  const cipher = createCipheriv('chacha20-poly1305', key, nonceOf(counter), AEAD_OPTIONS);
  if (associated.length > 0) cipher.setAAD(associated, { plaintextLength: plaintext.length });
  const ciphertext = cipher.update(plaintext);
  cipher.final();
  return Buffer.concat([prefix, ciphertext, cipher.getAuthTag()]);
}

export function open(key: Buffer, counter: number, associated: Buffer, sealed: Buffer): Buffer {
  const length = sealed.length - MAC_BYTES;
  if (length < 0) throw new FormatError('truncated', 'the ciphertext is shorter than its MAC');
  const decipher = createDecipheriv('chacha20-poly1305', key, nonceOf(counter), AEAD_OPTIONS);
  if (associated.length > 0) decipher.setAAD(associated, { plaintextLength: length });
  decipher.setAuthTag(sealed.subarray(length));
  const plaintext = decipher.update(sealed.subarray(0, length));
  try {
    decipher.final();
  } catch {
    throw new FormatError('bad-mac', 'the ciphertext is not authentic');
  }
  return plaintext;
}

/** I2P starts bare ChaCha20 at block 1. */
function startingAt(source: Buffer, nonceAt: number): Buffer {
  BLOCK_AND_NONCE.writeUInt32LE(1);
  copyShort(source, nonceAt, BLOCK_AND_NONCE, COUNTER_BYTES, NONCE_BYTES);
  return BLOCK_AND_NONCE;
}

/** Bare ChaCha20, which is its own inverse. */
export function chacha20(key: Buffer, nonce: number | Buffer, data: Buffer): Buffer {
  return createCipheriv('chacha20', key, startingAt(typeof nonce === 'number' ? nonceOf(nonce) : nonce, 0)).update(
    data,
  );
}

/** The same in place, with the nonce at `nonceAt` in `source`. For a few bytes it takes a fifth of OpenSSL's set-up. */
export function maskShort(key: Buffer, source: Buffer, nonceAt: number, data: Buffer): Buffer {
  streamXOR(key, startingAt(source, nonceAt), data, data, COUNTER_BYTES);
  return data;
}
