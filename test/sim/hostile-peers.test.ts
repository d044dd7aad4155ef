import t from 'tap';
import { decodeDatabaseSearchReply, encodeDatabaseStore } from '../../src/i2p/i2np/database.js';
import { sealForRouter } from '../../src/i2p/i2np/garlic.js';
import { MessageType } from '../../src/i2p/i2np/message.js';
import { Identity } from '../../src/i2p/identity.js';
import { RouterInfo } from '../../src/i2p/router-info.js';
import { Inbox } from '../../src/router/streaming/inbox.js';
import { SimNetwork } from './network.js';
import { addSite, addVisitor, fetchPage, untilPublished } from './sites.js';
import { connect, sessionOf, startPair } from './ssu2-support.js';

const CONDITIONS = { minDelayMs: 10, maxDelayMs: 40, lossPercent: 0 };
const MINUTE_MS = 60_000;

/** The RouterInfo of a router that nobody has heard of, and that is gone. */
function stranger(network, settings = {}) {
  const node = network.add(settings);
  node.kill();
  return node;
}

const sendTo = (from, to, type, payload) =>
  from.run(({ transport, ctx }) => transport.send(to.router.info.hash, ctx.message(type, payload)));

t.test('routers with a key that nothing can be sealed to do not stop the builds', async (t) => {
  const network = new SimNetwork('zero key', CONDITIONS);
  network.populate(8, 3);
  const host = network.add();
  for (let n = 0; n < 4; n++) {
    const { router, keys } = stranger(network, { floodfill: true });
    const identity = Identity.parse(Buffer.from(router.info.identity.bytes).fill(0, 0, 32));
    host.router.learn(
      RouterInfo.create(
        { identity, sign: keys.identity.sign },
        network.now,
        router.info.addresses,
        router.info.options,
      ),
    );
  }
  const site = addSite(host);
  t.ok(untilPublished(site, 5 * MINUTE_MS));
  t.ok(host.count('build.bad-key') > 0);
  t.ok(network.runUntil(() => site.destination.status.inbound >= 5, 5 * MINUTE_MS));
});

t.test("a floodfill that is named to a site is asked, and does not enter the router's store", async (t) => {
  const network = new SimNetwork('hints', CONDITIONS);
  const relays = network.populate(8, 3);
  const visitor = addVisitor(network.add());
  const site = addSite(network.add());
  t.ok(untilPublished(site));
  // From here on the visitor's router explores no more, and only a floodfill that it does not know has the site.
  const { netDb } = visitor.node.router;
  const search = netDb.search.bind(netDb);
  netDb.search = (plan) => plan.channel !== netDb.channels.anonymous() && search(plan);
  const unknown = network.add({ floodfill: true });
  unknown.router.transport.canReach = (peer) => peer.id !== visitor.node.router.info.id;
  unknown.router.routers.sample = () => [];
  unknown.router.floodfill.keepLeaseSet(relays.map(({ router }) => router.floodfill.leaseSet(site.hash)).find(Boolean));
  for (const { router } of relays) {
    router.learn(unknown.router.info);
    router.floodfill.leaseSet = () => undefined;
  }
  t.equal(fetchPage(visitor, site), 'ok');
  t.ok(unknown.count('floodfill.leaseSet.served') > 0);
  t.notOk(visitor.node.router.routers.get(unknown.router.info.hash));
});

t.test('one peer cannot fill the netDb', async (t) => {
  const network = new SimNetwork('stuffing', CONDITIONS);
  const [floodfill, plain, sender] = network.populate(3, 1);
  const fakes = Array.from({ length: 90 }, () => stranger(network).router.info);
  for (const target of [floodfill, plain]) {
    for (const fake of fakes) sendTo(sender, target, MessageType.databaseStore, encodeDatabaseStore(fake));
  }
  network.runFor(400);
  const kept = ({ router }) => fakes.filter(({ hash }) => router.routers.get(hash)).length;
  t.equal(kept(floodfill), 64);
  t.equal(plain.count('netdb.unsolicited'), fakes.length);
});

t.test('nor can it with the RouterInfo blocks of SSU2, which serve peer tests and relays alone', async (t) => {
  const { network, alice, bob } = startPair('blocks');
  const { info } = stranger(network).router;
  t.ok(connect(alice, bob));
  alice.run(() => sessionOf(alice, bob).sendRouterInfo(info));
  network.runFor(400);
  const named = () => bob.router.transport.ssu2.sessions.routerNamed(info.hash)?.id;
  t.same([named(), bob.router.routers.get(info.hash)], [info.id, undefined]);
  network.runFor(MINUTE_MS);
  t.equal(named(), undefined);
});

t.test('garlic that is sent again with a byte added is still a replay', async (t) => {
  const network = new SimNetwork('garlic', CONDITIONS);
  const [target, sender] = network.populate(2, 0);
  const { ctx } = sender.router;
  const garlic = sealForRouter(
    target.router.info.identity.encryptionKey,
    ctx.message(99, Buffer.of()),
    ctx.now,
    ctx.random,
  );
  for (const copy of [garlic, Buffer.concat([garlic, Buffer.of(1)])]) sendTo(sender, target, MessageType.garlic, copy);
  network.runFor(1000);
  t.same([target.count('i2np.unexpected'), target.count('i2np.replayed')], [1, 1]);
});

t.test('a packet that is held costs budget, and keeps no more than its payload', async (t) => {
  const inbox = new Inbox({ bytes: 5000 });
  const added = Array.from({ length: 20 }, (_, n) =>
    inbox.add({ sequence: n + 1, flags: 0, payload: Buffer.alloc(16_000).subarray(0, 1) }),
  );
  t.equal(added.filter(Boolean).length, 9);
  t.equal(inbox.held.get(1).payload.buffer.byteLength, 1);
});

t.test('a site comes back when a clock that was hours fast is set right', async (t) => {
  const network = new SimNetwork('clock', CONDITIONS);
  network.populate(8, 3);
  const site = addSite(network.add({ skewMs: 3 * 60 * MINUTE_MS }));
  t.notOk(untilPublished(site, 3 * MINUTE_MS));
  site.node.skewMs = 0;
  t.ok(untilPublished(site, 3 * MINUTE_MS));
  t.equal(fetchPage(addVisitor(network.add()), site), 'ok');
});

t.test('a site comes back soon after every one of its hops has gone', async (t) => {
  const network = new SimNetwork('outage', CONDITIONS);
  const old = network.populate(8, 3);
  const site = addSite(network.add());
  t.ok(untilPublished(site));
  for (const node of old) node.kill();
  for (const node of network.populate(8, 3)) site.node.router.learn(node.router.info);
  network.runFor(4 * MINUTE_MS);
  t.equal(fetchPage(addVisitor(network.add()), site), 'ok');
});

t.test('a router that has long gone is not taken from a peer, nor named to one', async (t) => {
  const network = new SimNetwork('long gone', CONDITIONS);
  const { info } = stranger(network, { floodfill: true }).router;
  network.runFor(3 * 60 * 60_000);
  const [holder, floodfill, plain] = network.populate(3, 2);
  holder.router.learn(info);
  sendTo(holder, floodfill, MessageType.databaseStore, encodeDatabaseStore(info));
  plain.run(({ netDb }) => netDb.findRouter(info.hash, () => undefined));
  network.runFor(60_000);
  t.ok(holder.count('floodfill.routerInfo.served') > 0, 'it was offered');
  t.same(
    [floodfill, plain].filter(({ router }) => router.routers.get(info.hash)),
    [],
  );
  const { payload } = holder.router.floodfill.answer({ key: Buffer.alloc(32), kind: 'leaseSet', excluded: [] });
  t.same(decodeDatabaseSearchReply(payload).peers, [floodfill.router.info.hash]);
});

t.test('a search that no floodfill answers is made again', async (t) => {
  const network = new SimNetwork('silence', CONDITIONS);
  const floodfills = network.populate(8, 3).slice(0, 3);
  const [site, visitor] = [addSite(network.add()), addVisitor(network.add())];
  t.ok(untilPublished(site));
  network.runFor(10_000);
  const hearsAgainMs = network.now + 10_000;
  for (const { router } of floodfills) {
    const handleLookup = router.floodfill.handleLookup.bind(router.floodfill);
    router.floodfill.handleLookup = (lookup) => network.now > hearsAgainMs && handleLookup(lookup);
  }
  t.equal(fetchPage(visitor, site), 'ok');
  t.ok(visitor.node.count('lookup.leaseSet.ended') > 0);
});
