import t from 'tap';
import { addressBlock } from '../../src/router/transport/ssu2/blocks.js';
import { Path } from '../../src/router/transport/ssu2/path.js';
import { Nat } from './nat.js';
import { SSU2 } from './network.js';
import { addSite, addVisitor, fetchPage, untilPublished } from './sites.js';
import {
  addressOf,
  BOTH,
  connect,
  MINUTE_MS,
  publishedHosts,
  QUIET,
  recordingLog,
  SSU2_ONLY,
  sessionOf,
  startNetwork,
} from './ssu2-support.js';

const RELAYS = { ...BOTH, ...QUIET };
const introducersOf = (node) => node.router.info.ssu2[0].introducers;
const until = (node, done, minutes = 5) => node.network.runUntil(() => done(node), minutes * MINUTE_MS);
const isReachable = (node) => node.router.info.caps.includes('R');
const hasIntroducers = (node) => introducersOf(node).length === 3;
const { network, nodes } = startNetwork('reachability', 40, RELAYS, 2);

t.test('a router with an open port learns its address, and only then says R', async (t) => {
  const node = network.add({ ...RELAYS, knowsHost: false });
  t.same([node.router.info.caps, publishedHosts(node)], ['XU', []]);
  t.ok(until(node, isReachable));
  t.ok(node.count('peer-test.open') >= 2);
  t.same(publishedHosts(node), [node.host, node.host]);

  const overTcp = network.add(QUIET);
  t.ok(connect(node, overTcp));
  node.moveTo('99.1.0.1');
  t.ok(
    until(node, () => publishedHosts(node)[0] === '99.1.0.1', 20),
    'and learns a new one',
  );
  t.equal(overTcp.count('ntcp2.accepted'), 2, 'from which it dials its NTCP2 peers again');
  overTcp.kill();
  node.kill();
});

t.test('a new address is learned even if peers name it only in handshakes', async (t) => {
  const node = network.add({ ...RELAYS, nat: new Nat() });
  t.ok(until(node, hasIntroducers));
  network.runFor(MINUTE_MS);
  t.capture(Path.prototype, 'send', function (type, data, to) {
    const isOurs = this.ctx === node.router.ctx;
    this.transmit([...(isOurs ? [addressBlock(to)] : []), { type, data }], to);
  });
  node.moveTo('99.2.0.1');
  t.ok(until(node, () => addressOf(node).host === '99.2.0.1', 1));
  node.kill();
});

for (const kind of ['cone', 'symmetric']) {
  t.test(`behind a ${kind} NAT it says U, and is reached through introducers`, async (t) => {
    const node = network.add({ ...RELAYS, nat: new Nat(kind) });
    const claims = new Set();
    t.ok(until(node, () => claims.add(node.router.info.caps + publishedHosts(node)) && hasIntroducers(node)));
    t.ok(until(node, () => addressOf(node).reachability === 'firewalled'));
    t.same([...claims], ['XU']);
    network.runFor(10 * MINUTE_MS);
    const caller = network.add(RELAYS);
    if (kind === 'cone') {
      const natted = network.add({ ...RELAYS, nat: new Nat() });
      t.ok(connect(natted, node), 'even from behind another NAT');
      natted.kill();
    }
    t.ok(connect(caller, node));
    t.ok(caller.count('relay.as-alice') > 0 && node.count('relay.as-charlie') > 0);
    for (const each of [node, caller]) each.kill();
  });
}

t.test('an introducer that goes is replaced', async (t) => {
  const node = network.add({ ...RELAYS, nat: new Nat() });
  t.ok(until(node, hasIntroducers));
  const [{ hash }] = introducersOf(node);
  nodes.find(({ router }) => router.info.hash.equals(hash)).kill();
  t.ok(until(node, () => hasIntroducers(node) && introducersOf(node).every((each) => !each.hash.equals(hash))));
  node.kill();
});

t.test('a port mapping is tested and published, and withdrawn when it ends', async (t) => {
  const nat = new Nat();
  const node = network.add({ ...RELAYS, nat });
  const map = (mapping?) => node.run((router) => router.handle({ type: 'port-mapping', mapping }));
  t.ok(until(node, hasIntroducers));
  nat.forwards = { tcp: 4001, udp: 4002 };
  map({ host: node.host, tcpPort: 4001, udpPort: 4002 });
  t.ok(until(node, () => node.router.info.ssu2[0].endpoint));
  const { listeners, ssu2, caps } = node.router.info;
  t.same([caps, listeners[0].port, ssu2[0].endpoint.port, introducersOf(node)], ['XR', 4001, 4002, []]);
  nat.forwards = {};
  map();
  t.ok(until(node, () => !isReachable(node) && publishedHosts(node).length === 0));
  node.kill();
});

t.test('a configured host whose ports are shut loses its R, until someone gets in over TCP', async (t) => {
  const [nat, log] = [new Nat(), recordingLog()];
  const node = network.add({ ...RELAYS, nat, knowsHost: true, log });
  t.ok(isReachable(node));
  t.ok(until(node, () => !isReachable(node) && hasIntroducers(node)));
  t.match(log.warnings, [/UDP port 12345 firewalled over IPv4/]);
  t.ok(connect(network.add(RELAYS), node), 'a caller falls back on the introducers');
  nat.forwards = { tcp: 12_345 };
  t.ok(connect(network.add(QUIET), node));
  t.ok(until(node, isReachable, 1));
  node.kill();
});

t.test('ssu2.firewalled4, ssu2.published and hidden mode hold whatever peers say', async (t) => {
  const forced = network.add({ ...RELAYS, ssu2: { ...SSU2, firewalled: { 4: true } } });
  const unpublished = network.add({ ...RELAYS, published: false, ssu2: { ...SSU2, published: false } });
  const hidden = network.add({ ...RELAYS, hidden: true });
  network.runFor(3 * MINUTE_MS);
  for (const node of [forced, unpublished, hidden]) t.same([isReachable(node), publishedHosts(node)], [false, []]);
  t.same(
    [forced, unpublished, hidden].map((node) => introducersOf(node).length),
    [3, 0, 0],
  );
});

t.test('where UDP does not get out, NTCP2 goes on, and the router soon tries seldom', async (t) => {
  const node = network.add({ ...BOTH, nat: new Nat() });
  let blocked = 0;
  network.intercept = (datagram) => (datagram.from.host === node.host && ++blocked ? [] : [datagram]);
  network.runFor(20 * MINUTE_MS);
  blocked = 0;
  network.runFor(10 * MINUTE_MS);
  t.ok(blocked > 0 && blocked < 100, `${blocked} packets in ten minutes`);
  t.ok(node.router.exploratory.ready);
  t.equal(node.router.info.caps, 'XU');
  node.kill();
});

t.test('routers on fewer than three networks cannot give us an address', async (t) => {
  const { network } = startNetwork('few', 0, {});
  for (let n = 1; n <= 10; n++) network.add({ ...RELAYS, host: `20.${n % 2}.${n}.1` });
  const node = network.add({ ...RELAYS, knowsHost: false });
  network.runFor(10 * MINUTE_MS);
  t.ok(node.count('ssu2.dialled') >= 5);
  t.equal(addressOf(node).host, undefined);
  node.router.learn(network.add(RELAYS).router.info);
  t.ok(
    until(node, () => addressOf(node).host === node.host, 180),
    'a third can',
  );
});

t.test('routers that come to us have no say in our address, however many', async (t) => {
  const node = network.add({ ...RELAYS, knowsHost: false });
  t.ok(until(node, isReachable));
  const lie = { type: 13, data: Buffer.of(0x30, 0x39, 66, 6, 6, 6) };
  const hosts = new Set();
  for (let n = 0; n < 8; n++) {
    const liar = network.add({ ...SSU2_ONLY, ...QUIET, ssu2: { ...SSU2, published: false } });
    connect(liar, node);
    liar.run(() => sessionOf(liar, node).sendBlock(lie));
    until(node, () => !hosts.add(addressOf(node).host), 0.1);
  }
  t.same([...hosts], [node.host]);
});

t.test('sites are served from behind NAT, among routers that share no one transport', async (t) => {
  const { network } = startNetwork('mixed', 15, BOTH, 2);
  const others = [SSU2_ONLY, {}, { ...BOTH, nat: true }].flatMap((kind) =>
    [1, 2, 3, 4].map(() => network.add({ ...kind, nat: kind.nat && new Nat() })),
  );
  const site = addSite(network.add({ ...SSU2_ONLY, nat: new Nat('symmetric') }));
  const visitor = addVisitor(network.add({ ...BOTH, nat: new Nat() }));
  network.runFor(3 * MINUTE_MS);
  t.ok(untilPublished(site));
  t.equal(fetchPage(visitor, site), 'ok');

  const { router } = visitor.node;
  for (const other of others) router.learn(other.router.info);
  const byId = new Map([...network.nodes.values()].map((node) => [node.router.info.id, node]));
  const canDial = (from, to) =>
    (from.settings.ssu2 && to.settings.ssu2) || (!from.settings.withoutNtcp2 && !to.settings.withoutNtcp2 && !to.nat);
  for (const use of ['outbound', 'inbound']) {
    // A firewalled router is in about one path of a hundred.
    const paths = Array.from({ length: 3000 }, () =>
      router.poolParts.selector.select(3, false, use).map(({ id }) => byId.get(id)),
    );
    const flows = paths.map((path) => (use === 'outbound' ? path : path.toReversed()));
    t.ok(
      flows.every(([a, b, c]) => canDial(a, b) && canDial(b, c)),
      `${use}: each hop can dial the next`,
    );
    t.ok(
      paths.every((path) => !path[2].nat),
      'the far end is never firewalled',
    );
    t.ok(
      others.every((other) => paths.flat().includes(other)),
      'and every kind is used',
    );
  }
});

for (const [transport, settings] of Object.entries({ NTCP2: {}, SSU2: SSU2_ONLY })) {
  t.test(`clock skew is named when several networks agree, over ${transport}`, async (t) => {
    const log = recordingLog();
    const node = network.add({ ...settings, skewMs: 300_000, log });
    t.ok(until(node, () => node.router.stats.clockSkewMs));
    t.ok(Math.abs(node.router.stats.clockSkewMs - 300_000) < 2000);
    t.match(log.warnings, [
      /clock skew: this machine's clock is (299|300|301) s ahead of routers on 3 different networks/,
    ]);
    node.kill();
  });
}

t.test('peers with wrong clocks on one network raise no alarm', async (t) => {
  const { network } = startNetwork('wrong peers', 0, {});
  const wrong = [1, 2, 3, 4, 5].map((n) => network.add({ ...RELAYS, host: `20.0.${n}.1`, skewMs: -300_000 }));
  const log = recordingLog();
  const node = network.add({ ...RELAYS, log });
  t.notOk(wrong.some((peer) => connect(node, peer)));
  t.ok(node.count('ntcp2.clock-skew') >= 5 && node.count('ssu2.clock-skew') >= 5);
  t.same([node.router.stats.clockSkewMs, log.warnings, node.router.ctx.now], [undefined, [], network.now]);
});
