import { generateIdentity, identityToRecipient } from 'age-encryption';
import t, { type Test } from 'tap';
import { Container, NO_CONTAINER } from '../lab/container.js';
import { enterLab, RESTARTABLE, startNetwork } from '../lab/index.js';
import { B32, keyBytes } from '../support/scratch.js';
import { addVisitors, downloadThroughChanges, startUpstream, tunnel } from './changes.js';
import { addressOf, deploy, ENGINES, offline, ROUTER, siteUnit } from './machine.js';

await enterLab();

t.test('i2pd visits a host under systemd', { skip: NO_CONTAINER }, async (t) => {
  const lab = await startNetwork(t, '2.59');
  const [upstream, visit] = [await startUpstream(t, lab), await addVisitors(lab)];
  const identity = await generateIdentity();
  const backup = { enable: true, recipients: [await identityToRecipient(identity)], keep: 2 };
  const sites = {
    blog: { root: '/srv/blog', keyFile: '/run/secrets/blog.dat', tunnel },
    app: { upstream: upstream.url, tunnel },
  };

  const newMachine = async () => {
    const box = await Container.boot(t, { '/srv/seed.zip': lab.seedZip });
    box.put({ 'srv/blog/index.html': 'blog', 'root/blog.dat': keyBytes('sig7.dat') });
    await box.run('install -D -m 400 /root/blog.dat /run/secrets/blog.dat');
    const settings = { ...lab.newcomerSettings('/srv/seed.zip'), ...RESTARTABLE };
    const apply = (engine: string, more: object = {}): Promise<void> =>
      deploy(box, { engine, backup, settings: offline(engine, settings), sites: { ...sites, ...more } });
    return { box, apply };
  };

  let app = '';
  const getsBothSites = async (t: Test): Promise<void> => {
    const pages = await Promise.all([B32, app].map(visit));
    t.same(
      pages.map(({ text }) => text),
      ['blog', app],
    );
  };

  const { box, apply } = await newMachine();
  for (const engine of ENGINES) {
    await apply(engine);
    t.notMatch(await box.journal(ROUTER), 'timed out', 'the router before it has stopped when asked');
    app ||= await addressOf(box, 'app');
    await t.test(`with engine ${engine}, it gets two sites, at the same addresses`, getsBothSites);
    await t.test(`with engine ${engine}, a download survives changes to another site`, (t) =>
      downloadThroughChanges(t, {
        ...{ upstream, visit },
        apply: (more) => apply(engine, more),
        addressOf: (site) => addressOf(box, site),
        steadyPids: () =>
          box.run(`for unit in ${ROUTER} ${siteUnit('app')}; do
            cat /sys/fs/cgroup$(systemctl show --value --property=ControlGroup $unit)/cgroup.procs; done`),
      }),
    );
  }

  await t.test("the timer's backup brings the addresses to a new machine", async (t) => {
    t.equal(await box.show('eephost-backup.timer', 'ActiveState'), 'active');
    await box.run('systemctl start eephost-backup.service');
    const saved = box.read(await box.run('ls /var/backups/eephost/*.age'));
    await box.destroy();

    const next = await newMachine();
    next.box.put({ 'root/keys.age': saved, 'root/identity': identity });
    const restored = await next.box.run(
      'eephost keys restore /root/keys.age --identity /root/identity --state /var/lib/eephost',
    );
    t.match(restored, B32, 'a keyFile is in the backup too');
    await next.apply('builtin');
    await getsBothSites(t);
  });
});
