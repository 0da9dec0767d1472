import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { printed, root, run, runNode } from '../support/helpers.js';

const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
const source = join(folder, 'source');
const app = join(folder, 'my app #1');
const PATIENCE = 400_000;

async function succeed(cwd, command, ...args) {
  const result = await run(command, args, { cwd, timeout: PATIENCE });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result.stdout;
}

const PROGRAM = `(async () => {
  const ch = new millrace.Channel();
  ch.send('channel');
  const pool = new millrace.WorkerPool({ module: process.cwd() + '/tasks.cjs' });
  const data = await millrace.parallelSort(Int32Array.from({ length: 3e5 }, (_, i) => (i * 7) % 3e5));
  console.log(await ch.receive(), await pool.run('greet', ['pool']), data.every((n, i) => n === i), ch instanceof entry.Channel);
})().catch((error) => console.log(error.message));`;

async function installAndRun(where, spec) {
  mkdirSync(where);
  writeFileSync(join(where, 'package.json'), '{ "type": "module" }');
  await succeed(where, 'npm', 'install', '--prefer-offline', spec);
  writeFileSync(join(where, 'tasks.cjs'), 'Object.assign(exports, { greet: (name) => `hello ${name}` });');
  writeFileSync(
    join(where, 'main.mjs'),
    `import * as millrace from 'millrace'; import * as entry from 'millrace/channel'; ${PROGRAM}`,
  );
  writeFileSync(
    join(where, 'main.cjs'),
    `const millrace = require('millrace'), entry = require('millrace/channel'); ${PROGRAM}`,
  );
  for (const main of ['main.mjs', 'main.cjs'])
    expect(await runNode([main], { cwd: where })).toEqual(printed('channel hello pool true true\n'));
}

// From a copy, because packing rebuilds dist/, which other tests are reading.
beforeAll(async () => {
  const skipped = ['node_modules', 'dist', 'build', '.git'];
  for (const name of readdirSync(root))
    if (!skipped.includes(name)) cpSync(join(root, name), join(source, name), { recursive: true });
  await succeed(source, 'git', 'init');
  await succeed(source, 'git', 'add', '.');
  await succeed(
    source,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-m',
    'test',
  );
  symlinkSync(join(root, 'node_modules'), join(source, 'node_modules'), 'junction');
  const tarball = (await succeed(source, 'npm', 'pack', '--silent')).trim();
  await installAndRun(app, join(source, tarball));
}, PATIENCE);

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('the tarball holds only what users need', () => {
  const installed = join(app, 'node_modules/millrace');
  expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
  expect(readdirSync(join(installed, 'dist')).filter((name) => !/\.(js|d\.ts)$/.test(name))).toEqual([
    'millrace-worker.cjs',
  ]);
});

test(
  'it installs from a git URL',
  () => installAndRun(join(folder, 'from-git'), `git+${pathToFileURL(source)}`),
  PATIENCE,
);

test.each([
  ['nodenext', 'nodenext'],
  ['esnext', 'bundler'],
])('a consumer type-checks with module %s and resolution %s', async (module, moduleResolution) => {
  const typeRoots = [join(root, 'node_modules/@types')];
  const compilerOptions = {
    module,
    moduleResolution,
    target: 'es2022',
    lib: ['es2022'],
    types: ['node'],
    typeRoots,
    strict: true,
    exactOptionalPropertyTypes: true,
    noEmit: true,
  };
  cpSync(join(root, 'test/package/types.ts'), join(app, 'types.ts'));
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['types.ts'] }));
  expect(await runNode([join(root, 'node_modules/typescript/bin/tsc')], { cwd: app })).toEqual(printed(''));
});

test.each(['esm', 'cjs'])(
  'when a bundler loses the worker file, the error says what to do: %s',
  async (format) => {
    const outfile = join(app, format === 'esm' ? 'bundle.mjs' : 'bundle.cjs');
    buildSync({
      entryPoints: [join(app, 'main.mjs')],
      outfile,
      format,
      bundle: true,
      platform: 'node',
      external: ['@napi-rs/nice'],
      logLevel: 'error',
    });
    expect(await runNode([outfile], { cwd: app })).toEqual(
      printed(expect.stringContaining('mark "millrace" as external')),
    );
  },
);

test('the lock file names no registry', () => {
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
