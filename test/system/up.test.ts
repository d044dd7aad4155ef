import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import t, { type Test } from 'tap';
import { enterLab, LabProcess, waitFor } from '../lab/index.js';
import { CLI, eephost } from '../support/cli.js';
import { ask } from '../support/http.js';
import { childrenOf, commandOf } from '../support/processes.js';
import { B32, keyBytes, OTHER_B32, put, scratch } from '../support/scratch.js';

await enterLab();

const SETTINGS = { netid: 77, host: '127.0.0.1', address4: '127.0.0.1', port: 20_001, reservedrange: false };

function startUp(t: Test, dir: string, state: string, attrset: object, env: object = {}): LabProcess {
  put(dir, { 'host.json': JSON.stringify({ settings: SETTINGS, ...attrset }) });
  const options = { cwd: dir, env: { ...process.env, ...env } };
  const up = new LabProcess(process.execPath, [CLI, 'up', 'host.json', '--state', state], '/dev/null', options);
  t.teardown(() => up.stop());
  return up;
}

const routerIsUp = (up: LabProcess) => up.waitForOutput(/^router: \d+ peers?/m);
const addressOf = (up: LabProcess, site: string): string =>
  new RegExp(`^${site} http://(.*)/$`, 'm').exec(up.stdout)?.[1] ?? '';

/** Where the router has been told to deliver a site's requests. */
function socketOf(state: string, site: string): string {
  const tunnels = readFileSync(join(state, 'eephost-run/tunnels.conf'), 'utf8');
  return new RegExp(`^unixsocket = (.*/${site}/.*)$`, 'm').exec(tunnels)?.[1] ?? '';
}

t.test('sound sites run beside broken ones, are restarted, and stop on Ctrl-C', async (t) => {
  const dir = scratch(t, { 'public/index.html': 'hello' });
  const state = join(dir, 'a-long-name-'.repeat(10));
  put(state, { 'keys/cut-keys.dat': keyBytes('sig7.dat').subarray(0, 400), 'keys/old-keys.dat': keyBytes('sig1.dat') });
  const root = 'public';
  const attrset = {
    sites: { blog: { root }, old: { root }, cut: { root }, lost: { root, address: B32 }, bare: { root: 'absent' } },
    serverTunnels: { ssh: { port: 22 } },
  };
  const up = startUp(t, dir, state, attrset);
  await routerIsUp(up);
  const blog = addressOf(up, 'blog');
  t.match(
    up.stdout,
    new RegExp(`^blog http://[a-z2-7]{52}.b32.i2p/\nold http://${OTHER_B32}/\nssh \\S+.b32.i2p:22\n$`),
  );
  t.equal(eephost(dir, 'address', 'blog', '--state', state).stdout, `${blog}\n`);
  for (const line of [
    /^cut: not started: .*cut-keys.dat/m,
    /^lost: .*pinned/m,
    /^bare: .*absent/m,
    /^blog: made a new/m,
  ]) {
    t.match(up.stderr, line);
  }
  t.same(readdirSync(join(state, 'keys')), ['blog-keys.dat', 'cut-keys.dat', 'old-keys.dat', 'ssh-keys.dat']);
  t.equal(readFileSync(join(state, 'keys/cut-keys.dat')).length, 400);

  const socket = socketOf(state, 'blog');
  t.equal((await ask(socket, '/', { host: blog })).text, 'hello');
  t.equal((await ask(socket, '/', { host: OTHER_B32 })).status, 421);

  const second = startUp(t, dir, state, attrset);
  t.same([(await second.exited).code, second.stdout], [1, '']);
  t.match(second.stderr, `in use by another eephost (process ${up.child.pid})`);

  const untouched = childrenOf(up, 'old.json');
  process.kill(childrenOf(up, 'blog.json')[0], 'SIGKILL');
  await up.waitForOutput(/^blog: Caddy was killed by SIGKILL; restarting/m);
  t.equal((await up.waitFor('the new Caddy', () => ask(socket, '/', { host: blog }))).text, 'hello');
  t.same([untouched.length, childrenOf(up, 'old.json')], [1, untouched]);

  rmSync(join(state, 'keys/old-keys.dat'));
  process.kill(childrenOf(up, '--tunconf')[0], 'SIGKILL');
  await up.waitForOutput(/^router was killed by SIGKILL; restarting.*^old: failed: /ms);
  t.notOk(existsSync(join(state, 'keys/old-keys.dat')), 'the new router makes no key in place of one that vanished');

  const children = childrenOf(up);
  t.same(await up.stop('SIGINT'), { code: 0, signal: null });
  t.same(children.filter(commandOf), []);
  t.same([readdirSync(join(state, 'eephost-run')), existsSync(socket)], [[], false]);
});

t.test('after kill -9 nothing stays, and the next start has the same address', async (t) => {
  const dir = scratch(t, { 'public/index.html': 'hello' });
  const attrset = { sites: { blog: { root: 'public' } } };
  const first = startUp(t, dir, 'state', attrset);
  await routerIsUp(first);
  const children = childrenOf(first);
  t.ok(children.length >= 2);
  t.match(readFileSync(`/proc/${childrenOf(first, '--tunconf')[0]}/environ`, 'utf8'), 'MALLOC_ARENA_MAX=1\0');
  await first.stop('SIGKILL');
  await waitFor('its children to end', () => !children.some(commandOf));

  const second = startUp(t, dir, 'state', attrset);
  await routerIsUp(second);
  t.equal(second.stdout, first.stdout);
  t.equal((await ask(socketOf(join(dir, 'state'), 'blog'), '/', { host: addressOf(second, 'blog') })).text, 'hello');
  t.same(await second.stop('SIGTERM'), { code: 0, signal: null });
});

t.test('a root that holds the state, a key and the configuration serves none of them', async (t) => {
  const dir = scratch(t, { 'real/index.html': 'hello', 'real/other.bin': keyBytes('sig7.dat') });
  symlinkSync('real', join(dir, 'link'));
  const sites = { blog: { root: join(dir, 'link') }, broken: { root: 'absent', keyFile: 'other.bin' } };
  const up = startUp(t, join(dir, 'real'), 'state', { sites });
  await routerIsUp(up);
  const get = (path: string) => ask(socketOf(join(dir, 'real/state'), 'blog'), path, { host: addressOf(up, 'blog') });
  t.equal((await get('/')).text, 'hello');
  for (const path of ['/state/keys/blog-keys.dat', '/state/eephost-run/i2pd.conf', '/other.bin', '/host.json']) {
    t.same([existsSync(join(dir, 'link', path)), (await get(path)).status], [true, 404], path);
  }
});

t.test('an on-demand site has no Caddy until it is asked, as the doctor does', async (t) => {
  const dir = scratch(t, { 'public/index.html': 'hello' });
  const up = startUp(t, dir, 'state', { siteDefaults: { onDemand: 1 }, sites: { blog: { root: 'public' } } });
  await routerIsUp(up);
  const caddys = (): number => childrenOf(up, 'blog.json').length;
  t.match(JSON.parse(eephost(dir, 'status', '--state', 'state', '--json').stdout).services, [{ state: 'running' }]);
  t.equal(caddys(), 0);
  t.match(eephost(dir, 'doctor', '--state', 'state').stdout, /ok +proxy .*ok +upstream/s);
  await waitFor('it to sleep again', () => caddys() === 0);
  t.equal((await ask(socketOf(join(dir, 'state'), 'blog'), '/', { host: addressOf(up, 'blog') })).text, 'hello');
  const children = childrenOf(up);
  t.same([await up.stop('SIGINT'), children.filter(commandOf)], [{ code: 0, signal: null }, []]);
});

t.test('a copied key serves one site, and a transient server is given its address', async (t) => {
  const dir = scratch(t, { 'public/index.html': '', 'a.dat': keyBytes('sig7.dat'), 'b.dat': keyBytes('sig7.dat') });
  const up = startUp(t, dir, 'state', {
    sites: { a: { root: 'public', keyFile: 'a.dat' }, b: { root: 'public', keyFile: 'b.dat' } },
    serverTunnels: { brief: { port: 22, keys: 'transient' } },
  });
  await up.waitForOutput(/^brief [a-z2-7]{52}\.b32\.i2p:22$/m);
  await routerIsUp(up);
  t.same([addressOf(up, 'a'), addressOf(up, 'b')], [B32, '']);
  t.match(up.stderr, /^b: not started: .*b.dat is a copy of the key of a/m);
});

t.test('a start that cannot succeed ends with 1 and the cause', async (t) => {
  const dir = scratch(t, { 'public/index.html': 'hello', 'empty.dat': '' });
  const failure = async (site: object, env?: object): Promise<string> => {
    const up = startUp(t, dir, 'state', { sites: { blog: { root: 'public', ...site } } }, env);
    t.equal((await up.exited).code, 1);
    t.notMatch(up.stderr, /^\s+at /m);
    return up.stderr;
  };
  t.match(await failure({ keyFile: 'empty.dat' }), /empty.dat is empty.*nothing could be started/s);
  t.match(await failure({}, { EEPHOST_CADDY: 'false' }), /blog: not started: Caddy exited with status 1/);

  const squatter = createServer().listen(SETTINGS.port, SETTINGS.address4);
  t.teardown(() => squatter.close());
  t.match(await failure({}), /20001.*the router exited with status 1 before it was ready/s);
});
