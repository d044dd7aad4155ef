import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import t, { type Test } from 'tap';
import { Container, NO_CONTAINER } from '../lab/container.js';
import { caddyTool, enterLab, waitFor } from '../lab/index.js';
import { B32, KEY_ADDRESSES, keyBytes, OTHER_B32 } from '../support/scratch.js';
import { allowedToSite, allowedToUser, assertDenied, reachAdmin, reachSite, reachSocket, readFile } from './denials.js';
import { addressOf, askAsRouter, deploy, ENGINES, offline, ROUTER, siteUnit, trustCertificate } from './machine.js';
import { testOnDemand } from './systemd-on-demand.js';

await enterLab();

const SETTINGS = { netid: 77, host: '127.0.0.1', address4: '127.0.0.1', port: 20_001, reservedrange: false };
const [APP_PORT, TLS_PORT] = [21_001, 21_002];
const ODD_ROOT = '/home/a user/100% odd: $x';

const says =
  (name: string): RequestListener =>
  (request, response) =>
    response.end(`${name} ${request.headers.host}`);

async function serve(t: Test, server: Server, where: object): Promise<Server> {
  await once(server.listen(where), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return server;
}

async function serveSocket(t: Test, path: string, name: string): Promise<Server> {
  const server = await serve(t, createServer(says(name)), { path });
  chmodSync(path, 0o666);
  return server;
}

async function startUpstreams(t: Test, box: Container): Promise<Server> {
  await box.run("mkdir -p /srv/sockets; echo '127.0.0.1 other.test' >>/etc/hosts");
  const tls = await trustCertificate(box, 'upstream.test', '127.0.0.1');
  await serve(t, createServer(says('app')), { host: '127.0.0.1', port: APP_PORT });
  await serve(t, createTlsServer(tls, says('tls')), { host: '127.0.0.1', port: TLS_PORT });
  return serveSocket(t, join(box.root, 'srv/sockets/app.sock'), 'unix');
}

async function exposure(box: Container, unit: string): Promise<number> {
  const report = await box.run(`systemd-analyze security ${unit}`);
  return Number(/Overall exposure level for \S+: ([\d.]+)/.exec(report)?.[1]);
}

for (const engine of ENGINES) {
  const caddy = engine === 'builtin' ? '2.11' : '2.6';

  t.test(`the units, with engine ${engine} and Caddy ${caddy}`, { skip: NO_CONTAINER }, async (t) => {
    const box = await Container.boot(t, { '/usr/bin/caddy': (await caddyTool(caddy)).args.at(-1) ?? '' });
    box.put({ 'srv/blog/index.html': 'blog', [`${ODD_ROOT}/index.html`]: 'odd', 'root/a.dat': keyBytes('sig7.dat') });
    box.put({ 'root/b.dat': keyBytes('sig1.dat'), 'root/c.dat': keyBytes('sig2.dat') });
    await box.run('chmod 700 "/home/a user"; install -D -m 400 /root/a.dat /run/secrets/odd.dat');
    const unixUpstream = await startUpstreams(t, box);
    const sites = {
      blog: { root: '/srv/blog' },
      odd: { root: ODD_ROOT, keyFile: '/run/secrets/odd.dat', address: B32 },
      // Its first address, ::1, refuses.
      app: { upstream: `http://localhost:${APP_PORT}` },
      tls: { upstream: `https://upstream.test:${TLS_PORT}` },
      forged: { upstream: `https://other.test:${TLS_PORT}` },
      unix: { upstream: 'unix:/srv/sockets/app.sock' },
    };
    const lazy = { root: '/srv/blog', routes: { '/app': sites.app }, onDemand: 1 };
    const extra = { keyFile: '/run/secrets/extra.dat', address: OTHER_B32 };
    const base = { engine, settings: offline(engine, { ...SETTINGS, loglevel: 'info' }), sites: { ...sites, lazy } };
    const withSite = (site: object): object => ({
      ...base,
      sites: { ...base.sites, extra: { root: '/srv/blog', ...site } },
    });
    const ask = (site: string): Promise<string> => askAsRouter(box, site, B32);
    const pidOf = (unit: string): Promise<string> => box.show(unit, 'MainPID');
    const logged = async (text: string | RegExp): Promise<boolean> => new RegExp(text).test(await box.journal());
    const isServed = (b32: string): Promise<boolean> => waitFor(b32, () => logged(`(serving at|Local address) ${b32}`));
    await deploy(box, base);

    await t.test('systemd finds no fault in them', async (t) => {
      const { status, stderr } = await box.attempt('systemd-analyze verify --man=no /etc/systemd/system/eephost-*');
      t.same({ status, stderr }, { status: 0, stderr: '' });
    });

    await t.test('each kind of site answers the router, as soon as it is started', async (t) => {
      t.equal(await ask('blog'), 'blog');
      t.equal(await ask('odd'), 'odd');
      t.equal(await ask('app'), `app localhost:${APP_PORT}`);
      t.equal(await ask('tls'), `tls upstream.test:${TLS_PORT}`);
      t.equal(await ask('forged'), '502 Bad Gateway', 'a certificate for another name is refused');
      t.equal(await ask('unix'), 'unix localhost');
      await once(unixUpstream.close(), 'close', { signal: AbortSignal.timeout(20_000) });
      await serveSocket(t.parent ?? t, join(box.root, 'srv/sockets/app.sock'), 'again');
      t.equal(await ask('unix'), 'again localhost', 'an upstream may make its socket anew');
      t.ok(await isServed(B32), 'a key that only root can read reaches the router');
    });

    await t.test('each runs as its own user, within limits', async (t) => {
      const units = [ROUTER, ...Object.keys(sites).map(siteUnit), 'eephost-upstream-app.service'];
      const uids = await Promise.all(units.map(async (unit) => box.run(`stat -c %u /proc/${await pidOf(unit)}`)));
      t.equal(new Set([...uids, '0']).size, units.length + 1);
      for (const unit of units.slice(0, 2)) {
        t.match(await box.show(unit, 'MemoryMax'), /^\d+$/);
        t.match(await box.run(`cat /proc/${await pidOf(unit)}/limits`), /Max open files +\d+ +16384 /);
      }
      const [router, site] = [await exposure(box, ROUTER), await exposure(box, siteUnit('blog'))];
      t.ok(router <= 1.2, `the router's exposure is ${router}`);
      t.ok(site <= 0.4, `a static site's exposure is ${site}`);
      const proxied = await exposure(box, siteUnit('app'));
      t.ok(proxied <= 0.4, `a proxied site's is ${proxied}`);
    });

    const keys = {
      'a key in the state folder': readFile('/var/lib/eephost/keys/blog-keys.dat'),
      "the router's identity": readFile('/var/lib/eephost/router.keys'),
      'a keyFile': readFile('/run/secrets/odd.dat'),
      'its copy for the router': readFile(await box.run('ls /run/eephost-credentials/*')),
    };
    const neighbours = {
      "another site's socket": reachSite('odd'),
      "another site's admin API": reachAdmin('odd'),
      "the way to another site's upstream": reachSocket('/run/eephost-upstreams/unix.sock'),
    };
    const beyond = {
      "another site's configuration": readFile('/etc/eephost/sandbox/caddy/odd.json'),
      "another site's upstream, by TCP": `-k https://127.0.0.1:${TLS_PORT}/`,
      "another site's upstream, by its socket": reachSocket('/srv/sockets/app.sock'),
      'the network': `http://127.0.0.1:${APP_PORT}/`,
      "the machine's files": readFile('/etc/hosts'),
    };

    await t.test("a static site's Caddy has its own files, and nothing else", (t) =>
      assertDenied(t, box, (attempts) => allowedToSite(box, 'blog', attempts), {
        denied: {
          ...{ ...keys, ...neighbours, ...beyond },
          "another site's files": readFile(encodeURI(`${ODD_ROOT}/index.html`).replace('$', '%24')),
          'writing to its own': '-T /srv/blog/index.html file:///srv/blog/copy',
        },
        allowed: { 'its own files': readFile('/srv/blog/index.html') },
      }),
    );

    await t.test("a proxied site's Caddy has its own upstream, and nothing else", (t) =>
      assertDenied(t, box, (attempts) => allowedToSite(box, 'app', attempts), {
        denied: { ...keys, ...neighbours, ...beyond, "another site's files": readFile('/srv/blog/index.html') },
        allowed: { 'its own upstream': reachSocket('/run/eephost-upstreams/app.sock') },
      }),
    );

    await t.test('another local user has no key, socket or admin API', (t) =>
      assertDenied(t, box, (attempts) => allowedToUser(box, 'nobody', attempts), {
        denied: { ...keys, ...neighbours },
        allowed: { 'a public file': readFile('/etc/hosts') },
      }),
    );

    await t.test("the router's user has the sockets, and no admin API", (t) =>
      assertDenied(t, box, (attempts) => allowedToUser(box, 'eephost', attempts), {
        denied: { admin: reachAdmin('blog') },
        allowed: { site: reachSite('blog') },
      }),
    );

    await t.test('a site that starts on demand', (t) =>
      testOnDemand(t, box, {
        site: lazy,
        isBrief: engine === 'builtin',
        denied: { ...keys, ...neighbours, ...beyond },
        exposure: (unit) => exposure(box, unit),
      }),
    );

    if (engine === 'i2pd') {
      await t.test("i2pd's TCP hop is open to local users, as documented, and to no Caddy", async (t) => {
        const port = await box.run(
          "grep -A99 '^.odd.$' /run/eephost-router/tunnels.conf | grep -m1 ^port | cut -d' ' -f3",
        );
        const hop = { hop: `--fail -H Host:${B32} http://127.0.0.1:${port}/` };
        t.same(await allowedToUser(box, 'nobody', hop), ['hop']);
        t.same(await allowedToSite(box, 'blog', hop), []);
      });
    }

    await t.test('restarting a site is enough for a new upstream', async (t) => {
      box.put({ 'root/moved.json': JSON.stringify({ ...base, sites: { app: sites.unix } }) });
      await box.run(`eephost render /root/moved.json --out /etc/eephost
        cp /etc/eephost/systemd/*-app.* /etc/systemd/system/; systemctl daemon-reload; systemctl restart ${siteUnit('app')}`);
      t.equal(await ask('app'), 'again localhost');
    });

    await t.test("a new site's credential reaches the running router, and a bad change is refused", async (t) => {
      const router = await pidOf(ROUTER);
      const refused = /Job for eephost-router.service failed/;
      await t.rejects(deploy(box, withSite(extra)), refused, 'its key is missing');
      t.ok(await logged('/run/secrets/extra.dat cannot be read'));
      await box.run('install -m 400 /root/c.dat /run/secrets/extra.dat');
      await t.rejects(box.run(`systemctl reload ${ROUTER}`), refused, 'its key is the wrong one');
      t.ok(await logged(`old one keeps serving: extra: .* is for ${KEY_ADDRESSES['sig2.dat']}, not the pinned`));
      await box.run('install -m 400 /root/b.dat /run/secrets/extra.dat');
      await deploy(box, withSite(extra));
      t.ok(await isServed(OTHER_B32));
      t.equal(await askAsRouter(box, 'extra', OTHER_B32), 'blog');
      await box.run('echo nonsense >>/etc/eephost/sandbox/tunnels.conf');
      await t.rejects(box.run(`systemctl reload ${ROUTER}`), refused, 'a file is damaged');
      await deploy(box, base);
      t.equal((await box.run('ls /run/eephost-credentials')).split('\n').length, 1, 'the copy goes with the site');
      t.equal(await pidOf(ROUTER), router);
    });

    await t.test('a secret reaches the router, and no file that others can read', async (t) => {
      const visitor = KEY_ADDRESSES['sig2.dat'].replace('.b32.i2p', '');
      await box.run(`(umask 77; echo ${visitor} >/run/secrets/visitors)`);
      await deploy(box, withSite({ ...extra, tunnel: { accesslist: { _secret: '/run/secrets/visitors' } } }));
      t.match(await box.run('cat /run/eephost-router/tunnels.conf'), `accesslist = ${visitor}`);
      t.equal((await box.attempt(`grep -r ${visitor} /etc/eephost /etc/systemd`)).status, 1);
      await assertDenied(t, box, (attempts) => allowedToUser(box, 'nobody', attempts), {
        denied: { filled: readFile('/run/eephost-router/tunnels.conf') },
      });
    });

    await t.test('a crash is followed by a restart, which repairs one key and never replaces another', async (t) => {
      const key = '/var/lib/eephost/keys/blog-keys.dat';
      const address = await addressOf(box, 'blog');
      await box.run(`chown root ${key}; chmod 644 ${key}; rm /var/lib/eephost/keys/app-keys.dat`);
      await Promise.all([box.crash(ROUTER), box.crash(siteUnit('blog'))]);
      t.equal(await askAsRouter(box, 'blog', address), 'blog');
      t.equal(await box.run(`stat -c '%U %a' ${key} /var/lib/eephost/keys`), 'eephost 600\neephost 700');
      t.equal(await addressOf(box, 'blog'), address);
      t.ok(await logged(`changed ownership of '${key}'`));
      t.ok(await logged(`${key} had mode 0644`));
      t.ok(await logged('app: not started: .*app-keys.dat does not exist'));
      t.equal((await box.attempt('test -e /var/lib/eephost/keys/app-keys.dat')).status, 1);
      await box.run(`systemctl reload ${ROUTER}`);
    });

    await t.test('a router that cannot start fails `systemctl start`', async (t) => {
      await box.run('echo no-such-option >>/etc/eephost/sandbox/i2pd.conf');
      await t.rejects(box.run(`systemctl restart ${ROUTER}`), /Job for eephost-router.service failed/);
      t.notOk(await logged('timed out'));
    });
  });
}
