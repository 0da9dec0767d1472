import { hash } from 'node:crypto';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, inject, test } from 'vitest';
import { inChromium } from '../../common/chromium.js';
import { printed } from '../support/helpers.js';
import {
  cachePathOf,
  CJS_TASKS,
  DONE,
  inFolder,
  job,
  newProject,
  SERVED,
  SERVED_TASKS,
  servedJob,
  SORT,
} from './project.js';

let project;

const TASKS = `{
  greet: (name) => 'hello ' + name,
  classesHold: async (channel) => channel instanceof SharedChannel && (await channel.receive({ timeout: 0 }).catch((error) => error)) instanceof TimeoutError,
}`;
const main = (module) => `${job(module)}
  job().then(async (done) => {
    const pool = new m.WorkerPool({ module: ${module} });
    await m.parallelSort(new Int32Array(2e5), { pool });
    console.log(done, pool.stats.completed > 0, await pool.run('classesHold', [new m.SharedChannel(1)]));
  });`;
const RIGHT = printed(`${DONE} true true\n`);

beforeAll(async () => {
  const tools = [
    'esbuild',
    'tsup@8',
    'typescript@5.9',
    'webpack',
    'webpack-cli',
    '@vercel/ncc',
    '@vercel/nft',
    'vite@7',
  ];
  project = await newProject('bundlers', 'module', tools);
  project.write({
    'tasks.cjs': CJS_TASKS,
    'job.js': `import * as m from 'millrace'; ${job("process.cwd() + '/tasks.cjs'")} job().then(console.log);`,
    'esm/package.json': { type: 'module' },
    'esm/main.js': `import * as m from 'millrace'; ${main("new URL('./tasks.js', import.meta.url)")}`,
    'esm/tasks.js': `import { SharedChannel, TimeoutError } from 'millrace'; export const { greet, classesHold } = ${TASKS};`,
    'cjs/package.json': {},
    'cjs/main.js': `const m = require('millrace'); ${main("__dirname + '/tasks.js'")}`,
    'cjs/tasks.js': `const { SharedChannel, TimeoutError } = require('millrace'); module.exports = ${TASKS};`,
    'served/package.json': { type: 'module' },
    'served/main.js': `${servedJob('worker_threads')} job().then(console.log);`,
    'served/tasks.js': SERVED_TASKS,
    'trace.js': `import { cpSync } from 'node:fs'; import { nodeFileTrace } from '@vercel/nft';
      const { fileList, warnings } = await nodeFileTrace(['main.js'], { base: '..' });
      for (const warning of warnings) console.error(warning);
      for (const file of fileList) cpSync('../' + file, 'out/' + file);`,
  });
});

/** Builds a source folder, and returns the path of the output. Only the tracer's output depends on the version of Node. */
async function build(source, command) {
  const cached = command !== TRACE && cachePathOf(`bundle-${hash('sha1', source + command)}`);
  if (cached && existsSync(cached)) return cached;
  const folder = inFolder(join(project.cwd, source), project.cwd);
  const { stdout, stderr } = await folder.succeed('bash', '-c', `rm -rf out; ${command}`);
  expect(stdout + stderr).not.toMatch(/warn/i);
  const output = join(folder.cwd, 'out');
  if (cached) cpSync(output, cached, { recursive: true });
  return output;
}

/** Runs a source folder's build where it can reach no node_modules. */
async function deployAndRun(source, command, entry) {
  const deployed = inFolder(mkdtempSync(join(inject('folder'), 'deployed-')));
  cpSync(await build(source, command), deployed.cwd, { recursive: true });
  // webpack writes the build machine's paths into a bundle, and they do not exist where it is deployed.
  await project.succeed('mv', 'node_modules', 'away');
  return deployed.attempt('node', entry).finally(() => project.succeed('mv', 'away', 'node_modules'));
}

const ESBUILD = 'esbuild main.js tasks.js --bundle --minify --platform=node --outdir=out';
const TSUP = 'tsup main.js tasks.js --minify -d out';
const TRACE = 'node ../trace.js';
const NCC =
  'ncc build main.js -m -o out && ncc build tasks.js -m -o out/tasks && mv out/tasks/index.js out/tasks.js';

test.each([
  ['esm', RIGHT],
  ['cjs', RIGHT],
  ['served', printed(`${SERVED}\n`)],
])('%s runs unbundled', async (source, right) => {
  expect(await project.attempt('node', `${source}/main.js`)).toEqual(right);
});

test.each([
  ['esm', `${ESBUILD} --format=esm --out-extension:.js=.mjs`, 'main.mjs'],
  ['cjs', ESBUILD, 'main.js'],
  ['esm', `${TSUP} --format esm && cp package.json out`, 'main.js'],
  ['esm', `${TSUP} --format cjs --shims`, 'main.cjs'],
  ['esm', NCC, 'index.js'],
  ['cjs', NCC, 'index.js'],
  ['esm', TRACE, 'esm/main.js'],
  ['cjs', TRACE, 'cjs/main.js'],
])('%s, deployed by %s, runs tasks and sorts on threads with no warning', async (source, command, entry) => {
  expect(await deployAndRun(source, command, entry)).toEqual(RIGHT);
});

test('so does webpack, with worker and serve', async () => {
  const command = "webpack ./main.js --target node --mode production -o out --output-filename '[name].cjs'";
  expect(await deployAndRun('served', command, 'main.cjs')).toEqual(printed(`${SERVED}\n`));
});

test('marked as external, the whole job runs on threads', async () => {
  await project.succeed(
    'esbuild',
    'job.js',
    '--bundle',
    '--platform=node',
    '--external:millrace',
    '--outfile=external.cjs',
  );
  expect(await project.attempt('node', 'external.cjs')).toEqual(printed(`${DONE}\n`));
});

test('Vite builds the sort and channels with no warning, and Chromium runs them', async () => {
  project.write({
    'index.html': '<script type="module" src="./page.js"></script>',
    'page.js': `import * as m from 'millrace/sort';
      import { after, select } from 'millrace/channel';
      (async () => {
        let turns = 0;
        setInterval(() => turns++);
        ${SORT}
        const words = await m.parallelSortBy(['b', null, 'a'], (word) => word);
        return [sorted, turns > 0, words, await m.parallelQuantiles([1, 3], [0.5]), (await select([after(1)])).case];
      })().catch(String).then((result) => fetch('/', { method: 'POST', body: JSON.stringify(result) }));`,
  });
  expect((await project.succeed('vite', 'build')).stderr).toBe('');
  const assets = join(project.cwd, 'dist/assets');
  const page = `<script type="module">${readFileSync(join(assets, readdirSync(assets)[0]), 'utf8')}</script>`;
  expect(JSON.parse(await inChromium((server) => server, `<meta charset="utf-8">${page}`))).toEqual([
    true,
    true,
    ['a', 'b', null],
    [2],
    0,
  ]);
});
