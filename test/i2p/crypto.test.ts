import { hkdfSync } from 'node:crypto';
import fc from 'fast-check';
import t from 'tap';
import { chacha20, maskShort } from '../../src/i2p/crypto/chacha.js';
import { decodeElligator2, encodeElligator2, generateElligator2 } from '../../src/i2p/crypto/elligator2.js';
import { hkdf } from '../../src/i2p/crypto/hash.js';
import { sipHash } from '../../src/i2p/crypto/siphash.js';
import { X25519Key } from '../../src/i2p/crypto/x25519.js';
import { fromB32Address, toB32Address } from '../../src/i2p/encoding.js';
import { seededRandom } from '../sim/seeded.js';

const hex = (text) => Buffer.from(text, 'hex');
const bytes = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength }).map((array) => Buffer.from(array));
const holds = (t, property) => t.doesNotThrow(() => fc.assert(property, { seed: 1 }));

t.test("SipHash gives the reference implementation's value for eight bytes", async (t) => {
  const key = hex('000102030405060708090a0b0c0d0e0f');
  t.same(sipHash(key, key.subarray(0, 8)), hex('6224939a79f5f593'));
});

t.test("our HKDF is OpenSSL's", async (t) => {
  const agrees = (salt, input, info) =>
    Buffer.concat(hkdf(salt, input, info)).equals(Buffer.from(hkdfSync('sha256', input, salt, info, 64)));
  holds(t, fc.property(bytes(0, 100), fc.oneof(bytes(0, 40), bytes(150, 300)), fc.string(), agrees));
});

t.test("a short mask is OpenSSL's ChaCha20", async (t) => {
  const agrees = (key, source, at, data) =>
    maskShort(key, source, at, Buffer.from(data)).equals(chacha20(key, source.subarray(at, at + 12), data));
  holds(t, fc.property(bytes(32), bytes(40), fc.nat(28), bytes(1, 70), agrees));
});

t.test('X25519 gives the values of RFC 7748, and refuses a key of low order', async (t) => {
  const alice = new X25519Key(hex('77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a'));
  t.same(alice.publicKey, hex('8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a'));
  const shared = alice.agree(hex('de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f'));
  t.same(shared, hex('4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742'));
  t.throws(() => alice.agree(Buffer.alloc(32)), { reason: 'bad-key' });
});

t.test("Elligator2 gives the values of i2pd's tests", async (t) => {
  const decoded = decodeElligator2(hex('e73507d38bae63992b3f57aac48c0abc14509589288457995a2b4ca3490aa207'));
  t.same(decoded, hex('1e8afffed6bf53fe271ad572473262ded8faec68e5e67ef45ebb82eeba52604f'));
  t.equal(encodeElligator2(hex('e6f66fdf6e230c603c5e6e59a254ea1476a13eb9511b9549846781e12e52230a'), 0), undefined);
});

t.test('a representative decodes to its key, and uses its two spare bits', async (t) => {
  const random = seededRandom('elligator');
  const made = Array.from({ length: 40 }, () => generateElligator2(random));
  t.ok(made.every(({ key, representative }) => decodeElligator2(representative).equals(key.publicKey)));
  t.equal(new Set(made.map(({ representative }) => representative[31] >> 6)).size, 4);
});

t.test('a b32 address names its hash, in either case', async (t) => {
  holds(
    t,
    fc.property(bytes(32), (hash) => fromB32Address(toB32Address(hash).toUpperCase()).equals(hash)),
  );
  t.equal(fromB32Address(`${'a'.repeat(51)}b.b32.i2p`), undefined, 'but not with stray bits at its end');
});
