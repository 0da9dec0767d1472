import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, inject, test } from 'vitest';
import { inChromium } from '../../common/chromium.js';
import { printed } from '../support/helpers.js';
import { CJS_TASKS, DONE, inFolder, job, newProject, SORT } from './project.js';

let project;

beforeAll(async () => {
  project = await newProject('bundlers', 'module', [
    'esbuild',
    'webpack',
    'webpack-cli',
    '@vercel/ncc',
    'vite@7',
  ]);
  project.write({
    'tasks.cjs': CJS_TASKS,
    'job.js': `import * as m from 'millrace'; ${job("process.cwd() + '/tasks.cjs'")} job().then(console.log);`,
    'main.js': `import * as m from 'millrace';
      (async () => {
        let replies = 0;
        process.on('worker', (worker) => worker.on('message', () => replies++));
        ${SORT}
        const before = replies;
        await m.parallelSort(new Int32Array(2e5), { pool: new m.WorkerPool({ threads: 1 }) });
        console.log(sorted, before > 2, replies - before);
        await new m.WorkerPool({ module: '/tasks.cjs' }).run('greet').catch((error) => console.log(error.message));
      })();`,
  });
});

test.each([
  [
    'esbuild-esm',
    'esbuild main.js --bundle --platform=node --minify --format=esm --outfile=OUT/main.mjs',
    'main.mjs',
  ],
  ['esbuild-cjs', 'esbuild main.js --bundle --platform=node --minify --outfile=OUT/main.cjs', 'main.cjs'],
  [
    'webpack',
    'webpack ./main.js --target node --mode production -o OUT --output-filename main.cjs',
    'main.cjs',
  ],
  ['ncc', 'ncc build main.js --minify -o OUT', 'index.js'],
])(
  '%s: deployed alone, the sort runs on threads with no warning, and a pool task names the fix',
  async (name, command, main) => {
    await project.succeed('bash', '-c', command.replaceAll('OUT', name));
    const deployed = inFolder(join(inject('folder'), `deployed-${name}`));
    cpSync(join(project.cwd, name), deployed.cwd, { recursive: true });
    // webpack writes the build machine's paths into a bundle, and they do not exist where it is deployed.
    await project.succeed('mv', 'node_modules', 'away');
    const { stdout, stderr } = await deployed
      .attempt('node', main)
      .finally(() => project.succeed('mv', 'away', 'node_modules'));
    expect(stdout, stderr).toMatch(/^true true 2\n.*mark "millrace" as external\n$/);
    expect(stderr).toBe('');
  },
);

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
