import type { Test } from 'tap';
import type { Container } from '../lab/container.js';
import { waitFor } from '../lab/index.js';
import { B32 } from '../support/scratch.js';
import {
  type Attempts,
  allowedToCaddy,
  allowedToUser,
  assertDenied,
  reachSite,
  reachSocket,
  readFile,
} from './denials.js';
import { askAsRouter, siteUnit, socketOf } from './machine.js';

const [SITE, CADDY, WAKE] = [siteUnit('lazy'), 'eephost-caddy-lazy.service', 'eephost-wake-lazy.service'];
const [RELAY, WAY] = ['eephost-upstream-lazy.service', 'eephost-upstream-lazy.socket'];
const AWAKE = '/run/eephost/awake/lazy/caddy';

interface Given {
  /** Deployed as `lazy`: it serves "blog", has an upstream at /app, and is idle after a second. */
  readonly site: object;
  readonly denied: Attempts;
  /** All but the first step is systemd's work, which is the same with any engine and Caddy. */
  readonly isBrief: boolean;
  exposure(unit: string): Promise<number>;
}

/** A part of systemd-units.test.ts, in its container. */
export async function testOnDemand(t: Test, box: Container, { site, denied, isBrief, exposure }: Given): Promise<void> {
  const ask = (path = '/'): Promise<string> => askAsRouter(box, 'lazy', B32, path);
  const states = (): Promise<string> => box.run(`systemctl is-active ${WAKE} ${CADDY} ${RELAY} | tr '\\n' ' '`);
  const sleeps = () => waitFor('it to sleep', async () => (await states()) === 'inactive inactive inactive');
  /** By the steps in the docs. Only this site's files are touched. */
  async function change(changes: object, before = ''): Promise<void> {
    box.put({ 'root/lazy.json': JSON.stringify({ sites: { lazy: { ...site, ...changes } } }) });
    await box.run(`${before}
      rm -rf /root/lazy; eephost render /root/lazy.json --out /root/lazy
      cp /root/lazy/sandbox/caddy/lazy.json /etc/eephost/sandbox/caddy/; cp /root/lazy/systemd/*-lazy.* /etc/systemd/system/
      systemctl daemon-reload; systemctl restart ${SITE}`);
  }

  await t.test('wakes for a request, and sleeps after it', async (t) => {
    t.same([await box.show(SITE, 'ActiveState'), await states()], ['active', 'inactive inactive inactive']);
    t.match(await Promise.all([ask(), ask('/app'), ask()]), ['blog', /^app /, 'blog']);
    await sleeps();
  });
  if (isBrief) return;

  await t.test('keeps a request that comes while Caddy is stopping', async (t) => {
    // Holds Caddy's unit in its stop until the proxy's next start is waiting for it.
    const hold = `until systemctl list-jobs | grep -q "${WAKE} *start"; do sleep 0.1; done`;
    box.put({ [`etc/systemd/system/${CADDY}.d/hold.conf`]: `[Service]\nExecStopPost=+sh -c '${hold}'\n` });
    await box.run('systemctl daemon-reload');
    await ask('/app');
    await waitFor('its stop', async () => (await box.show(CADDY, 'SubState')) === 'stop-post');
    await box.run(`rm /etc/systemd/system/${CADDY}.d/hold.conf`);
    t.match(await ask('/app'), /^app /);
    await box.run('systemctl daemon-reload');
  });

  await t.test("wakes more often than systemd's default limit on starts", async (t) => {
    for (let round = 0; round < 7; round++) {
      await box.run(`systemctl restart ${SITE}`);
      await waitFor('its way upstream to close', async () => (await box.show(WAY, 'SubState')) === 'dead');
      t.equal(await ask(), 'blog');
    }
  });

  await t.test('takes a change while it is awake', async (t) => {
    await change({ onDemand: 600 });
    await ask();
    await change({ onDemand: 600, redirects: { '/old': { to: '/' } } });
    await sleeps();
    t.equal(await ask('/old'), '', 'a redirect, and no 404');
  });

  await t.test('comes back from a crash', async (t) => {
    await box.crash(CADDY);
    t.equal(await ask(), 'blog');
  });

  await t.test('has the sandbox of any other', async (t) => {
    for (const unit of [SITE, CADDY, WAKE]) {
      const score = await exposure(unit);
      t.ok(score <= 0.4, `the exposure of ${unit} is ${score}`);
    }
    const inner = {
      "Caddy's socket": reachSocket(`${AWAKE}/http.sock`),
      'its admin API': `--unix-socket ${AWAKE}/admin.sock http://localhost/config/`,
    };
    const front = { "the site's socket": reachSite('lazy') };
    const asUser = (user: string) => (attempts: Attempts) => allowedToUser(box, user, attempts);
    await assertDenied(t, box, asUser('nobody'), { denied: { ...front, ...inner } });
    await assertDenied(t, box, asUser('eephost'), { denied: inner, allowed: front });
    const root = `/proc/${await box.show(WAKE, 'MainPID')}/root`;
    const seen = (
      await box.run(`cd ${root}; du -a --exclude=./usr --exclude='./lib*' --exclude=./proc --exclude=./sys . | cut -f2`)
    ).split('\n');
    t.same(
      seen.filter((path) => /\.(sock|dat|html|json)$/.test(path)).sort(),
      [`.${AWAKE}/admin.sock`, `.${AWAKE}/http.sock`],
      "the proxy sees its Caddy's sockets, and no other socket, key, page or configuration",
    );
    await assertDenied(t, box, (attempts) => allowedToCaddy(box, CADDY, attempts), {
      denied,
      allowed: { 'its own files': readFile('/srv/blog/index.html') },
    });
  });

  await t.test('stops with its unit, and can be turned off and on', async (t) => {
    await ask();
    await box.run(`systemctl stop ${SITE}`);
    await sleeps();
    await t.rejects(ask(), /Failed to connect/);
    await change(
      { onDemand: false },
      'rm /etc/systemd/system/eephost-wake-lazy.* /etc/systemd/system/eephost-caddy-lazy.service',
    );
    t.equal(await ask(), 'blog');
    await change({});
    t.equal(
      await box.run(`stat -c '%U %a' ${socketOf('lazy')}; stat -c %U /run/eephost/sites/lazy`),
      'eephost 600\nroot',
    );
    t.equal(await ask(), 'blog');
  });
}
