import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject } from 'vitest';
import { printed, run } from '../support/helpers.js';

const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_ENV$|npm_(package|lifecycle))/.test(name)),
);
// The set-ups that build the library only run it, and its declarations take two thirds of a build.
env.SKIP_TYPES = '1';
// These also reach the installs that npm starts by itself, as it does for a git URL.
Object.assign(env, {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
});

/** A user's folder, and the means to work in it. */
export function inFolder(cwd: string, installedIn = cwd) {
  const attempt = (command: string, ...args: string[]) =>
    run(command, args, {
      cwd,
      timeout: 300_000,
      env: { ...env, NO_COLOR: '1', PATH: `${join(installedIn, 'node_modules/.bin')}:${env.PATH}` },
    });
  return {
    cwd,
    attempt,
    async succeed(command: string, ...args: string[]) {
      const result = await attempt(command, ...args);
      expect(result.code, result.stdout + result.stderr).toBe(0);
      return result;
    },
    write(files: Record<string, string | object>) {
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(cwd, name)), { recursive: true });
        writeFileSync(join(cwd, name), typeof content === 'string' ? content : JSON.stringify(content));
      }
    },
  };
}

/** CI runs the set-ups on several versions of Node. This is where the first leaves `name` for the others, if anywhere. */
export const cachePathOf = (name: string) => env.SETUPS_CACHE && join(env.SETUPS_CACHE, name);

/** A new project that has installed the tarball and `tools`. */
export async function newProject(
  name: string,
  type: string,
  tools: string[] = [],
  library = inject('tarball'),
) {
  const project = inFolder(join(inject('folder'), name));
  project.write({ 'package.json': { type } });
  const cached = tools.length > 0 && cachePathOf(name);
  if (cached && existsSync(cached)) await copyInstall(cached, project.cwd);
  else {
    await project.succeed('npm', 'install', library, ...tools);
    if (cached) await copyInstall(project.cwd, cached);
  }
  return project;
}

/** The packages are hard links, which is fast. Tests change only package.json, so that is a real copy. */
async function copyInstall(from: string, to: string) {
  cpSync(join(from, 'package.json'), join(to, 'package.json'));
  await inFolder(from).succeed('cp', '-al', 'node_modules', to);
}

const installs = {};

/** A package of a workspace, which has installed `tools` once for all of them. */
export async function packageUnder(workspace, tools, name, type) {
  const { cwd } = await (installs[workspace] ??= newProject(workspace, 'module', tools));
  const project = inFolder(`${cwd}/${name}`, cwd);
  project.write({ 'package.json': { type } });
  return project;
}

export const TYPES = ['typescript@5.9', '@types/node@20'];

/** Statements that sort enough numbers, twice, to want threads, and leave the verdict in `sorted`. */
export const SORT = `
  let sorted = true;
  for (let round = 0; round < 2; round++) {
    const data = await m.parallelSort(Float64Array.from({ length: 3e5 }, (_, i) => (i * 7) % 3e5));
    const order = await m.parallelArgsort(data, { descending: true });
    sorted = sorted && data.every((n, i) => n === i && order[i] === 3e5 - 1 - i);
  }`;

/** A function `job` that uses a channel, a timer, a pool task and a sort, with the library as `m`. */
export const job = (module: string) => `
async function job() {
  const channel = new m.Channel();
  void m.sleep(1).then(() => channel.send('channel'));
  const pool = new m.WorkerPool({ module: ${module} });
  const greeting = await pool.run('greet', ['pool']);
  await pool.close();
  ${SORT}
  return [await channel.receive(), greeting, sorted].join(' ');
}
`;

export const DONE = 'channel hello pool true';
export const CJS_TASKS =
  'Object.assign(exports, { greet: (name) => `hello ${name}`, echo: (value) => value });';

const MAIN = `${job("process.cwd() + '/tasks.cjs'")} job().then((result) => console.log(result, m.Channel === entry.Channel));`;

/** Runs the job through `import` and through `require`, which must have the same classes. */
export async function checkBothWays(project) {
  project.write({
    'tasks.cjs': CJS_TASKS,
    'main.mjs': `import * as m from 'millrace'; import { createRequire } from 'node:module';
      const entry = createRequire(import.meta.url)('millrace/channel'); ${MAIN}`,
    'main.cjs': `const m = require('millrace'), entry = require('millrace/channel'); ${MAIN}`,
  });
  for (const main of ['main.mjs', 'main.cjs'])
    expect(await project.attempt('node', main)).toEqual(printed(`${DONE} true\n`));
}

/** Task files that import each other as TypeScript has it, by a name that ends in `.js`. */
export const tsTasks = (extension = '.js') => ({
  'words.ts': "export const hello: string = 'hello';",
  'tasks.ts': `import { hello } from './words${extension}';\nexport const greet = (name: string): string => hello + ' ' + name;`,
});

export const SERVED_TASKS = `import { serve, SharedChannel } from 'millrace/workers';
  export const tasks = serve({ greet: (name) => 'hello ' + name, isChannel: (value) => value instanceof SharedChannel });`;

/** A module with a function `job`, whose pool makes its threads from SERVED_TASKS in tasks.js. */
export const servedJob = (threads: string) => `import { Worker } from '${threads}';
  import * as m from 'millrace';
  const pool = new m.WorkerPool({ worker: () => new Worker(new URL('./tasks.js', import.meta.url)) });
  async function job() {
    const [least] = await m.parallelSort(new Int32Array(2e5).fill(-1, 9, 10), { pool });
    return [await pool.run('greet', ['pool']), await pool.run('isChannel', [new m.SharedChannel(1)]), least].join(' ');
  }`;

export const SERVED = 'hello pool true -1';
