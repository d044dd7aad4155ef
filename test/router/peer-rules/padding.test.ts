import t from 'tap';
import { SimNetwork } from '../../sim/network.js';
import { connect, QUIET } from '../../sim/ssu2-support.js';

const UNPADDED_BYTES = 64;

t.test('a SessionCreated has padding whatever is drawn, as Java I2P needs', async (t) => {
  const network = new SimNetwork('padding', { minDelayMs: 10, maxDelayMs: 10, lossPercent: 0 });
  const [bob, alice] = [network.add(QUIET), network.add(QUIET)];
  bob.random.below = () => 0;
  const performed = t.capture(network, 'perform', network.perform);
  t.ok(connect(alice, bob));
  const created = performed().find(({ args: [node, { type }] }) => node === bob && type === 'write');
  t.equal(created.args[1].bytes.length, UNPADDED_BYTES + 1);
});
