import {
  createECDH,
  createPrivateKey,
  createPublicKey,
  type JsonWebKey,
  type KeyObject,
  sign,
  verify,
} from 'node:crypto';
import { FormatError } from '../bytes.js';
import type { Random } from '../random.js';
import { dsaKeyPair, dsaPrivateKey, dsaPublicKey } from './dsa.js';
import { redDsaKeyPair, redDsaSigner } from './reddsa.js';

export const DSA = 0;
export const ED25519 = 7;
export const RED_DSA = 11;

export type Signer = (data: Buffer) => Buffer;

export interface KeyPair {
  readonly privateKey: Buffer;
  readonly publicKey: Buffer;
}

export interface SignatureScheme {
  readonly name: string;
  readonly publicKeyBytes: number;
  readonly privateKeyBytes: number;
  readonly signatureBytes: number;
  readonly digest: string | null;
  importPublic(publicKey: Buffer): KeyObject;
  signer(privateKey: Buffer, publicKey: Buffer): Signer;
  generate(random: Random): KeyPair;
}

function nodeSigner(digest: string | null, key: KeyObject): Signer {
  return (data) => sign(digest, data, { key, dsaEncoding: 'ieee-p1363' });
}

function ecdsa(name: string, crv: string, curve: string, digest: string, fieldBytes: number): SignatureScheme {
  const jwk = (point: Buffer): JsonWebKey => ({
    kty: 'EC',
    crv,
    x: point.toString('base64url', 0, fieldBytes),
    y: point.toString('base64url', fieldBytes),
  });
  return {
    name,
    digest,
    publicKeyBytes: 2 * fieldBytes,
    privateKeyBytes: fieldBytes,
    signatureBytes: 2 * fieldBytes,
    importPublic: (point) => createPublicKey({ format: 'jwk', key: jwk(point) }),
    signer: (d, point) =>
      nodeSigner(digest, createPrivateKey({ format: 'jwk', key: { ...jwk(point), d: d.toString('base64url') } })),
    generate(random) {
      const pair = createECDH(curve);
      for (;;) {
        const privateKey = random.bytes(fieldBytes);
        try {
          pair.setPrivateKey(privateKey);
          return { privateKey, publicKey: pair.getPublicKey().subarray(1) };
        } catch {
          // Not below the curve's order, which for P-521 is so in all but one draw of 128.
        }
      }
    },
  };
}

function ed25519PrivateKey(seed: Buffer): KeyObject {
  const prefix = Buffer.from('302e020100300506032b657004220420', 'hex');
  return createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.concat([prefix, seed]) });
}

function ed25519PublicKey(seed: Buffer): Buffer {
  return Buffer.from(ed25519PrivateKey(seed).export({ format: 'jwk' }).x ?? '', 'base64url');
}

const dsa: SignatureScheme = {
  name: 'DSA_SHA1',
  digest: 'sha1',
  publicKeyBytes: 128,
  privateKeyBytes: 20,
  signatureBytes: 40,
  importPublic: dsaPublicKey,
  signer: (x) => nodeSigner('sha1', dsaPrivateKey(x)),
  generate: dsaKeyPair,
};

const ed25519: SignatureScheme = {
  name: 'EdDSA_SHA512_Ed25519',
  digest: null,
  publicKeyBytes: 32,
  privateKeyBytes: 32,
  signatureBytes: 64,
  importPublic: (x) =>
    createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: x.toString('base64url') } }),
  signer: (seed) => nodeSigner(null, ed25519PrivateKey(seed)),
  generate(random) {
    const seed = random.bytes(32);
    return { privateKey: seed, publicKey: ed25519PublicKey(seed) };
  },
};

const SCHEMES: ReadonlyMap<number, SignatureScheme> = new Map([
  [DSA, dsa],
  [1, ecdsa('ECDSA_SHA256_P256', 'P-256', 'prime256v1', 'sha256', 32)],
  [2, ecdsa('ECDSA_SHA384_P384', 'P-384', 'secp384r1', 'sha384', 48)],
  [3, ecdsa('ECDSA_SHA512_P521', 'P-521', 'secp521r1', 'sha512', 66)],
  [ED25519, ed25519],
  [RED_DSA, { ...ed25519, name: 'RedDSA_SHA512_Ed25519', signer: redDsaSigner, generate: redDsaKeyPair }],
]);

export const isSignatureType = (type: number): boolean => SCHEMES.has(type);

export function signatureScheme(type: number): SignatureScheme {
  const scheme = SCHEMES.get(type);
  if (!scheme) throw new FormatError('unsupported', `signature type ${type} is not supported`);
  return scheme;
}

export class SigningPublicKey {
  /** Kept from the second use. Most keys are used once, and each would hold memory in OpenSSL. */
  #imported?: KeyObject;
  #isUsed = false;

  constructor(
    readonly scheme: SignatureScheme,
    readonly bytes: Buffer,
  ) {}

  /** False too when the key itself is not a valid one. */
  verify(data: Buffer, signature: Buffer): boolean {
    try {
      const key = this.#imported ?? this.scheme.importPublic(this.bytes);
      if (this.#isUsed) this.#imported = key;
      this.#isUsed = true;
      return verify(this.scheme.digest, data, { key, dsaEncoding: 'ieee-p1363' }, signature);
    } catch {
      return false;
    }
  }

  assertSigned(data: Buffer, signature: Buffer, what: string): void {
    if (!this.verify(data, signature)) throw new FormatError('bad-signature', `the signature of ${what} is wrong`);
  }
}
