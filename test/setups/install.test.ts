import { cpSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { printed, root } from '../support/helpers.js';
import { brokenLinksIn } from '../support/links.js';
import { checkBothWays, newProject, SORT } from './project.js';

let app;

beforeAll(async () => {
  app = await newProject('my app #1', 'module');
});

test('import and require both run the main job, with the same classes', () => checkBothWays(app));

test('the tarball holds the code, the manual and all that it links to, and brings no Redis client', () => {
  const installed = join(app.cwd, 'node_modules/millrace');
  expect(readdirSync(installed).sort()).toEqual([
    'CONTRIBUTING.md',
    'LICENSE',
    'README.md',
    'dist',
    'docs',
    'examples',
    'package.json',
  ]);
  expect(brokenLinksIn(installed)).toEqual([]);
  expect(readdirSync(join(installed, 'dist')).filter((name) => !/\.(c?js|d\.c?ts)$/.test(name))).toEqual([]);
  expect(readdirSync(dirname(installed)).filter((name) => /redis/.test(name))).toEqual([]);
});

test('the file sorter runs from the installed package, as a command and through the demo', async () => {
  app.write({ 'days.csv': 'day\n1 May 2021\n3 June 2020\n' });
  const demo = [join(root, 'node_modules/.bin/tsx'), 'node_modules/millrace/examples/demo/main.ts'];
  for (const command of [[join(app.cwd, 'node_modules/.bin/millrace-sort')], demo])
    expect(await app.attempt(...command, 'days.csv', '--by', 'day')).toEqual(
      printed('day\n3 June 2020\n1 May 2021\n'),
    );
});

test("two copies select over each other's channels, timers and scopes", async () => {
  cpSync(join(app.cwd, 'node_modules/millrace'), join(app.cwd, 'node_modules/other'), { recursive: true });
  app.write({
    'two.mjs': `import * as a from 'millrace'; import * as b from 'other';
      const [ours, theirs] = [new a.Channel(), new b.Channel()];
      const picked = a.select({ ours, theirs, stop: b.withTimeout(undefined, 1e6).signal });
      await b.select([theirs.sending(1)]);
      theirs.close();
      console.log(a.Channel === b.Channel, (await picked).value, (await a.select([theirs])).done, (await a.select([ours, b.after(1)])).case);`,
  });
  expect(await app.attempt('node', 'two.mjs')).toEqual(printed('false 1 true 1\n'));
});

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

test.each([
  ['node --jitless', 0],
  ['ulimit -v 4000000; node', 0],
  [`node ${PERMISSION} --allow-fs-read='*'`, 1],
])('the sort is right under %s', async (node, warnings) => {
  app.write({ 'sort.mjs': `import * as m from 'millrace/sort'; ${SORT}; console.log(sorted);` });
  const { stdout, stderr } = await app.succeed('bash', '-c', `${node} sort.mjs`);
  expect([stdout, stderr.match(/MillraceWarning.*--allow-worker/g)?.length ?? 0]).toEqual([
    'true\n',
    warnings,
  ]);
});
