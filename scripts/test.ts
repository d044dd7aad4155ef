// Files that start a network run one at a time. The others run beside them, in what processor time they leave.
// Arguments narrow the run by path. tap's own runner is not used: it loads its hooks into every process that a test
// starts, which makes each take several times as long.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { INTO_LAB } from '../test/lab/namespace.js';
import { tallyOf } from './tally.js';

const STARTS_NETWORK = /lab\/.*\b(startNetwork|Lab\.open)\(/s;
/** Such a file starts in its namespace, which saves loading it twice. */
const ENTERS_LAB = /^await enterLab\(\);$/m;
const TIMEOUT_SECONDS = 900;
/** Leaves a line for each test, and everything about a failure. */
const ROUTINE_LINE = /^( {4,}ok |\s*(1\.\.\d+|# Subtest.*|# time=.*|# \{ total.*|TAP version.*)?$)/;

const total = { passed: 0, failed: 0, skipped: 0 };

async function runFile(file: string, niceness: number): Promise<void> {
  const startMs = performance.now();
  const prefix = ENTERS_LAB.test(readFileSync(file, 'utf8')) ? INTO_LAB : [];
  const child = spawn('nice', ['-n', String(niceness), ...prefix, process.execPath, '--import=tsx', file], {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, TAP_TIMEOUT: String(TIMEOUT_SECONDS) },
    timeout: (TIMEOUT_SECONDS + 60) * 1000,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
    });
  }
  const [code] = await once(child, 'close');
  const { passed, failed, skipped } = tallyOf(output.stdout, code);
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  const lines = [...output.stdout.split('\n').filter((line) => !ROUTINE_LINE.test(line)), output.stderr.trimEnd()];
  const body = lines.flatMap((line) => (line ? [`    ${line}`] : []));
  console.log([`${failed > 0 ? 'not ok' : 'ok'} ${file} (${seconds} s)`, ...body].join('\n'));
}

async function work(queue: string[], niceness: number): Promise<void> {
  for (let file = queue.shift(); file; file = queue.shift()) await runFile(file, niceness);
}

const wanted = process.argv.slice(2);
const files = readdirSync('test', { recursive: true })
  .map((file) => `test/${file}`)
  .filter((file) => file.endsWith('.test.ts') && (wanted.length === 0 || wanted.some((path) => file.startsWith(path))))
  .sort();
const networked = files.filter(
  (file) => file.startsWith('test/interop/') || STARTS_NETWORK.test(readFileSync(file, 'utf8')),
);
const others = files.filter((file) => !networked.includes(file));

await Promise.all([work(networked, 0), ...Array.from({ length: availableParallelism() }, () => work(others, 10))]);

console.log(`${total.passed} passed, ${total.failed} failed${total.skipped ? `, ${total.skipped} skipped` : ''}`);
process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0;
