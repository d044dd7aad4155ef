import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cachedTool } from '../../src/host/tools/tool.js';
import { put } from '../support/scratch.js';
import { CONTAINER, containerUsr } from './container-root.js';
import type { Owner } from './lab.js';
import { isTrulyRoot } from './namespace.js';
import { NODE_LIBRARIES, USES_SYSTEM_LIBNODE } from './node-libraries.js';
import { LabProcess } from './process.js';
import { waitFor } from './wait.js';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
const PATH = '/usr/local/bin:/usr/sbin:/usr/bin';

/** For a test's `skip`. */
export const NO_CONTAINER =
  (!isTrulyRoot() && 'systemd-nspawn needs root') ||
  (USES_SYSTEM_LIBNODE && "a distribution's own Node cannot be carried into the container");

const SKELETON = {
  'etc/os-release': 'ID=debian\n',
  'etc/machine-id': `${'e'.repeat(32)}\n`,
  'etc/passwd': 'root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n',
  'etc/group': 'root:x:0:\nnogroup:x:65534:\n',
  'etc/nsswitch.conf': 'passwd: files systemd\ngroup: files systemd\nhosts: files\n',
  'etc/hosts': '127.0.0.1 localhost\n::1 localhost\n',
  'local/bin/node': '',
  'local/bin/eephost': '#!/bin/sh\nexec /usr/local/bin/node /opt/eephost/dist/cli/main.js "$@"\n',
};

export interface Result {
  status: number;
  stdout: string;
  stderr: string;
}

/** A group of its own in each hierarchy that systemd manages, so that two containers never share one. */
function makeCgroups(name: string): string[] {
  const own = readFileSync('/proc/self/cgroup', 'utf8');
  const unified = existsSync('/sys/fs/cgroup/unified') ? '/sys/fs/cgroup/unified' : '/sys/fs/cgroup';
  const hierarchies = [
    [unified, /^0::(.*)$/m.exec(own)?.[1]],
    ['/sys/fs/cgroup/systemd', /^\d+:name=systemd:(.*)$/m.exec(own)?.[1]],
  ];
  const groups = hierarchies.flatMap(([mount, path]) => (path ? [join(mount, path, name)] : []));
  for (const group of groups) mkdirSync(group);
  return groups;
}

function removeCgroup(group: string): void {
  for (const entry of readdirSync(group, { withFileTypes: true })) {
    if (entry.isDirectory()) removeCgroup(join(group, entry.name));
  }
  rmdirSync(group);
}

/** A fresh Debian machine with real systemd and eephost installed. It shares the test's loopback-only network. */
export class Container {
  /** Its `/`, as the test sees it, apart from `/usr`, `/run` and `/tmp`. */
  readonly root = mkdtempSync(join(tmpdir(), 'eepbox-'));
  private readonly cgroups = makeCgroups(basename(this.root));
  private nspawn?: LabProcess;
  private init = '';
  private destroying?: Promise<void>;

  /** `binds` puts files of this machine into the container, by their path there. */
  static async boot(owner: Owner, binds: Record<string, string> = {}): Promise<Container> {
    const box = new Container();
    owner.teardown(async () => {
      if (!owner.passing() && !box.destroying) console.error(await box.journal());
      await box.destroy();
    });
    await box.start(binds);
    return box;
  }

  private async start(binds: Record<string, string>): Promise<void> {
    const tool = await cachedTool(CONTAINER);
    if (!tool) throw new Error(`${CONTAINER.folder} is not in the cache: run \`npm run setup\``);
    const libraries = tool.args[1].split(':').flatMap((folder) => [folder, join(folder, 'systemd')]);
    const carried = Object.entries(NODE_LIBRARIES);
    put(this.root, { ...SKELETON, ...Object.fromEntries(carried.map(([name]) => [`local/lib/${name}`, ''])) });
    mkdirSync(join(this.root, 'usr'));
    const mounts = {
      '/usr': containerUsr(),
      '/usr/local': join(this.root, 'local'),
      '/usr/local/bin/node': process.execPath,
      ...Object.fromEntries(carried.map(([name, path]) => [`/usr/local/lib/${name}`, path])),
      ...Object.fromEntries(
        ['assets', 'dist', 'node_modules', 'package.json'].map((f) => [`/opt/eephost/${f}`, PROJECT + f]),
      ),
      ...binds,
    };
    const script = [
      ...this.cgroups.map((group) => `echo $$ > ${group}/cgroup.procs`),
      `cd ${this.root} && chmod 755 . local/bin/eephost && ln -s usr/bin usr/sbin usr/lib usr/lib64 .`,
      'exec "$@"',
    ];
    const nspawn = [
      ...[tool.command, '--library-path', libraries.join(':'), join(containerUsr(), 'bin/systemd-nspawn')],
      ...['--directory', this.root, '--register=no', '--keep-unit', '--link-journal=no', '--resolv-conf=off'],
      // Without this capability systemd ignores PrivateNetwork.
      ...['--timezone=off', '--capability=CAP_NET_ADMIN', '--console=read-only', '--kill-signal=SIGKILL'],
      ...Object.entries(mounts).map(([inside, outside]) => `--bind-ro=${outside}:${inside}`),
      ...[
        '--boot',
        'systemd.firstboot=off',
        'systemd.unit=multi-user.target',
        'systemd.mask=console-getty.service',
        'systemd.mask=ldconfig.service',
      ],
    ];
    const env = { PATH: process.env.PATH, SYSTEMD_NSPAWN_UNIFIED_HIERARCHY: '1', SYSTEMD_NSPAWN_LOCK: '0' };
    const child = new LabProcess('sh', ['-ec', script.join('\n'), 'sh', ...nspawn], '/dev/null', { env });
    this.nspawn = child;
    await child.waitFor('systemd had booted', async () => {
      const { pid } = child.child;
      this.init = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
      const isInit = readFileSync(`/proc/${this.init}/comm`, 'utf8') === 'systemd\n';
      return isInit && /^(running|degraded)/.test((await this.attempt('systemctl is-system-running')).stdout);
    });
  }

  /** Runs a shell script as root in the container. */
  attempt(script: string): Promise<Result> {
    const args = ['--target', this.init, '--all', '/usr/bin/env', '-i', `PATH=${PATH}`, 'sh', '-ec', script];
    return new Promise((resolve) => {
      execFile('nsenter', args, { maxBuffer: 1 << 26 }, (error, stdout, stderr) =>
        resolve({ status: error ? Number(error.code ?? 1) : 0, stdout, stderr }),
      );
    });
  }

  /** The same for a script that must succeed. Gives its output. */
  async run(script: string): Promise<string> {
    const { status, stdout, stderr } = await this.attempt(script);
    if (status !== 0) throw new Error(`\`${script}\` exited with ${status}:\n${stdout}${stderr}`);
    return stdout.trim();
  }

  put(files: Record<string, string | Buffer>): void {
    put(this.root, files);
  }

  read(path: string): Buffer {
    return readFileSync(join(this.root, path));
  }

  show(unit: string, property: string): Promise<string> {
    return this.run(`systemctl show --value --property=${property} ${unit}`);
  }

  /** Kills a unit's main process, and waits until another has taken its place. */
  async crash(unit: string): Promise<void> {
    const pid = await this.show(unit, 'MainPID');
    await this.run(`systemctl kill --signal=KILL --kill-whom=main ${unit}`);
    const isBack = async (): Promise<boolean> =>
      !['0', pid].includes(await this.show(unit, 'MainPID')) && (await this.show(unit, 'ActiveState')) === 'active';
    await waitFor(`${unit} to be back`, isBack);
  }

  async journal(units = 'eephost-*'): Promise<string> {
    return (await this.attempt(`journalctl --sync; journalctl --no-pager --unit='${units}'`)).stdout;
  }

  destroy(): Promise<void> {
    this.destroying ??= (async () => {
      await this.nspawn?.stop();
      this.cgroups.forEach(removeCgroup);
      rmSync(this.root, { recursive: true, force: true });
    })();
    return this.destroying;
  }
}
