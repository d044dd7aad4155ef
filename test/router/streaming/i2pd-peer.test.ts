// i2pd ends a stream whose later packets come without its first two.
import t from 'tap';
import { visited } from './visited.js';

/** The sequence numbers in each message of a long answer, on a window of 100. */
function answered({ isRough }) {
  const site = visited();
  site.congestion.acknowledged(0, site.ctx.now);
  site.congestion.window = 100;
  if (isRough) site.congestion.sawGap();
  site.stream.write(Buffer.alloc(500_000));
  const next = () => {
    site.wait(50);
    return site.messages.splice(0).map((packets) => packets.map(({ sequence }) => sequence));
  };
  return { site, next };
}

t.test('no packet goes without the first two, until they are acknowledged', async (t) => {
  const { site, next } = answered({ isRough: false });
  const first = next();
  t.equal(first.length, 100, 'and the window is used at once');
  t.ok(first.slice(1).every((sequences) => sequences.includes(0) && sequences.includes(1)));
  t.same(first[50], [0, 1, 50], 'the one that asks for an ack goes ahead');
  site.receive({ ackThrough: 1 });
  t.same(next()[0], [100]);
});

t.test('on a rough path, only ten follow the SYN until then', async (t) => {
  const { site, next } = answered({ isRough: true });
  t.equal(next().length, 11);
  site.receive({ ackThrough: 1 });
  t.ok(next().length > 90);
});
