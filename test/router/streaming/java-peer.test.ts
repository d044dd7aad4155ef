// Our side of a stream, against packets as Java I2P sends them in cases that the lab does not reach.
import t from 'tap';
import { Flag } from '../../../src/router/streaming/packet.js';
import { PEER_STREAM_ID, visited } from './visited.js';

const JAVA_CHOKE_MS = 61_000;

/** As Java checks a packet with no payload: the last option, over the packet with zeros in its place. */
function isSigned({ bytes, flags }, { signingKey }) {
  const signed = Buffer.from(bytes).fill(0, bytes.length - 64);
  return (flags & 0x8) !== 0 && signingKey.verify(signed, bytes.subarray(-64));
}

t.test('a RESET is signed, and names the stream as Java does', async (t) => {
  const refusing = visited({ admits: false });
  const aborting = visited();
  aborting.stream.abort();
  for (const { sent, identity } of [refusing, aborting]) {
    t.ok(sent.at(-1).flags & Flag.reset);
    t.equal(sent.at(-1).sendStreamId, PEER_STREAM_ID);
    t.ok(isSigned(sent.at(-1), identity));
  }
});

t.test('a SYN that names another destination opens nothing', async (t) => {
  const { stream, sent } = visited({ recipient: Buffer.alloc(32, 1) });
  t.same([stream, sent], [undefined, []]);
});

t.test('our SYN has no NACKs, and is repeated under the same id until it is acknowledged', async (t) => {
  const site = visited();
  site.wait(10_000);
  const repeats = site.sent.length;
  t.ok(repeats > 1);
  const expected = [Flag.synchronize, site.sent[0].receiveStreamId, []];
  for (const { flags, receiveStreamId, nacks } of site.sent) {
    t.same([flags & Flag.synchronize, receiveStreamId, nacks], expected);
  }
  site.receive({ ackThrough: 0 });
  site.wait(30_000);
  t.equal(site.sent.length, repeats);
});

t.test('a choke with nothing left to acknowledge is probed, since only new data makes Java lift it', async (t) => {
  const site = visited();
  site.receive({ ackThrough: 0, delayMs: JAVA_CHOKE_MS });
  site.stream.write(Buffer.alloc(10_000));
  const sequences = () => [...new Set(site.sent.map(({ sequence }) => sequence))];
  site.wait(100);
  t.same(sequences(), [0], 'not at once');
  site.wait(20_000);
  t.same(sequences(), [0, 1], 'and with one packet');
  site.receive({ ackThrough: 1, delayMs: 0 });
  site.wait(100);
  t.same(sequences(), [0, 1, 2, 3, 4, 5, 6]);
});

t.test("Java's keep-alive, an empty packet with a sequence number, is acknowledged", async (t) => {
  const site = visited();
  site.receive({ sequence: 1 });
  site.wait(200);
  t.match(site.sent.at(-1), { sequence: 0, ackThrough: 1 });
});

t.test('a stream that has ended says its last word again, once for a burst of repeats', async (t) => {
  const [finished, aborted] = [visited(), visited()];
  const close = { sequence: 1, ackThrough: 1, flags: Flag.close };
  finished.stream.end();
  finished.wait(200);
  finished.receive(close);
  aborted.stream.abort();
  for (const [site, expected] of [
    [finished, { flags: 0, sequence: 0, ackThrough: 1 }],
    [aborted, { flags: Flag.reset, sequence: 1, ackThrough: 0 }],
  ]) {
    site.wait(1000);
    const before = site.sent.length;
    for (const packet of [close, close]) site.receive(packet);
    site.wait(1000);
    for (const packet of [{ ackThrough: 1 }, { sequence: 2, flags: Flag.reset }]) site.receive(packet);
    site.wait(1000);
    const answers = site.sent
      .slice(before)
      .map(({ flags, sequence, ackThrough }) => ({ flags: flags & 0x7, sequence, ackThrough }));
    t.same(answers, [expected]);
    t.equal(site.sent.at(-1).sendStreamId, PEER_STREAM_ID);
  }
});

t.test('a stream runs far past a gap, until the receiver has once been full', async (t) => {
  const spanPastGap = (firstAck) => {
    const site = visited();
    site.receive(firstAck);
    site.receive({ ackThrough: 0, delayMs: 0 });
    site.stream.write(Buffer.alloc(1_000_000));
    const highest = () => Math.max(...site.sent.map(({ sequence }) => sequence));
    for (let round = 0; round < 40; round++) {
      site.wait(50);
      site.receive({ ackThrough: highest(), nacks: [2] });
    }
    t.ok(site.ctx.counters.get('stream.retransmitted') > 0);
    return highest() - 1;
  };
  t.equal(spanPastGap({ ackThrough: 0 }), 250);
  t.equal(spanPastGap({ ackThrough: 0, delayMs: JAVA_CHOKE_MS }), 128);
});
