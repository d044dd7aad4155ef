import t from 'tap';
import { decodeData } from '../../src/i2p/i2np/data.js';
import { RemoteDestination } from '../../src/router/destination/remote-destination.js';
import { decodePacket, Flag } from '../../src/router/streaming/packet.js';
import { enterLab, fetchVia, firstFetch, formatTunnels, I2PD_VERSIONS, startNetwork } from '../lab/index.js';
import { BULK, MIB, sha256, startBackend, startDaemon } from './support.js';

await enterLab();

t.test('i2pd gets whole pages when our packets are lost', async (t) => {
  const lab = await startNetwork(t, '2.59');
  const port = await startBackend(t, lab);
  const ours = await startDaemon(
    t,
    lab,
    'ours',
    {},
    formatTunnels({ site: { type: 'http', host: '127.0.0.1', port, keys: 'site.dat' } }),
  );
  const site = `http://${ours.status.tunnels[0].b32}`;
  const visitors = await Promise.all(I2PD_VERSIONS.map((version) => lab.addI2pd({ version, proxy: true })));
  await Promise.all(visitors.map(({ proxyPort }) => firstFetch(proxyPort, `${site}/`)));

  const fetchLosing = async (t, size, isLost) => {
    const { send } = RemoteDestination.prototype;
    t.teardown(() => Object.assign(RemoteDestination.prototype, { send }));
    for (const { proxyPort } of visitors) {
      let [sent, lost] = [0, 0];
      RemoteDestination.prototype.send = function (packets, ports) {
        const [newest] = packets.map((packet) => decodePacket(packet)).sort((a, b) => b.sequence - a.sequence);
        if (isLost(newest, ++sent, lost)) lost++;
        else send.call(this, packets, ports);
      };
      t.equal(sha256((await fetchVia(proxyPort, `${site}/bytes/${size}`)).body), sha256(BULK.subarray(0, size)));
      t.ok(lost > 0);
    }
  };
  /** The loss begins on a path that has been clean, and takes whole garlic messages. */
  const fetchOnWideWindow = async (t, isLost) => {
    const { post } = RemoteDestination.prototype;
    t.teardown(() => Object.assign(RemoteDestination.prototype, { post }));
    for (const { proxyPort } of visitors) {
      Object.assign(RemoteDestination.prototype, { post });
      await fetchVia(proxyPort, `${site}/bytes/${2 * MIB}`);
      let [startMs, window, sent] = [0, 0, 0];
      RemoteDestination.prototype.post = function (payloads, ...rest) {
        const hasSyn = payloads.some((payload) => decodePacket(decodeData(payload).content).flags & Flag.synchronize);
        if (hasSyn && !startMs) [startMs, window] = [Date.now(), this.congestion.window];
        if (!hasSyn || !isLost(++sent, Date.now() - startMs)) post.call(this, payloads, ...rest);
      };
      t.equal(sha256((await fetchVia(proxyPort, `${site}/bytes/${MIB}`)).body), sha256(BULK.subarray(0, MIB)));
      t.ok(window > 20, `the window was ${window}`);
    }
  };
  await t.test('the first twelve messages', (t) => fetchOnWideWindow(t, (sent) => sent <= 12));
  await t.test('all that hold the SYN, for half a second', (t) => fetchOnWideWindow(t, (_sent, ms) => ms < 500));

  const firstSyn = (packet, _sent, lost) => lost === 0 && packet.flags & Flag.synchronize;

  await t.test('the reply to its SYN, before much data', (t) => fetchLosing(t, 30_000, firstSyn));
  await t.test('the reply to its SYN, which held the page', (t) => fetchLosing(t, 100, firstSyn));
  const once = (wanted) => (packet, _sent, lost) => lost === 0 && packet.sequence === wanted;
  await t.test('packet 1 of a long answer', (t) => fetchLosing(t, 2 * MIB, once(1)));
  const firstThree = (packet, _sent, lost) => packet.sequence === lost + 1 && lost < 3;
  await t.test('packets 1 to 3', (t) => fetchLosing(t, 2 * MIB, firstThree));
  await t.test('packet 12, in a window that is already wide', (t) => fetchLosing(t, 300_000, once(12)));
  await t.test('one in twenty', (t) => fetchLosing(t, MIB, (_packet, sent) => sent % 20 === 0));
});
