import { generateKeyPairSync, sign } from 'node:crypto';
import t from 'tap';
import { toBase64 } from '../../src/i2p/encoding.js';
import { encodeDatabaseStore } from '../../src/i2p/i2np/database.js';
import { MessageType } from '../../src/i2p/i2np/message.js';
import { RouterInfo } from '../../src/i2p/router-info.js';
import { Nat } from './nat.js';
import { pool, SimNetwork } from './network.js';
import { addSite, addVisitor, fetchPage, untilPublished } from './sites.js';
import { BOTH, connect, QUIET } from './ssu2-support.js';

const CONDITIONS = { minDelayMs: 10, maxDelayMs: 40, lossPercent: 0 };

/** Its RouterInfo again, a moment later, with other options or another host. */
function amended(node, options, host = node.host) {
  const { info } = node.router;
  const addresses = info.addresses.map((address) => ({
    ...address,
    options: new Map([...address.options, ['host', host]]),
  }));
  return RouterInfo.create(
    node.keys.identity,
    info.publishedMs + 1,
    addresses,
    new Map([...info.options, ...Object.entries(options)]),
  );
}

const paths = (node, length) => Array.from({ length: 200 }, () => node.router.poolParts.selector.select(length, false));

t.test('no two hops share a /16, an IPv6 /32 or a family', async (t) => {
  const kinds = {
    'a /16': (node, n) => amended(node, {}, `44.1.${n}.1`),
    'a /32': (node, n) => amended(node, {}, `2a01:4f8:${n}::1`),
    'a family': (node, n) => amended(node, { family: n % 2 ? 'kin' : 'KIN' }),
  };
  for (const [name, amend] of Object.entries(kinds)) {
    const network = new SimNetwork(name, CONDITIONS);
    const relays = network.populate(8, 0);
    const related = relays.slice(0, 5).map(amend);
    const others = relays
      .slice(5)
      .map((node, n) => (name === 'a /32' ? amended(node, {}, `2a0${n + 2}::1`) : node.router.info));
    const node = network.add({ netid: 77, reservedrange: true, ipv6: true });
    for (const info of [...related, ...others]) node.router.learn(info);
    const counts = paths(node, 3).map((path) => path.filter(({ id }) => related.some((info) => info.id === id)).length);
    t.equal(Math.max(...counts), 1, name);
    t.same(new Set(paths(node, 5)), new Set([undefined]), 'and no tunnel at all is better');
  }
});

t.test('a first hop that publishes no address counts as being where it connects from', async (t) => {
  const network = new SimNetwork('two faces', CONDITIONS);
  const relay = { ...BOTH, ...QUIET };
  network.populate(12, 2, relay);
  const open = network.add({ ...relay, host: '44.1.0.1' }).router.info;
  const twin = network.add({ ...relay, host: '44.1.0.2', nat: new Nat() });
  t.ok(network.runUntil(() => twin.router.info.ssu2[0].introducers.length > 0, 300_000));
  const node = network.add({ ...relay, reservedrange: true });
  for (const info of [open, twin.router.info]) node.router.learn(info);
  const afterTwin = () =>
    Array.from({ length: 10 }, () => paths(node, 2))
      .flat()
      .flatMap(([first, last]) => (first.id === twin.router.info.id ? last.id : []));
  t.same(afterTwin(), [], 'and is none until it has');
  t.ok(connect(twin, node));
  network.runFor(200);
  const followers = new Set(afterTwin());
  t.ok(followers.size > 8);
  t.notOk(followers.has(open.id));
});

t.test('private addresses and crowded subnets are allowed only off the public network', async (t) => {
  const pathOn = (netid, hostOf) => {
    const network = new SimNetwork('relaxed', CONDITIONS);
    for (let n = 0; n < 4; n++) network.add({ netid, host: hostOf(n) });
    return paths(network.add({ netid, reservedrange: false }), 3)[0];
  };
  for (const hostOf of [(n) => `10.${n}.0.1`, (n) => `44.1.0.${n + 1}`]) {
    t.equal(pathOn(77, hostOf)?.length, 3);
    t.equal(pathOn(2, hostOf), undefined);
  }
  t.equal(pathOn(2, (n) => `44.${n}.0.1`)?.length, 3);
});

t.test('routers that refuse or lose builds are chosen less', async (t) => {
  const network = new SimNetwork('profiles', CONDITIONS);
  const [bad, ...good] = network.populate(8, 0);
  bad.router.transit.hasRoom = () => false;
  const node = network.add({ exploratory: pool(2, 6) });
  network.runFor(30 * 60_000);
  const uses = ({ router }) => paths(node, 1).filter(([hop]) => hop.id === router.info.id).length;
  t.ok(uses(bad) * 2 < Math.min(...good.map(uses)));
});

t.test('nothing that one destination learns is known to another, or to the router', async (t) => {
  const network = new SimNetwork('apart', CONDITIONS);
  network.populate(8, 3);
  const host = network.add({ floodfill: true });
  const [one, two] = [addSite(host), addSite(host)];
  const visitor = addVisitor(network.add());
  t.ok(untilPublished(one) && untilPublished(two));
  t.equal(fetchPage(visitor, one), 'ok');
  const { hash } = visitor.destination.identity;
  t.ok(one.destination.remotes.get(hash));
  t.notOk(two.destination.remotes.get(hash));
  t.notOk(host.router.floodfill.leaseSet(hash));
  const ids = ({ destination }) => destination.pool.inbound.all.map(({ lease }) => lease.tunnelId);
  t.notOk(ids(one).some((id) => ids(two).includes(id)));

  // The classic probe: plant something through a site's tunnel, then ask a suspected router for it.
  const { leaseSet } = one.destination.remotes.get(hash);
  const planted = network.add({ published: false });
  const inject = (to, entry) =>
    visitor.node.run(({ table, ctx }) =>
      table.deliver(to, ctx.message(MessageType.databaseStore, encodeDatabaseStore(entry))),
    );
  const { info } = planted.router;
  planted.kill();
  inject(two.destination.pool.inbound.all[0].lease, info);
  inject(two.destination.pool.inbound.all[0].lease, leaseSet);
  network.runFor(2000);
  t.notOk(host.router.routers.get(info.hash));
  t.notOk(two.destination.remotes.get(hash));
  inject({ gateway: host.router.info.hash, tunnelId: 0 }, info);
  network.runFor(2000);
  t.ok(host.router.routers.get(info.hash), 'though the router takes the same message when it is sent to it');
});

t.test('a tunnel message that comes twice is passed on once', async (t) => {
  const network = new SimNetwork('replay', CONDITIONS);
  const relays = network.populate(8, 3);
  const site = addSite(network.add());
  const { table } = site.node.router;
  const send = table.sendTunnelData.bind(table);
  table.sendTunnelData = (next, messages) => {
    const copies = messages.map((message) => Buffer.from(message));
    send(next, [...messages, ...copies]);
  };
  t.ok(untilPublished(site));
  const total = (counter) => relays.reduce((sum, relay) => sum + relay.count(counter), 0);
  t.ok(total('tunnel.replayed') > 0);
});

t.test('a hidden router hosts without appearing in the netDb', async (t) => {
  const network = new SimNetwork('hidden', CONDITIONS);
  const relays = network.populate(10, 3);
  const site = addSite(network.add({ hidden: true, floodfill: true }));
  const { router } = site.node;
  let published = 0;
  for (const { router: relay } of relays) {
    const handleStore = relay.floodfill.handleStore.bind(relay.floodfill);
    relay.floodfill.handleStore = (store) => {
      if (store.key.equals(router.info.hash)) published++;
      handleStore(store);
    };
  }
  t.ok(untilPublished(site));
  t.equal(fetchPage(addVisitor(network.add()), site), 'ok');
  t.equal(published, 0);
  t.equal(router.info.caps, 'PUG');
  t.notMatch(router.info.bytes.toString('latin1'), site.node.host);
});

t.test('a router that trusts some routers talks to no other', async (t) => {
  const network = new SimNetwork('trust', CONDITIONS);
  const relays = network.populate(12, 3);
  const [named, member, impostor] = relays.slice(-3);
  const [family, forger] = [0, 1].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
  const joined = (node, { privateKey: key }) => {
    const signature = sign('sha256', Buffer.concat([Buffer.from('kin'), node.router.info.hash]), {
      key,
      dsaEncoding: 'ieee-p1363',
    });
    return amended(node, { family: 'kin', 'family.sig': toBase64(signature) });
  };
  const host = network.add({
    trust: { routers: [named.router.info.hash], families: new Map([['kin', family.publicKey]]) },
  });
  host.router.learn(joined(member, family));
  host.router.learn(joined(impostor, forger));
  const site = addSite(host);
  t.ok(untilPublished(site));
  t.equal(fetchPage(addVisitor(network.add()), site), 'ok');
  network.runFor(12 * 60_000);
  t.same([...host.contacted].sort(), [named.host, member.host].sort());
  t.same(new Set(site.destination.pool.inbound.all.map(({ hops }) => hops.length)), new Set([3]));
});
