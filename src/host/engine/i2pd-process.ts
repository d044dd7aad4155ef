import { type ChildProcess, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { forwardLines, tieToThisProcess } from '../children.js';
import { ending } from '../supervisor.js';
import { locate, type Requirement, type Tool } from '../tools/find.js';

export const I2PD: Requirement = {
  title: 'i2pd',
  variable: 'EEPHOST_I2PD',
  folder: 'i2pd',
  package: 'i2pd',
  program: 'i2pd',
};

const MARK = 'eephost-has-been-read';
const COMPLAINT = /Can't read tunnel (\S+) params: ([^[]*[^[ ])/;
const HANDLER_POLL_MS = 20;
const READ_TIMEOUT_MS = 60_000;

/**
 * i2pd tells nobody when it has read its tunnels. It does log, as an error, a section of a type that it does not know,
 * so this one goes last in the file.
 */
export const LAST_SECTION = `[:end]\ntype = ${MARK}\n`;

export async function findI2pd(): Promise<Tool> {
  const tool = await locate(I2PD);
  if (tool) return tool;
  throw new Error(`engine = "i2pd" needs i2pd, which is not on PATH. Install it, or set ${I2PD.variable} to its path.`);
}

/** i2pd reloads inside its signal handler, with SIGHUP blocked. Another thread would take a second one meanwhile. */
function isInHandler(pid: number | undefined): boolean {
  try {
    return /^SigBlk:\s*\w*[13579bdf]$/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** One run of i2pd, whose log must go to its standard output and take in errors. */
export class I2pdProcess {
  /** Rejects when it ends, unless it was asked to. */
  readonly ended: Promise<void>;
  /** Resolves once it has read its tunnels for the first time. */
  readonly started: Promise<void>;
  private readonly child: ChildProcess;
  private complaints = new Map<string, string>();
  private isStopping = false;
  private onRead?: () => void;

  constructor(tool: Tool, flags: readonly string[], onLine: (line: string) => void) {
    this.child = spawn(tool.command, [...tool.args, ...flags], {
      env: { ...process.env, ...tool.env, NOTIFY_SOCKET: undefined },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    tieToThisProcess(this.child);
    forwardLines(this.child, (line) => {
      if (line.includes(MARK)) return this.onRead?.();
      const [, section, reason] = COMPLAINT.exec(line) ?? [];
      if (section && reason) this.complaints.set(section, reason);
      onLine(stripVTControlCharacters(line));
    });
    this.ended = ending(this.child).then((how) => {
      if (!this.isStopping) throw new Error(`i2pd ${how}.`);
    });
    this.started = this.nextRead();
  }

  /** Gives what i2pd found wrong, by section. It goes on without those. */
  async reread(): Promise<ReadonlyMap<string, string>> {
    this.complaints = new Map();
    const read = this.nextRead();
    this.child.kill('SIGHUP');
    await read;
    do await sleep(HANDLER_POLL_MS);
    while (isInHandler(this.child.pid));
    return this.complaints;
  }

  async stop(signal: 'SIGINT' | 'SIGTERM'): Promise<void> {
    this.isStopping = true;
    this.child.kill(signal);
    await this.ended.catch(() => undefined);
  }

  /** One that hangs is killed, so that whatever supervises us starts afresh. */
  private nextRead(): Promise<void> {
    const patience = setTimeout(() => this.child.kill('SIGKILL'), READ_TIMEOUT_MS);
    const read = new Promise<void>((resolve) => {
      this.onRead = resolve;
    });
    return Promise.race([read, this.ended]).finally(() => clearTimeout(patience));
  }
}
