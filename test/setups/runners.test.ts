// millrace/testing under each test runner, from the tarball.
import { beforeAll, expect, test } from 'vitest';
import { newProject } from './project.js';

/** Tests that pass, and then three that must fail. `lock` is on a line that a compiler will move. */
const SUITE = `
// A type and a comment, which TypeScript files lose before they run.

const lock = (mutex) => mutex.lock();
const hour = async () => {
  const start = [Date.now(), performance.now()];
  await Promise.all([m.sleep(1e6), new Promise((resolve) => setTimeout(resolve, 2e6))]);
  await timers.setTimeout(1e6);
  await new Promise((resolve) => process.nextTick(() => queueMicrotask(resolve)));
  await m.select([AbortSignal.timeout(6e5)]);
  return [Date.now() - start[0], performance.now() - start[1]].join();
};

test('an hour passes', async () => same(await simulate(hour), '3600000,3600000'));
test('under fake timers', async () => {
  fakeTimers();
  try { same(await simulate(hour), '3600000,3600000'); await explore(hour, { runs: 5 }); } finally { realTimers(); }
});
test('errors of tasks are not the runner’s', async () => {
  const boom = () => { throw new Error('boom'); };
  for (const start of [() => m.go(boom), () => Promise.resolve().then(boom), () => setTimeout(boom, 1)]) {
    const error = await explore(() => (start(), m.sleep(5))).catch((error) => error);
    same(error.code + ' ' + error.cause.message, 'ERR_TEST_FAILED boom');
  }
});
test('a race in plain code is shown with its lines, and replayed', async () => {
  const race = async (sim) => {
    let stored = 0;
    const db = sim.wrap({ get: () => stored, set: (n) => (stored = n) }, { name: 'db' });
    const add = async () => db.set((await db.get()) + Math.ceil(Math.random()));
    await Promise.all([add(), db.get().then(db.get).then(add)]);
    same([stored, new Date().constructor === Date], [2, true]);
  };
  const { message, replay } = await explore(race).catch((error) => error);
  same(/call 2 +db.set\\(1\\) → 1 [^]*:\\d+ +const add = async/.test(message) || message, true);
  same(await simulate(race, { replay }).catch((error) => error.code), 'ERR_TEST_FAILED');
});
test('FAILS with a deadlock', () => explore(async () => {
  const mutex = new m.Mutex({ name: 'ledger' });
  await lock(mutex).then(() => lock(mutex));
}));
test('FAILS with a diff', () => explore(async () => {
  const log = [];
  await Promise.all(['oats', 'rye'].map((grain) => m.go(() => log.push(grain))));
  same({ log }, { log: ['oats', 'rye'] });
}));
timed('FAILS in time', 100, () => simulate((sim) => sim.real(() => timers.setTimeout(400))));
`;

const IMPORTS = `import * as m from 'millrace'; import { explore, simulate } from 'millrace/testing'; import timers from 'node:timers/promises';`;
const LIKE_JEST = (tool) =>
  `const same = (a, b) => expect(a).toEqual(b), timed = (name, ms, fn) => test(name, fn, ms), fakeTimers = () => ${tool}.useFakeTimers(), realTimers = () => ${tool}.useRealTimers();`;

const FILES = {
  'vitest.spec.ts': `${IMPORTS} import { expect, test, vi } from 'vitest'; ${LIKE_JEST('vi')} type Unused = 1;${SUITE}`,
  'jest.test.js': `const m = require('millrace'), { explore, simulate } = require('millrace/testing'), timers = require('node:timers/promises'); ${LIKE_JEST('jest')}${SUITE}`,
  'node.mjs': `${IMPORTS} import { deepStrictEqual as same } from 'node:assert'; import { mock, test } from 'node:test'; const timed = (name, timeout, fn) => test(name, { timeout }, fn), fakeTimers = () => mock.timers.enable(), realTimers = () => mock.timers.reset();${SUITE}`,
};

const JEST = ['node_modules/jest/bin/jest.js', 'jest.test'];
/** Each runner's arguments, its file, its summary, and how it words a timeout. */
const RUNNERS = {
  vitest: [
    ['node_modules/vitest/vitest.mjs', 'run', 'vitest.spec'],
    'vitest.spec.ts',
    /3 failed \| 4 passed/,
    /timed out in 100ms/,
  ],
  jest: [JEST, 'jest.test.js', /3 failed, 4 passed/, /Exceeded timeout of 100 ms/],
  'jest in jsdom': [
    [...JEST, '--env', 'jsdom'],
    'jest.test.js',
    /3 failed, 4 passed/,
    /Exceeded timeout of 100 ms/,
  ],
  'node:test': [
    ['--test', '--test-reporter=spec', 'node.mjs'],
    'node.mjs',
    /pass 4\n.* fail 2\n.* cancelled 1/,
    /timed out after 100ms/,
  ],
};

let project;
beforeAll(async () => {
  project = await newProject('runners', 'commonjs', ['vitest@4', 'jest@30', 'jest-environment-jsdom@30']);
  project.write(FILES);
});

test.each(Object.keys(RUNNERS))('%s', async (name) => {
  const [args, file, summary, timeout] = RUNNERS[name];
  const { stdout, stderr } = await project.attempt('node', ...args);
  const output = stdout + stderr;
  expect(output).toMatch(summary);
  expect(output).toMatch(timeout);
  expect(output).toContain('the test waits for Mutex "ledger", which it holds');
  expect(output).toContain(` ${file}:4:31  const lock = (mutex) => mutex.lock();`);
  expect(output).toMatch(/^ *- +['"](oats|rye)['"]/m);
  expect(output).toMatch(/await simulate\(test, \{ seed: \d+ \}\)/);
  expect(output).not.toMatch(/Unhandled|FakeTimers: /);
});
