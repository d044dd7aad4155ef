import t from 'tap';
import { RouterInfo } from '../../src/i2p/router-info.js';
import { Nat } from './nat.js';
import { addSite, addVisitor, fetchPage, untilPublished } from './sites.js';
import { connect, inbox, MINUTE_MS, SSU2_ONLY, send, sessionOf, startNetwork, startPair } from './ssu2-support.js';

const numbered = (count, size) => Array.from({ length: count }, (_, n) => Buffer.alloc(size, `${n};`));
const sorted = (payloads) => payloads.map(String).sort();

t.test('a site is served on a network with no NTCP2 that loses 5% of its packets', async (t) => {
  const { network } = startNetwork('lossy', 15, SSU2_ONLY, 5);
  const site = addSite(network.add(SSU2_ONLY));
  const visitor = addVisitor(network.add(SSU2_ONLY));
  t.ok(untilPublished(site));
  t.equal(fetchPage(visitor, site, 200_000), 'ok');
  t.ok(site.node.count('ssu2.resent') > 0);
});

t.test('messages of every size come whole and once, through loss, copies and disorder', async (t) => {
  const { network, alice, bob } = startPair('rough', { lossPercent: 10 });
  network.intercept = (datagram) => {
    const lateMs = network.random.below(200);
    if (lateMs % 5 === 0) network.clock.after(lateMs, () => network.deliver(datagram));
    return lateMs % 10 === 0 ? [] : [datagram];
  };
  const received = inbox(bob);
  const aroundFragments = [1428, 2860].flatMap((edge) => [edge - 1, edge, edge + 1]);
  const payloads = [0, 1, ...aroundFragments, 20_000, 62_000].map((size) => network.random.bytes(size));
  t.ok(connect(alice, bob));
  send(alice, bob, ...payloads, ...numbered(100, 1028));
  network.runFor(MINUTE_MS);
  t.same(sorted(received), sorted([...payloads, ...numbered(100, 1028)]));
  t.ok(bob.count('ssu2.replayed') > 0);
});

t.test('the handshake survives the loss of any one packet', async (t) => {
  for (let lost = 0; lost < 7; lost++) {
    const { network, alice, bob } = startPair(`handshake ${lost}`);
    let sent = 0;
    network.intercept = (datagram) => (sent++ === lost ? [] : [datagram]);
    t.ok(connect(alice, bob) && sessionOf(bob, alice), `packet ${lost}`);
  }
});

t.test('a RouterInfo too large for a packet gets through, in the handshake and after', async (t) => {
  const { network, alice, bob } = startPair('large');
  const inflate = () => {
    const { addresses, options } = alice.router.info;
    const filler = Array.from({ length: 10 }, (_, n) => [`x${n}`, network.random.bytes(150).toString('base64')]);
    alice.router.local.info = RouterInfo.create(
      alice.keys.identity,
      network.now,
      addresses,
      new Map([...options, ...filler]),
    );
  };
  const known = () => bob.router.routers.get(alice.router.info.hash)?.bytes;
  inflate();
  t.ok(connect(alice, bob));
  t.same(known(), alice.router.info.bytes);
  inflate();
  alice.run((router) => router.transport.announceOwnInfo());
  network.runFor(1000);
  t.same(known(), alice.router.info.bytes);
});

t.test('a token saves the next handshake its Retry, and serves only once', async (t) => {
  const { network, alice, bob } = startPair('tokens');
  t.ok(connect(alice, bob));
  network.runFor(5 * MINUTE_MS);
  t.same([alice.router.stats.peers, bob.count('ssu2.retry-sent')], [0, 1], 'the idle session has ended');
  const sent = [];
  network.intercept = (datagram) => sent.push(datagram) && [datagram];
  t.ok(connect(alice, bob));
  t.equal(bob.count('ssu2.retry-sent'), 1);
  network.runFor(5 * MINUTE_MS);
  network.deliver(sent[0]);
  t.equal(bob.count('ssu2.retry-sent'), 2, 'a replayed SessionRequest gets a Retry, and no more');
});

t.test('the window fills a narrow link without flooding it', async (t) => {
  const { network, alice, bob } = startPair('narrow');
  const received = inbox(bob);
  t.ok(connect(alice, bob));
  const link = { packetMs: 2, queue: 20, freeMs: 0, dropped: 0 };
  network.intercept = (datagram) => {
    if (datagram.to.host !== bob.host) return [datagram];
    const waitMs = Math.max(0, link.freeMs - network.now);
    if (waitMs >= link.queue * link.packetMs) link.dropped++;
    else {
      link.freeMs = network.now + waitMs + link.packetMs;
      network.clock.after(waitMs + 25, () => network.deliver(datagram));
    }
    return [];
  };
  const startMs = network.now;
  send(alice, bob, ...numbered(1500, 1028));
  t.ok(network.runUntil(() => received.length === 1500, MINUTE_MS));
  const use = (1500 * link.packetMs) / (network.now - startMs);
  t.ok(use > 0.8, `${Math.round(use * 100)}% of the link was used`);
  t.ok(link.dropped > 0 && link.dropped < 100, `${link.dropped} packets overflowed its queue`);
});

t.test('a wide window does not leave all at once', async (t) => {
  const { network, alice, bob } = startPair('paced');
  const received = inbox(bob);
  t.ok(connect(alice, bob));
  send(alice, bob, ...numbered(1000, 1028));
  network.runFor(5000);
  const byMs = new Map();
  network.intercept = (datagram) => {
    if (datagram.to.host === bob.host) byMs.set(network.now, (byMs.get(network.now) ?? 0) + 1);
    return [datagram];
  };
  send(alice, bob, ...numbered(200, 1028));
  network.runFor(50);
  t.equal(received.length, 1200, 'though within one round trip');
  t.ok(Math.max(...byMs.values()) <= 25);
});

t.test('a peer that has gone is given up on, after few packets', async (t) => {
  const { network, alice, bob } = startPair('gone');
  t.ok(connect(alice, bob));
  bob.kill();
  const before = network.bytesCarried;
  send(alice, bob, ...numbered(5000, 1028));
  t.ok(alice.count('ssu2.congested') > 3000, 'the queue is bounded');
  t.ok(network.runUntil(() => alice.router.stats.peers === 0, 15_000));
  t.ok(network.bytesCarried - before < 50_000);
});

t.test('packets shrink on a path that drops large ones', async (t) => {
  const { network, alice, bob } = startPair('mtu');
  const received = inbox(bob);
  network.intercept = (datagram) => (datagram.bytes.length > 1400 ? [] : [datagram]);
  for (let second = 0; second < 20; second++) {
    send(alice, bob, Buffer.alloc(3000, second));
    network.runFor(1000);
  }
  t.same(received.at(-1), Buffer.alloc(3000, 19));
});

t.test('a session follows its peer to a new port and a new address', async (t) => {
  const nat = new Nat();
  const { network, alice, bob } = startPair('migration', { nat });
  const received = inbox(alice);
  t.ok(connect(alice, bob));
  for (const [n, move] of [() => nat.restart(), () => alice.moveTo('99.1.0.1')].entries()) {
    move();
    t.ok(network.runUntil(() => bob.count('ssu2.migrated') > n, MINUTE_MS));
    send(bob, alice, Buffer.of(n));
    t.ok(network.runUntil(() => received.length > n, 1000));
  }
  t.equal(bob.count('ssu2.accepted'), 1);
});

t.test('copies of packets from a false address do not lead a session there', async (t) => {
  const { network, alice, bob } = startPair('forged');
  const received = inbox(alice);
  t.ok(connect(alice, bob));
  const victim = { host: '99.2.0.1', port: 4000, bytes: 0 };
  network.intercept = (datagram) => {
    if (datagram.to.host === victim.host) victim.bytes += datagram.bytes.length;
    return datagram.to.host === bob.host ? [{ ...datagram, from: victim }, datagram] : [datagram];
  };
  send(bob, alice, ...numbered(200, 1028));
  network.runFor(20_000);
  t.equal(received.length, 200);
  t.equal(bob.count('ssu2.migrated'), 0);
  t.ok(victim.bytes > 0 && victim.bytes < 2000, `the false address got ${victim.bytes} bytes of challenges`);
});
