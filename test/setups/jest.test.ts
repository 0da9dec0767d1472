import { beforeAll, describe, test } from 'vitest';
import { CJS_TASKS, DONE, job, newProject, tsTasks } from './project.js';

const SUITE = `
const assert = require('node:assert');
const m = require('millrace');
${job("require.resolve('./tasks.js')")}
afterEach(() => jest.useRealTimers());

test('every entry loads', () => {
  for (const entry of ['channel', 'sync', 'structures', 'workers', 'sort'])
    for (const [name, value] of Object.entries(require('millrace/' + entry))) expect(value).toBe(m[name]);
  expect(require('millrace/redis').RedisChannel).toBeDefined();
});

test('the main job', async () => expect(await job()).toBe('${DONE}'), 60000);

test("values of jest's realm and of Node's are accepted", async () => {
  const pool = new m.WorkerPool({ module: require.resolve('./tasks.js') });
  const [floats, date] = await pool.run('echo', [[Float64Array.of(2, 1), new Date(5)]], { signal: new AbortController().signal });
  expect([...(await m.parallelSort(floats, { pool }))]).toEqual([1, 2]);
  expect([...(await m.parallelArgsort([new Date(9), date]))]).toEqual([1, 0]);
  expect(m.SortedList.from([new Date(9), date]).at(0)).toBe(date);
  await expect(pool.run('missing')).rejects.toThrow('exports no function');
  await pool.close();
  const shared = new m.SharedChannel(1, { codec: 'bytes' });
  await shared.send(Uint8Array.of(7));
  expect([...(await shared.receive())]).toEqual([7]);
}, 60000);

test('a busy channel lets a timer fire', async () => {
  const [channel, { signal }] = [new m.Channel(1), m.withTimeout(undefined, 5)];
  while (!signal.aborted) await channel.send(1).then(() => channel.receive());
});

test.each([false, true])('fake timers, legacy: %s', async (legacyFakeTimers) => {
  jest.useFakeTimers({ legacyFakeTimers });
  const [channel, log] = [new m.Channel(1), []];
  const waits = [m.sleep(1000).then(() => log.push('slept')), channel.receive({ timeout: 500 }).catch(() => log.push('late'))];
  jest.advanceTimersByTime(1000);
  await Promise.all(waits);
  for (let i = 0; i < 200000; i++) await channel.send(i).then(() => channel.receive());
  expect(log).toEqual(['late', 'slept']);
}, 60000);

test('a simulation hears of an error that nobody catches', async () => {
  const failed = require('millrace/testing').simulate(() => void m.go(() => m.select(null)));
  await expect(failed).rejects.toMatchObject({ code: 'ERR_TEST_FAILED' });
});

test('collections are equal by their contents', () => {
  const used = m.Deque.from([0, 1]);
  used.popFront();
  expect(used).toStrictEqual(m.Deque.from([1]));
  for (const Kind of [m.Deque, m.LinkedList, m.SortedList, m.BitSet]) {
    expect(Kind.from([1])).not.toEqual(Kind.from([7]));
    assert.notDeepStrictEqual(Kind.from([1]), Kind.from([7]));
  }
});
`;

describe.each([29, 30])('jest %i', (version) => {
  let project;
  beforeAll(async () => {
    const tools = [
      `jest@${version}`,
      `jest-environment-jsdom@${version}`,
      `@types/jest@${version}`,
      'ts-jest',
      'typescript@5.9',
      '@types/node@20',
    ];
    project = await newProject(`jest-${version}`, 'commonjs', tools);
    project.write({
      'tasks.js': CJS_TASKS,
      'main.test.js': SUITE,
      'tsconfig.json': { compilerOptions: { strict: true, target: 'es2022', module: 'commonjs' } },
    });
  });

  test.each(['node', 'jsdom'])('in %s', (environment) =>
    project.succeed('jest', '--env', environment, 'main'),
  );

  test('with ts-jest, and a TypeScript task file', () => {
    const files = {
      ...tsTasks(''),
      'typed.test.ts': `import * as m from 'millrace'; ${job("__dirname + '/tasks.js'")} test('job', async () => expect(await job()).toBe('${DONE}'), 60000);`,
    };
    project.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`src/${name}`, text])));
    return project.succeed('jest', '--preset', 'ts-jest', 'typed');
  });
});
