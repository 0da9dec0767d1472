import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import * as everything from 'millrace';
import * as structures from 'millrace/structures';
import { expect, test } from 'vitest';
import { printed, root, runNode } from '../support/helpers.js';

function bundle(names, entry, options = {}) {
  const stdin = { contents: `export { ${names} } from '${entry}';`, resolveDir: root };
  return buildSync({ stdin, bundle: true, format: 'esm', write: false, ...options }).outputFiles[0].text;
}

test.each([
  ['millrace/channel', 'browser'],
  ['millrace', 'node'],
])('Channel and select from %s bundle to under 10 kB', (entry, platform) => {
  expect(gzipSync(bundle('Channel, select', entry, { minify: true, platform })).length).toBeLessThan(10_000);
});

test('the smallest bundle follows fake timers and warns of a misspelt option, as the package does', async () => {
  const contents = `import { mock } from 'node:test';
    import { Channel, select } from 'millrace/channel';
    process.emitWarning = (message, kind) => kind === 'MillraceWarning' && console.log(message);
    mock.timers.enable();
    Math.random = () => console.log('drew at random');
    const channel = new Channel(1, { overfow: 'drop-oldest' });
    await select([channel.sending(1), channel]);`;
  const options = { bundle: true, minify: true, format: 'esm', platform: 'node', write: false };
  const input = buildSync({ stdin: { contents, resolveDir: root }, ...options }).outputFiles[0].text;
  expect(await runNode(['--input-type=module'], { input })).toEqual(
    printed('unknown option "overfow": did you mean "overflow"?\n'),
  );
});

test('importing one structure bundles no other', () => {
  const classes = Object.keys(structures).filter((name) => /^[A-Z](?!.*Error)/.test(name));
  for (const name of classes) {
    const code = bundle(name, 'millrace/structures');
    expect(classes.filter((other) => code.includes(` ${other} = class`))).toEqual([name]);
  }
});

test('each entry keeps its exports, and all are the same objects as at the root', async () => {
  const lines = [];
  for (const entry of ['channel', 'sync', 'structures', 'workers', 'sort', 'redis', 'testing', 'otel']) {
    for (const [name, value] of Object.entries(await import(`../../dist/${entry}.js`))) {
      expect(everything[name]).toBe(['redis', 'testing', 'otel'].includes(entry) ? undefined : value);
      lines.push(`millrace/${entry} ${name}\n`);
    }
  }
  await expect(lines.sort().join('')).toMatchFileSnapshot('../../api/entries.txt');
});

test.each(['millrace', 'millrace-redis', 'millrace-testing', 'millrace-otel'])(
  'the API of %s has no any, and is all documented',
  (name) => {
    const report = readFileSync(`${root}api/${name}.api.md`, 'utf8');
    expect(report.replace(/^\s*(\/\/|>).*/gm, '')).not.toMatch(/\bany\b/);
    expect(report).not.toContain('(undocumented)');
  },
);

const builtFilesWith = (text) =>
  readdirSync(`${root}dist`).filter(
    (name) => name.endsWith('js') && readFileSync(`${root}dist/${name}`, 'utf8').includes(text),
  );

test('only the testing entry has the virtual clock', () => {
  expect(builtFilesWith('VirtualClock = class')).toEqual(['testing.cjs', 'testing.js']);
});

test('only the otel entry loads OpenTelemetry, and it loads no other entry', () => {
  expect(builtFilesWith('@opentelemetry')).toEqual(['otel.cjs', 'otel.js']);
  expect(readFileSync(`${root}dist/otel.js`, 'utf8')).not.toMatch(/from ['"]\./);
});

test('send and its waiter share a chunk, without which the engine allocates more for each message', () => {
  expect(builtFilesWith('PlainWait = class')).toEqual(builtFilesWith('TwoWayChannel = class'));
  expect(builtFilesWith('PlainWait = class')).toHaveLength(2);
});

test('the lock file names no registry', () => {
  expect(readFileSync(`${root}package-lock.json`, 'utf8')).not.toContain('"resolved"');
});

test('importing the library loads none of the command', () => {
  const options = { bundle: true, packages: 'external', format: 'esm', write: false, treeShaking: false };
  const holdsCommand = (file) =>
    buildSync({
      entryPoints: [`dist/${file}.js`],
      platform: 'node',
      ...options,
    }).outputFiles[0].text.includes('--no-header');
  expect(['index', 'sort', 'millrace-sort'].map(holdsCommand)).toEqual([false, false, true]);
});

test('the source has no import cycles', () => {
  const { inputs } = buildSync({
    entryPoints: [
      'src/index.ts',
      'src/redis/index.ts',
      'src/testing/index.ts',
      'src/otel/index.ts',
      'src/cli/main.ts',
      'src/workers/piscina-worker.ts',
    ],
    outdir: 'build',
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
    metafile: true,
  }).metafile;
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path, `${file} imports itself`).not.toContain(file);
    if (!cleared.has(file))
      for (const { path: next } of inputs[file]?.imports ?? []) visit(next, [...path, file]);
    cleared.add(file);
  };
  for (const file of Object.keys(inputs)) visit(file, []);
});

test('no file of redis imports itself, even for a type', () => {
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path, `${file} imports itself`).not.toContain(file);
    if (cleared.has(file) || !file.includes('/src/redis/')) return;
    for (const [, next] of readFileSync(new URL(file), 'utf8').matchAll(/ from '(\..*)\.js';/g))
      visit(new URL(`${next}.ts`, file).href, [...path, file]);
    cleared.add(file);
  };
  visit(new URL('../../src/redis/index.ts', import.meta.url).href, []);
  expect(cleared.size).toBeGreaterThan(40);
});
