import t from 'tap';
import { pool, SimNetwork } from './network.js';
import { addSite, addVisitor, startFetch, untilPublished } from './sites.js';

const MINUTE_MS = 60_000;
const CONDITIONS = { minDelayMs: 20, maxDelayMs: 80, lossPercent: 1 };
const SEEDS = 5;

/** Only relays die: the visitor's router carries tunnels too. */
function killSecondHops(tunnels, relays) {
  const doomed = tunnels.map(({ hops }) => hops[1].router.id);
  for (const relay of relays) if (doomed.includes(relay.router.info.id)) relay.kill();
}

/** A router whose exploratory tunnels are new and have just passed their tests. */
function settledRouter(seed) {
  const network = new SimNetwork(seed, CONDITIONS);
  const relays = network.populate(20, 8);
  const node = network.add();
  network.runFor(10_000);
  return { network, relays, node, exploratory: node.router.exploratory };
}

for (let n = 0; n < SEEDS; n++) {
  t.test(`a download survives the death of a hop in each of the site's tunnels, seed ${n}`, async (t) => {
    const network = new SimNetwork(`hops${n}`, CONDITIONS);
    const relays = network.populate(10, 4);
    const site = addSite(network.add(), { pool: pool(3, 3) });
    const visitor = addVisitor(network.add({ notransit: true }), { pool: pool(3, 3) });
    t.ok(untilPublished(site));
    const fetch = startFetch(visitor, site, 1_000_000);
    t.ok(network.runUntil(() => visitor.destination.traffic.bytesReceived > 100_000, MINUTE_MS));
    killSecondHops(site.destination.pool.outbound.all, relays);
    network.runUntil(() => fetch.outcome, 5 * MINUTE_MS);
    t.equal(fetch.outcome, 'ok');
    t.ok(site.node.count('tunnel.test-failed') > 0);
    t.ok(site.node.count('stream.retransmitted') > 0);
  });
}

t.test('dead outbound tunnels are dropped with no inbound one to test them', async (t) => {
  const { network, relays, exploratory } = settledRouter('no way back');
  const dead = exploratory.outbound.all;
  killSecondHops(dead, relays);
  for (const tunnel of exploratory.inbound.all) tunnel.broken = true;
  t.ok(
    network.runUntil(
      () => exploratory.ready && !exploratory.outbound.all.some((it) => dead.includes(it)),
      3 * MINUTE_MS,
    ),
  );
});

t.test("a site's lost builds have the exploratory tunnels tested before their turn", async (t) => {
  const { network, relays, node, exploratory } = settledRouter('lost builds');
  const dead = exploratory.outbound.all;
  killSecondHops(dead, relays);
  addSite(node);
  t.ok(network.runUntil(() => dead.some(({ failures }) => failures > 0), 25_000));
});
