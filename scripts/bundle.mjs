// Joins what tsc wrote into the bundle and the code cache that src/cli/bundle.ts loads.
import { mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { BUNDLE, CODE_CACHE, loadBundle } from '../dist/cli/bundle.js';

/** The packages that most commands need. The others stay in node_modules until something asks for them. */
const JOINED = /^(@noble\/.*|@stablelib\/.*|commander|fastest-levenshtein|ipaddr\.js|jsonc-parser|zod)$/;
const HOME = dirname(fileURLToPath(BUNDLE));

function replaceFile(url, contents) {
  const path = fileURLToPath(url);
  writeFileSync(`${path}.tmp`, contents);
  renameSync(`${path}.tmp`, path);
}

/** A module finds the package's files from where tsc put it. */
const keepPlaces = {
  name: 'keep-places',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(`${dirname(HOME)}/`)) return undefined;
      const url = `new URL(${JSON.stringify(relative(HOME, path))}, bundleUrl).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

const { dependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const { outputFiles } = await build({
  entryPoints: [join(HOME, 'program.js')],
  absWorkingDir: join(HOME, '../..'),
  bundle: true,
  write: false,
  platform: 'node',
  format: 'cjs',
  mainFields: ['module', 'main'],
  external: Object.keys(dependencies).filter((name) => !JOINED.test(name)),
  // A script cannot import, so this makes it require.
  supported: { 'dynamic-import': false },
  minifyWhitespace: true,
  lineLimit: 160,
  banner: { js: "(function (require, bundleUrl) { 'use strict'; const module = {};" },
  footer: { js: 'return module.exports; })' },
  plugins: [keepPlaces],
});
// V8 tells one source from another by length alone.
rmSync(CODE_CACHE, { force: true });
// Text that is all ASCII takes half the memory.
const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
replaceFile(BUNDLE, outputFiles[0].text.replace(/[\x80-\uffff]/g, escaped));

// The cache holds the functions that have run, so run the commands that people wait for.
const { script, program } = loadBundle();
const folder = mkdtempSync(join(tmpdir(), 'eephost-build-'));
const config = join(folder, 'host.json');
writeFileSync(config, JSON.stringify({ sites: { files: { root: HOME }, app: { upstream: 'http://127.0.0.1:8000' } } }));
const complaints = [];
console.log = () => {};
console.error = (line) => complaints.push(line);
await program.main(['render', config, '--out', join(folder, 'out')]);
await program.main(['keys', 'new', 'site', '--state', folder]);
await program.main(['address', 'site', '--state', folder]);
rmSync(folder, { recursive: true });
if (process.exitCode) process.stderr.write(`The bundle does not run:\n${complaints.join('\n')}\n`);
else replaceFile(CODE_CACHE, script.createCachedData());
