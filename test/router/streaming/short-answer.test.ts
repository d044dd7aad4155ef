import t from 'tap';
import { Flag } from '../../../src/router/streaming/packet.js';
import { visited } from './visited.js';

const WHOLE = Flag.synchronize | Flag.close;

function answering(bytes) {
  const outcomes = [];
  const accept = (stream) => {
    stream.events = { data() {}, end() {}, drain() {}, close: (failure = 'finished') => outcomes.push(failure) };
    stream.write(Buffer.alloc(bytes));
    stream.end();
  };
  const site = visited({ accept });
  const packets = () => site.sent.map(({ flags, payload }) => [flags & WHOLE, payload.length]);
  return { site, packets, outcomes };
}

t.test('an answer that fits is one packet, and the CLOSE that acknowledges it ends the stream', async (t) => {
  const { site, packets, outcomes } = answering(1730);
  t.same(packets(), [[WHOLE, 1730]]);
  site.receive({ sequence: 1, flags: Flag.close });
  t.same(outcomes, ['finished']);
});

t.test('one byte more, and SYN and CLOSE go apart from the data', async (t) => {
  const { messages } = answering(1731).site;
  const bySequence = new Map(
    messages.flat().map(({ sequence, flags, payload }) => [sequence, [flags & WHOLE, payload.length]]),
  );
  t.same(
    [...bySequence.values()],
    [
      [Flag.synchronize, 0],
      [0, 1730],
      [0, 1],
      [Flag.close, 0],
    ],
  );
});

t.test('a one-packet answer that nobody acknowledges is repeated, and does not count as delivered', async (t) => {
  const { site, packets, outcomes } = answering(100);
  site.wait(10_000);
  t.same(packets().slice(0, 2), [
    [WHOLE, 100],
    [WHOLE, 100],
  ]);
  site.wait(130_000);
  t.same(outcomes, ['timeout']);
});

t.test('a SYN that comes again after the end is acknowledged, and runs no second request', async (t) => {
  const { site, outcomes } = answering(100);
  const { stream } = site;
  site.receive({ sequence: 1, flags: Flag.close });
  site.wait(1000);
  const before = site.sent.length;
  site.receive({ sendStreamId: 0, flags: Flag.synchronize | Flag.noAck, from: stream.peer });
  site.wait(1000);
  t.equal(site.stream, stream);
  t.same(outcomes, ['finished']);
  t.same(
    site.sent.slice(before).map(({ receiveStreamId, ackThrough }) => [receiveStreamId, ackThrough]),
    [[site.sent[0].receiveStreamId, 1]],
  );
});
