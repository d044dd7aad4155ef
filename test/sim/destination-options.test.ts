import t from 'tap';
import { toBase64 } from '../../src/i2p/encoding.js';
import { PrivateKeys } from '../../src/i2p/private-keys.js';
import { pool, SimNetwork } from './network.js';
import { addSite, addVisitor, fetchPage, page, startFetch, untilPublished } from './sites.js';

const MINUTE_MS = 60_000;

function networkOf(seed: string) {
  const network = new SimNetwork(seed, { minDelayMs: 5, maxDelayMs: 10, lossPercent: 0 });
  return { network, relays: network.populate(8, 3) };
}

function pairOf(seed: string, siteOptions = {}, visitorOptions = {}) {
  const { network } = networkOf(seed);
  const site = addSite(network.add(), { pool: pool(1, 2), ...siteOptions });
  const visitor = addVisitor(network.add(), { pool: pool(1, 2), ...visitorOptions });
  if (!untilPublished(site)) throw new Error('the site was not published');
  return { network, site, visitor };
}

function finish({ network, site, visitor }, size: number) {
  const fetch = startFetch(visitor, site, size);
  network.runUntil(() => fetch.outcome, 5 * MINUTE_MS);
  return fetch;
}

const lengthsOf = (set) => [...new Set(set.all.map(({ hops }) => hops.length))].sort();
const hopsOf = ({ hops }) => hops.map(({ router }) => toBase64(router.hash));
const hashOf = ({ router }) => toBase64(router.info.hash);

t.test('lengths vary as asked, and never down to no hops', async (t) => {
  const { network } = networkOf('variance');
  const [inbound, outbound] = [
    { length: 1, variance: 2 },
    { length: 2, variance: -5 },
  ].map((shape) => ({ ...shape, quantity: 16 }));
  const { destination } = addSite(network.add(), { pool: { inbound, outbound } });
  network.runFor(2 * MINUTE_MS);
  t.same(lengthsOf(destination.pool.inbound), [1, 2, 3]);
  t.same(lengthsOf(destination.pool.outbound), [1, 2]);
});

t.test('a site and a visitor with no hops reach each other', async (t) => {
  const pair = pairOf('zero', { pool: pool(0, 1) }, { pool: pool(0, 1) });
  t.equal(finish(pair, 5000).outcome, 'ok');
  t.same(lengthsOf(pair.site.destination.pool.inbound), [0]);
});

t.test('explicit peers are the hops, in order, and trusted routers the neighbours', async (t) => {
  const { network, relays } = networkOf('peers');
  const named = relays.slice(-2).map(hashOf);
  const site = addSite(network.add(), { pool: { ...pool(3, 2), explicitPeers: named } });
  const visitor = addVisitor(network.add(), { pool: { ...pool(2, 4), trustedRouters: named } });
  t.ok(untilPublished(site));
  t.equal(fetchPage(visitor, site), 'ok');
  t.same(site.destination.pool.outbound.all.map(hopsOf), [named, named]);
  t.same(site.destination.pool.inbound.all.map(hopsOf), [named.toReversed(), named.toReversed()]);
  const { inbound, outbound } = visitor.destination.pool;
  const neighbours = [
    ...inbound.all.map((each) => hopsOf(each).at(-1)),
    ...outbound.all.map((each) => hopsOf(each)[0]),
  ];
  t.same([...new Set(neighbours)].sort(), named.toSorted());
});

t.test('no other router stands in for an explicit peer that cannot be found', async (t) => {
  const { network, relays } = networkOf('absent');
  const explicitPeers = [hashOf(relays[0]), toBase64(Buffer.alloc(32, 1))];
  const site = addSite(network.add(), { pool: { ...pool(2, 2), explicitPeers } });
  network.runFor(MINUTE_MS);
  t.same(site.destination.status, { inbound: 0, outbound: 0, published: false });
});

t.test('new keys of every signature type serve', async (t) => {
  const { network } = networkOf('types');
  const visitor = addVisitor(network.add());
  const host = network.add();
  for (const type of [0, 1, 2, 3, 7, 11]) {
    const keys = PrivateKeys.generateDestination(host.random, type);
    const site = addSite(host, { keys, pool: pool(1, 1) });
    t.same([keys.identity.signatureType, untilPublished(site), fetchPage(visitor, site)], [type, true, 'ok']);
  }
});

t.test('a stream keeps to its speed, whichever end sets it', async (t) => {
  const [size, speed] = [600_000, 20_000];
  const free = finish(pairOf('speed'), size);
  const sending = finish(pairOf('speed', { streaming: { maxOutboundBytesPerSecond: speed } }), size);
  const receiving = finish(pairOf('speed', {}, { streaming: { maxInboundBytesPerSecond: speed } }), size);
  t.ok(free.tookMs < 10_000, 'on the virtual clock');
  for (const { outcome, tookMs } of [sending, receiving]) {
    t.equal(outcome, 'ok');
    t.ok(tookMs > 29_000 && tookMs < 40_000, `${tookMs} ms`);
  }
});

t.test('a window of one packet takes a round trip for each', async (t) => {
  const [wide, narrow] = [{}, { maxWindowPackets: 1 }].map((streaming) =>
    finish(pairOf('window', { streaming }), 200_000),
  );
  t.same([wide.outcome, narrow.outcome], ['ok', 'ok']);
  t.ok(narrow.tookMs - wide.tookMs > 100 * 30);
});

t.test('streams beyond the limit are refused', async (t) => {
  const { network, site, visitor } = pairOf('streams', { streaming: { maxStreams: 2 } });
  t.equal(fetchPage(visitor, site), 'ok');
  network.runFor(5000);
  const fetches = [1, 2, 3].map(() => startFetch(visitor, site, 500_000));
  network.runUntil(() => fetches.every(({ outcome }) => outcome), MINUTE_MS);
  t.same(fetches.map(({ outcome }) => outcome).sort(), ['ok', 'ok', 'refused']);
  t.has(site.destination.traffic, { streamsOpened: 3 });
});

t.test('a ping is answered, unless the site says not to', async (t) => {
  for (const [answerPings, pongs] of [
    [undefined, 1],
    [false, 0],
  ]) {
    const { network, site, visitor } = pairOf('ping', { streaming: { answerPings } });
    visitor.node.run(() => visitor.destination.ping(site.hash));
    network.runFor(20_000);
    t.equal(visitor.node.count('stream.pong'), pongs);
  }
});

function echoOn(site, port: number) {
  const heard = [];
  site.destination.listenForDatagrams(port, (datagram, from) => {
    heard.push({ ...datagram, from: from.b32 });
    site.destination.sendDatagram(from.hash, { ...datagram, fromPort: port, toPort: datagram.fromPort });
  });
  return heard;
}

t.test('datagrams of every version go both ways, and name their sender', async (t) => {
  const { network, site, visitor } = pairOf('datagrams');
  const heard = echoOn(site, 53);
  const answers = [];
  visitor.destination.listenForDatagrams(0, ({ version, payload }) => answers.push([version, payload]));
  const payload = page(5000);
  const send = (version, more = {}) => {
    visitor.node.run(() =>
      visitor.destination.sendDatagram(site.hash, { version, fromPort: 7, toPort: 53, payload, ...more }),
    );
    network.runFor(10_000);
  };
  send('raw');
  t.same(heard, [], 'a raw one from a stranger has no sender to answer');
  for (const version of [1, 2, 3, 'raw']) send(version);
  t.same(
    answers,
    [1, 2, 3, 'raw'].map((version) => [version, payload]),
  );
  t.has(heard[3], { fromPort: 7, toPort: 53, from: visitor.destination.identity.b32 });

  const before = visitor.destination.traffic.bytesSent;
  send(3, { gzip: true, options: new Map([['a', 'b']]) });
  t.ok(visitor.destination.traffic.bytesSent - before < 500, 'compressed');
  t.same([heard[4].payload, [...heard[4].options]], [payload, [['a', 'b']]]);
});

/** A datagram each second. `deliveredAfter` gives how many of the ten that follow a pause arrive. */
function datagramFlow(seed: string) {
  const { network } = networkOf(seed);
  const site = addSite(network.add({ notransit: true }), { pool: pool(1, 3) });
  const visitor = addVisitor(network.add({ notransit: true }), { pool: pool(1, 3) });
  if (!untilPublished(site)) throw new Error('the site was not published');
  const heard = echoOn(site, 0);
  const datagram = { version: 3, fromPort: 0, toPort: 0, payload: page(10) };
  network.clock.every(
    () => 1000,
    () => visitor.node.run(() => visitor.destination.sendDatagram(site.hash, datagram)),
  );
  network.runFor(30_500);
  const { lease } = visitor.destination.remotes.get(site.hash).route;
  const gateway = [...network.nodes.values()].find(({ router }) => router.info.hash.equals(lease.gateway));
  const deliveredAfter = (pauseMs: number) => {
    network.runFor(pauseMs);
    const before = heard.length;
    network.runFor(10_000);
    return heard.length - before;
  };
  return { visitor, lease, gateway, deliveredAfter };
}

t.test('datagrams leave a dead lease within two probes', async (t) => {
  const { visitor, lease, gateway, deliveredAfter } = datagramFlow('reroute');
  t.ok(visitor.node.count('destination.route-changed') <= 1, 'a route that works is kept');
  t.ok(gateway.router.table.receivers.delete(lease.tunnelId));
  t.equal(deliveredAfter(11_000), 10);
});

// It may carry other tunnels of both ends, and then they meet again only when tests have found those.
t.test('datagrams flow again after the death of a hop', async (t) => {
  const { gateway, deliveredAfter } = datagramFlow('reroute');
  gateway.kill();
  t.equal(deliveredAfter(MINUTE_MS), 10);
});
