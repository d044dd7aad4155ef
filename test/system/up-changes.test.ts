import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { enterLab, RESTARTABLE, startNetwork } from '../lab/index.js';
import { addVisitors, downloadThroughChanges, startUpstream, tunnel } from './changes.js';
import { offline } from './machine.js';
import { RunningUp } from './running-up.js';

await enterLab();

t.test('i2pd visits `up` while SIGHUP changes it', async (t) => {
  const lab = await startNetwork(t, '2.59');
  const [upstream, visit] = [await startUpstream(t, lab), await addVisitors(lab)];
  const settings = { ...lab.newcomerSettings(), ...RESTARTABLE };
  const attrset = (engine: string, more: object = {}): object => ({
    engine,
    settings: offline(engine, settings),
    sites: { app: { upstream: upstream.url, tunnel }, ...more },
  });
  const up = await RunningUp.start(t, attrset('i2pd'));
  const app = await up.addressOf('app');
  const routerKeys = (): Buffer => readFileSync(join(up.folder, 'state/router.keys'));
  const identity = routerKeys();

  for (const engine of ['i2pd', 'builtin']) {
    await t.test(`with engine ${engine}, a download survives changes to another site`, async (t) => {
      await up.apply(attrset(engine));
      await downloadThroughChanges(t, {
        ...{ upstream, visit },
        apply: (more) => up.apply(attrset(engine, more)),
        addressOf: (site) => up.addressOf(site),
        steadyPids: async () => [up.pidsOf('--tunconf'), up.pidsOf('app.json')],
      });
    });
  }
  t.equal((await visit(app)).text, app, 'the address has outlived the engine');
  t.same(routerKeys(), identity, "and so has the router's identity");
});
