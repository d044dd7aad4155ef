import t from 'tap';
import { pool, SimNetwork } from './network.js';
import { addSite, addVisitor, fetchPage, page, untilPublished } from './sites.js';

const MINUTE_MS = 60_000;
const CONDITIONS = { minDelayMs: 20, maxDelayMs: 80, lossPercent: 1 };

function smallNetwork(seed: string, startMs?: number) {
  const network = new SimNetwork(seed, CONDITIONS, startMs);
  const relays = network.populate(10, 4);
  const site = addSite(network.add(), { pool: pool(3, 3) });
  const visitor = addVisitor(network.add(), { pool: pool(3, 3) });
  if (!untilPublished(site)) throw new Error('the site was not published');
  return { network, relays, site, visitor };
}

/** The same router and destination again, with nothing of what they had in memory. */
function restart({ node, options }, add) {
  node.kill();
  return add(node.network.add({ keys: node.keys, host: node.host }), options);
}

t.test('a run follows from its seed', async (t) => {
  const trace = (seed) => {
    const { network, site, visitor } = smallNetwork(seed);
    t.equal(fetchPage(visitor, site), 'ok');
    return [network.now, network.bytesCarried, site.node.router.stats];
  };
  t.same(trace('one'), trace('one'));
  t.notSame(trace('one'), trace('two'));
});

t.test('a site stays reachable through two rounds of tunnel expiry, and midnight', async (t) => {
  const { network, site, visitor } = smallNetwork('expiry', Date.UTC(2027, 0, 1, 23, 48));
  const first = site.destination.pool.inbound.all;
  const outcomes = new Set();
  for (let minute = 0; minute < 24; minute++) {
    outcomes.add(fetchPage(visitor, site));
    network.runFor(MINUTE_MS);
  }
  t.same([...outcomes], ['ok']);
  t.notOk(site.destination.pool.inbound.all.some((tunnel) => first.includes(tunnel)));
  t.equal(fetchPage(addVisitor(network.add()), site), 'ok', 'for a new visitor too');
});

t.test('either end can restart', async (t) => {
  const { site, visitor } = smallNetwork('restart');
  t.equal(fetchPage(visitor, site), 'ok');
  const siteAgain = restart(site, addSite);
  t.ok(untilPublished(siteAgain));
  t.equal(fetchPage(visitor, siteAgain), 'ok', 'the visitor gives up its dead session and tunnels');
  t.equal(fetchPage(restart(visitor, addVisitor), siteAgain), 'ok');
});

t.test('a floodfill that keeps nothing does not count as having published', async (t) => {
  const network = new SimNetwork('forgetful', CONDITIONS);
  const floodfills = network.populate(8, 4).slice(0, 4);
  for (const { router } of floodfills) router.floodfill.keepLeaseSet = () => false;
  const site = addSite(network.add());
  t.notOk(untilPublished(site, MINUTE_MS));
  t.ok(site.node.count('publish.unverified') > 1);
  for (const { router } of floodfills.slice(0, 3)) delete router.floodfill.keepLeaseSet;
  t.ok(untilPublished(site));
});

t.test('a router that takes no connections hosts, on tunnels of any length', async (t) => {
  const { network, visitor } = smallNetwork('lengths');
  const host = network.add({ published: false });
  for (const length of [1, 3, 7]) {
    const site = addSite(host, { pool: pool(length, 2) });
    t.ok(untilPublished(site));
    t.equal(fetchPage(visitor, site), 'ok', `${length} hops`);
    t.equal(site.destination.pool.inbound.all[0].hops.length, length);
  }
  const direct = addSite(network.add(), { pool: pool(0, 1) });
  t.ok(untilPublished(direct));
  t.equal(fetchPage(visitor, direct), 'ok', 'no hops');
});

t.test('a reader that stops holds the writer back, and loses nothing', async (t) => {
  const { network, site, visitor } = smallNetwork('slow reader');
  const chunk = page(65_536);
  const CHUNKS = 40;
  let written = 0;
  site.destination.listen(81, {
    admits: () => true,
    accept(stream) {
      const drain = () => {
        while (written < CHUNKS) if (!stream.write(chunk, written++)) return;
        stream.end();
      };
      stream.events = { data: drain, drain, end() {}, close() {} };
    },
  });
  const received = [];
  let stream = null;
  let ended = false;
  visitor.node.run(() =>
    visitor.destination.connect(site.hash, 81, (opened) => {
      stream = opened;
      const data = (bytes) => received.push(bytes) === 20 && stream.pause();
      stream.events = { data, end: () => (ended = true), drain() {}, close() {} };
      stream.write(Buffer.from('go'));
    }),
  );
  network.runFor(5 * MINUTE_MS);
  t.equal(received.length, 20);
  t.ok(written < 10, `the writer stopped after ${written} chunks`);
  t.equal(fetchPage(visitor, site, 200_000), 'ok', 'other streams go on');
  visitor.node.run(() => stream.resume());
  t.ok(network.runUntil(() => ended, 5 * MINUTE_MS));
  t.ok(Buffer.concat(received).equals(Buffer.concat(Array(CHUNKS).fill(chunk))));
});

t.test('a visitor that is not admitted is refused, and an unknown address is not found', async (t) => {
  const { network, site, visitor } = smallNetwork('refusals');
  t.equal(fetchPage(visitor, { hash: network.random.bytes(32) }), 'not-found');
  site.destination.listen(80, { admits: () => false, accept: () => t.fail('accepted') });
  t.equal(fetchPage(visitor, site), 'refused');
});

t.test('exploration finds the routers that a newcomer was not told of', async (t) => {
  const network = new SimNetwork('explore', CONDITIONS);
  network.populate(50, 6, { exploratory: pool(1, 1) });
  network.runFor(10_000);
  const { router } = network.add();
  t.equal(router.stats.knownRouters, 40);
  t.ok(network.runUntil(() => router.routers.size === 50, 10 * MINUTE_MS));
});
