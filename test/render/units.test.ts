import t from 'tap';
import { parseConfig } from '../../src/config/parse-config.js';
import { outlineOf } from '../../src/render/caddy-outline.js';
import { render } from '../../src/render/render.js';
import { sitePorts } from '../../src/render/sockets.js';
import { renderUnits } from '../../src/render/units/units.js';

const unitsOf = (attrset: object, programs = {}): Record<string, string> =>
  Object.fromEntries(renderUnits(parseConfig(attrset, '/'), { configDir: '/etc/eephost', programs }, []));

t.test('the order of writing changes no file, and an engine changes no site', async (t) => {
  const [a, b] = [
    { root: '/a', keyFile: '/run/secrets/a' },
    { upstream: 'https://b.example', keyFile: '/run/secrets/b' },
  ];
  const builtin = unitsOf({ sites: { a, b } });
  t.strictSame(unitsOf({ sites: { b, a } }), builtin);
  const i2pd = unitsOf({ engine: 'i2pd', sites: { a, b } });
  t.same(
    Object.keys(i2pd).filter((name) => i2pd[name] !== builtin[name] && !name.endsWith('.conf')),
    ['systemd/eephost-router.service', 'sandbox/router.json'],
  );
});

t.test('a path cannot become a specifier, a variable or a second word', async (t) => {
  const files = unitsOf({ sites: { a: { upstream: 'unix:/tmp/a b%h/$HOME', keyFile: '/run/%n' } } });
  t.match(files['systemd/eephost-upstream-a.service'], 'BindReadOnlyPaths="/tmp/a b%%h"\n');
  t.same(JSON.parse(files['sandbox/upstream/a.json']).upstreams[0].target, { path: '/tmp/a b%h/$HOME' });
  t.match(files['systemd/eephost-credentials.service'], /^LoadCredential=\w+-_n:\/run\/%%n$/m);
  t.throws(() => unitsOf({ sites: { a: { root: '/a', keyFile: '/run/a\\' } } }), /ends in a space or a backslash/);
});

t.test(
  'a key in the state folder is no credential, and a Caddy from the store gets no library of the machine',
  async (t) => {
    const sites = { a: { root: '/a', keyFile: '/var/lib/eephost/a.dat' } };
    const files = unitsOf({ sites }, { caddy: '/nix/store/x-caddy/bin/caddy' });
    t.notMatch(files['systemd/eephost-credentials.service'], 'LoadCredential');
    t.match(files['sandbox/tunnels.conf'], 'keys = /var/lib/eephost/a.dat');
    t.notMatch(files['systemd/eephost-site-a.service'], '/usr');
  },
);

t.test("a site's routes widen its sandbox by what they name, and no more", async (t) => {
  const withApi = (upstream: string) =>
    unitsOf({ sites: { a: { root: '/a', routes: { '/files': { root: '/b c' }, '/api': { upstream } } } } });
  const [local, remote] = [withApi('unix:/run/api.sock'), withApi('http://127.0.0.1:1')];
  const [site, relay] = ['systemd/eephost-site-a.service', 'systemd/eephost-upstream-a.service'];
  t.same(local[site].match(/(?<=^BindReadOnlyPaths=)[^-].*/gm), ['"/b c"', '/a', '/run/eephost-upstreams/a.sock']);
  for (const unit of [local[site], local[relay], remote[site]]) t.match(unit, /^PrivateNetwork=yes$/m);
  t.match(remote[relay], /^PrivateNetwork=no$/m);
  const rewriting = (rewriteBodies: boolean) => unitsOf({ sites: { a: { upstream: 'http://a', rewriteBodies } } });
  t.not(rewriting(true)[site], rewriting(false)[site], "a change to the relay's plan alone restarts the site");
});

t.test('onDemand comes from the site or from siteDefaults, and never meets failover', async (t) => {
  const root = '/a';
  const sites = { a: { root }, b: { root, onDemand: 7 }, c: { root, onDemand: false }, d: { root, failover: true } };
  const attrset = { siteDefaults: { onDemand: true }, sites };
  const [plain, files] = [unitsOf({ sites }), unitsOf(attrset)];
  const idleOf = (site: string) => /idle-time=(\w+)/.exec(files[`systemd/eephost-wake-${site}.service`] ?? '')?.[1];
  t.strictSame(Object.keys(sites).map(idleOf), ['300s', '7s', undefined, undefined]);
  t.same(
    Object.keys(plain).filter((name) => plain[name] !== files[name]),
    ['systemd/eephost-site-a.service', 'sandbox/caddy/a.json'],
    'the router and the other sites see no change',
  );
  const unit = 'systemd/eephost-site-b.service';
  t.not(unitsOf({ sites: { b: { ...sites.b, domain: 'b.i2p' } } })[unit], files[unit], 'a change restarts the site');
  t.equal(outlineOf(files['sandbox/caddy/a.json']).socket, '/run/eephost/sites/a/http.sock', 'an audit wakes it');
  t.match(render(parseConfig(attrset, '/')).get('caddy/a.json'), '/sites/a/http.sock', 'by hand, Caddy always runs');
  t.throws(() => unitsOf({ sites: { d: { ...sites.d, onDemand: true } } }), /onDemand has no effect with failover/);
  for (const onDemand of [0, 1.5, '5m']) {
    t.throws(() => unitsOf({ sites: { a: { root, onDemand } } }), /onDemand must be true, false, or a whole number/);
  }
});

t.test('autoRestart and gracefulShutdown reach the router', async (t) => {
  const files = unitsOf({ engine: 'i2pd', autoRestart: false, gracefulShutdown: true });
  t.match(files['systemd/eephost-router.service'], /^Restart=no$.*^TimeoutStopSec=12min$/ms);
  t.has(JSON.parse(files['sandbox/router.json']), { graceful: true });
});

t.test('no limit on starts can leave a site down', async (t) => {
  const app = { upstream: 'http://127.0.0.1:3000' };
  const units = Object.entries(unitsOf({ sites: { app, lazy: { ...app, onDemand: 1 } } }));
  const started = units.filter(([name]) => /\.(service|socket)$/.test(name));
  t.ok(started.length > 10);
  t.same(
    started.filter(([, text]) => !/^StartLimitIntervalSec=0$/m.test(text)).map(([name]) => name),
    [],
  );
});

t.test('the built-in router alone is held to one malloc arena', async (t) => {
  const unitOf = (engine) => unitsOf({ engine })['systemd/eephost-router.service'];
  t.match(unitOf('builtin'), /^Environment=MALLOC_ARENA_MAX=1$/m);
  t.notMatch(unitOf('i2pd'), 'MALLOC');
});

t.test('an i2pd that is run by hand finds each Caddy on a port of its own', async (t) => {
  const files = render(parseConfig({ engine: 'i2pd', sites: { blog: { root: '/a' } } }, '/'));
  const port = /^port = (\d+)$/m.exec(files.get('tunnels.conf') ?? '')?.[1];
  t.match(files.get('caddy/blog.json'), `"127.0.0.1:${port}"`);
  const names = Array.from({ length: 1000 }, (_, n) => `site${n}`);
  t.equal(new Set(sitePorts(names).values()).size, names.length);
});
