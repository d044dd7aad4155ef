import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { loadKey } from '../../src/keys/key-file.js';
import { enterLab, firstFetch, RESTARTABLE, startNetwork, waitFor } from '../lab/index.js';
import { forged, list, listNetwork, newKey, plain, signed } from '../names/support.js';
import { eephost } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { startBackend, startDaemon } from './support.js';

await enterLab();

const LONG = { timeoutMs: 300_000 };

t.test('names, with i2pd serving the list and a site on a vanity key', async (t) => {
  const dir = scratch(t);
  const { address } = JSON.parse(eephost(dir, 'keys', 'vanity', 'site', './site.dat', '--json').stdout);
  const [site, other] = [loadKey(join(dir, 'site.dat')), newKey()];
  const text = list(
    forged(signed('add', 'forged.i2p', other)),
    eephost(dir, 'register', 'site.i2p', '--keys', 'site.dat').stdout,
    signed('add', 'site.i2p', other),
    ...Array.from({ length: 200 }, (_, n) => plain(`host${n}.i2p`, newKey())),
  );

  const lab = await startNetwork(t, '2.59');
  const requests = [];
  const lists = createServer(({ headers }, response) => {
    const status = headers['if-none-match'] === '"1"' ? 304 : 200;
    requests.push({ status, visitor: headers['x-i2p-destb32'] });
    response.writeHead(status, { ETag: '"1"', 'Content-Encoding': 'gzip' });
    response.end(status === 200 ? gzipSync(text) : undefined);
  });
  await once(lists.listen(lab.freePort(), '127.0.0.1'), 'listening');
  t.teardown(() => lists.close().closeAllConnections());
  const host = await lab.addI2pd({
    files: { 'site.dat': site.bytes, 'hosts.txt': Buffer.from(list(plain('theirs.i2p', other))) },
    tunnels: {
      list: { type: 'http', host: '127.0.0.1', port: lists.address().port, keys: 'list.dat' },
      site: { type: 'http', host: '127.0.0.1', port: await startBackend(t, lab), keys: 'site.dat' },
    },
  });
  const heir = await lab.addI2pd({ proxy: true, config: RESTARTABLE });
  await heir.stop();

  const proxyPort = lab.freePort();
  const { host: ip, port } = lab.allocate();
  const flags = {
    ...RESTARTABLE,
    host: ip,
    address4: ip,
    port,
    'httpproxy.enabled': true,
    'httpproxy.port': proxyPort,
  };
  const subscribed = { ...flags, 'addressbook.subscriptions': `http://${host.b32('list.dat')}/hosts.txt` };
  const ours = await startDaemon(t, lab, 'ours', subscribed);
  const logged = (line) => readFileSync(join(lab.dir, 'ours/router.log'), 'utf8').includes(line);
  const asked = (line) =>
    waitFor(line, () => logged(line) || ours.addressBook.refresh().then(() => logged(line)), LONG);

  await t.test('we fetch the list unasked, and take what is sound', async (t) => {
    await waitFor('a first try', () => logged('address book: '), LONG);
    // That may come before i2pd has published, and the next would be a long wait.
    await asked('201 taken, 0 known, 2 refused');
    t.same(
      ['site.i2p', 'forged.i2p'].map((name) => ours.addressBook.names.lookUp(name)?.b32),
      [address, undefined],
    );
  });

  await t.test('a second fetch is answered 304, and comes from another destination', async (t) => {
    await asked('has not changed');
    t.equal(requests.at(-1).status, 304);
    t.equal(new Set(requests.map(({ visitor }) => visitor)).size, requests.length);
  });

  cpSync(join(lab.dir, 'ours/addressbook'), join(heir.dir, 'addressbook'), { recursive: true });
  await heir.start();

  await t.test('our proxy reaches the site by its name, and does after a restart with no list', async (t) => {
    t.equal((await firstFetch(proxyPort, 'http://site.i2p/')).text, 'backend');
    await ours.stop();
    await startDaemon(t, lab, 'ours', flags);
    t.equal((await firstFetch(proxyPort, 'http://site.i2p/')).text, 'backend');
  });

  await t.test('i2pd takes over our book, and reaches the vanity address', async (t) => {
    t.match(address, /^site/);
    for (const name of ['site.i2p', address])
      t.equal((await firstFetch(heir.proxyPort, `http://${name}/`)).text, 'backend');
  });

  await t.test("we take over i2pd's book", async (t) => {
    const datadir = scratch(t);
    cpSync(join(host.dir, 'addressbook'), join(datadir, 'addressbook'), { recursive: true });
    t.equal(listNetwork(t).open(datadir).b32('theirs.i2p'), other.identity.b32);
  });
});
