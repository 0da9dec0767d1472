// What differs between the kinds of thread. What they have in common is in pool*.test.ts, which runs on each.
import { AsyncLocalStorage } from 'node:async_hooks';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getEnvironmentData, Worker } from 'node:worker_threads';
import * as m from 'millrace';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as bundled from '../../build/bundled/millrace.js';
import { temporaryFolder } from '../support/folders.js';
import { root } from '../support/helpers.js';
import { makePool, skippableClock, troubleModule, warnings } from './support.js';

const SERVE = `import { serve } from '${pathToFileURL(root)}dist/workers.js';`;

function fileWith(source, name = 'tasks.mjs', folder = temporaryFolder()) {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

const servedBy = (path, options?) =>
  makePool({ module: undefined, worker: () => new Worker(path), ...options });

function poolOf(library, module) {
  const pool = new library.WorkerPool({ module, threads: 1 });
  onTestFinished(() => pool.terminate());
  return pool;
}

test('piscina owns the threads where it can be reached, and nowhere else', async () => {
  const folder = temporaryFolder();
  for (const item of ['dist', 'package.json', 'node_modules/p-limit', 'node_modules/yocto-queue'])
    cpSync(join(root, item), join(folder, item), { recursive: true });
  const libraries = [m, bundled, await import(join(folder, 'dist/workers.js'))];
  const hosts = libraries.map((library) => poolOf(library, troubleModule).run('mainFile'));
  expect((await Promise.all(hosts)).map((file) => file.includes('piscina'))).toEqual([true, false, false]);
});

describe.each([
  ['installed', m],
  ['bundled', bundled],
])('a module, %s', (_, library) => {
  test('one that is missing gets an error that names the path and the remedy', async () => {
    for (const name of ['tasks.js', 'tasks.ts']) {
      const path = join(temporaryFolder(), name);
      const { code, message } = await poolOf(library, path)
        .run('any')
        .catch((error) => error);
      expect([code, message]).toEqual([
        'ERR_MODULE_NOT_FOUND',
        expect.stringContaining(`${path} does not exist`),
      ]);
      expect(message).toContain('second entry');
    }
  });

  test('so does a missing import, but only in a bundle', async () => {
    const { message } = await poolOf(library, fileWith("import './helper.js'"))
      .run('any')
      .catch((error) => error);
    expect([message.includes('helper.js'), message.includes('second entry')]).toEqual([
      true,
      library === bundled,
    ]);
  });

  test.each([
    ['tasks.js', 'tasks.mjs', 'export default () => 7'],
    ['tasks.ts', 'tasks.cjs', 'module.exports = () => 7'],
    [
      'tasks.mjs',
      'tasks.js',
      "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = () => 7",
    ],
    ['tasks.mjs', 'tasks.mjs', `${SERVE} serve({ default: () => 7 })`],
  ])('%s finds the default task of %s: %s', async (named, built, source) => {
    const folder = temporaryFolder();
    fileWith(source, built, folder);
    expect(await poolOf(library, join(folder, named)).run('default')).toBe(7);
  });
});

describe('worker and serve', () => {
  test("outside a pool's thread serve only returns its argument, even in a worker that such a thread starts", async () => {
    const tasks = { one: () => 1 };
    expect([m.serve(tasks) === tasks, Object.keys(tasks)]).toEqual([true, ['one']]);
    expect(() => m.serve(undefined)).toThrow('tasks must be an object');
    const inner = fileWith(`${SERVE} serve({})`);
    const outer =
      fileWith(`${SERVE} import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      const exit = once(new Worker('${inner}'), 'exit');
      serve({ exit: () => exit });`);
    expect(await servedBy(outer).run('exit')).toEqual([0]);
    expect(getEnvironmentData('millrace.poolThread')).toBeUndefined();
  });

  test("an object's methods are tasks, and are called on it", async () => {
    const pool = servedBy(fileWith(`${SERVE} serve(new (class { #n = 0; next() { return ++this.#n } })())`));
    expect([await pool.run('next'), await pool.run('next')]).toEqual([1, 2]);
    await expect(pool.run('constructor')).rejects.toThrow('its functions are: next');
  });

  test('worker is called with no arguments, once for each thread, in the context that made the pool', async () => {
    const [path, tenant, calls] = [fileWith(`${SERVE} serve({ one: () => 1 })`), new AsyncLocalStorage(), []];
    const worker = (...args) => (calls.push([args, tenant.getStore()]), new Worker(path));
    const pool = tenant.run('maker', () => servedBy(path, { worker, threads: 2 }));
    expect(calls).toEqual([]);
    await tenant.run('caller', () => pool.runOnAll('one'));
    await pool.run('one');
    expect(calls).toEqual([
      [[], 'maker'],
      [[], 'maker'],
    ]);
  });

  test('it excludes module and the options of Worker', () => {
    const worker = () => {};
    for (const [name, value] of Object.entries({
      module: '/a.js',
      execArgv: [],
      env: {},
      resourceLimits: {},
    }))
      expect(() => new m.WorkerPool({ worker, [name]: value })).toThrow(new RegExp(`${name}.*worker option`));
    expect(() => new m.WorkerPool({ worker: '/a.js' })).toThrow('worker must be a function');
  });

  test.each([
    ['throws', () => expect.unreachable('no thread'), 'no thread'],
    ['returns no Worker', async () => {}, 'must be a new Worker'],
    ['names a missing file', () => new Worker('/missing/tasks.js'), /missing\/tasks\.js.*deploy it/],
    ['names a module that never calls serve', () => new Worker(fileWith('')), 'must call serve'],
  ])('if it %s, every call says so', async (_, worker, message) => {
    const pool = servedBy('', { worker });
    await Promise.all([1, 2].map(() => expect(pool.run('any')).rejects.toThrow(message)));
  });

  test('a module that stays alive and never calls serve gets a warning', async () => {
    const [pool, warned, skip] = [
      servedBy(fileWith('setInterval(() => {}, 1e6)')),
      warnings(),
      skippableClock(),
    ];
    pool.run('any').catch(() => {});
    skip(10_001);
    await vi.waitUntil(() => `${warned.mock.calls}`.includes('must call serve'), 20_000);
  });
});

describe('two copies of the package', () => {
  const CLASSES = Object.keys(m).filter((name) =>
    /^(Shared[A-Z]|(ChannelClosed|PartialSend|Timeout|Sync|PoolClosed|QueueFull|Thread)Error)/.test(name),
  );
  const make = (library, name) => new library[name](/Channel$|Semaphore/.test(name) ? 1 : undefined);

  test('instanceof holds between them for each class that crosses threads, and for no other class', () => {
    expect(CLASSES).toHaveLength(11);
    for (const name of CLASSES) {
      const theirs = make(bundled, name);
      expect(CLASSES.filter((each) => theirs instanceof m[each])).toEqual([name]);
      const Subclass = class extends m[name] {};
      const values = [theirs, make(m, name), { ...theirs }, null, make({ [name]: Subclass }, name)];
      expect(values.map((value) => value instanceof Subclass)).toEqual([false, false, false, false, true]);
      expect(values.map((value) => value instanceof m[name])).toEqual([true, true, false, false, true]);
    }
  });

  test("one's pool releases the other's lock when a thread dies", async () => {
    const [pool, mutex] = [poolOf(bundled, troubleModule), new m.SharedMutex()];
    await pool.run('lock', [mutex]);
    await pool.terminate();
    expect([mutex.locked, mutex.abandoned]).toEqual([false, true]);
  });

  test('a subclass may have a field with a name that older copies ask for', async () => {
    const pool = Object.assign(makePool(), { scheduler: 'cron' });
    for (const name of CLASSES.filter((each) => each.startsWith('Shared'))) {
      const shared = Object.assign(make(m, name), { sharedKind: 'mine' });
      expect([shared.sharedKind, (await pool.run('echo', [shared])) instanceof m[name]]).toEqual([
        'mine',
        true,
      ]);
    }
    expect(pool.scheduler).toBe('cron');
  });
});
