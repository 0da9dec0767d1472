import threads from 'node:worker_threads';
import { parallelSort } from 'millrace';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { planSort } from '../../src/workers/sort/threads/plan.js';
import { printed, runCode } from '../support/helpers.js';
import { beforeStep, PRELUDE, promises } from './sort-promises.js';
import { makePool } from './support.js';

const { Worker } = threads;
const live = new Set();
const kill = () => live.forEach((worker) => worker.terminate());
process.on('worker', (worker) => live.add(worker.once('exit', () => live.delete(worker))));

describe("on a pool's threads", () => {
  test.each(Object.entries(promises(['a killed thread', 'the end of the pool'])))('%s', async (_, holds) => {
    const post = MessagePort.prototype.postMessage;
    vi.spyOn(MessagePort.prototype, 'postMessage').mockImplementation(function (message, ...rest) {
      if (message?.task?.step) beforeStep(message.task);
      post.call(this, message, ...rest);
    });
    const execArgv = ['--import', `data:text/javascript,${encodeURIComponent(PRELUDE)}`];
    await holds({ options: { pool: makePool({ threads: 2, execArgv }) }, kill });
  });
});

describe("on the sort's own threads", () => {
  threads.Worker = class extends Worker {
    constructor(program, options) {
      super(options.eval ? PRELUDE + program : program, options);
    }

    postMessage(message, ...rest) {
      if (message?.step) beforeStep(message.step);
      super.postMessage(message, ...rest);
    }
  };
  afterAll(() => void (threads.Worker = Worker));

  test.each(Object.entries(promises(['a killed thread'])))('%s', (_, holds) => holds({ options: {}, kill }));

  test('threads that died while idle are replaced', async () => {
    await Promise.all([...live].map((worker) => worker.terminate()));
    for (let i = 0; i < 2; i++) expect((await parallelSort(new Uint8Array(2e5).fill(1, 0, 9)))[0]).toBe(0);
    expect(live.size).toBeGreaterThan(0);
  });
});

const SORT = `const sort = async (options) => {
    const data = await m.parallelSort(Float64Array.from({ length: 2e5 }, (_, i) => (i * 7) % 2e5), options);
    if (!data.every((n, i) => n === i)) console.log('wrong');
  };
  const host = process.getBuiltinModule('worker_threads');
  process.emitWarning = (message) => console.log(message);`;

describe('in a process of its own', () => {
  test('threads hold the process while they sort and no longer, and end when idle', async () => {
    const code = `${SORT}
      const workers = [];
      process.on('worker', (worker) => workers.push(worker));
      await sort();
      console.log(workers.length);
      await sort({ threads: 1 });
      process.on('exit', () => console.log(workers.map(({ threadId }) => threadId > 0).join()));`;
    const idle = `process.getBuiltinModule('timers').setTimeout = (callback, ms) => void (ms === 5000 && (globalThis.due ??= []).push(callback));`;
    const expire = `workers[0].ref(); for (const callback of due.splice(0)) callback();`;
    expect(await runCode(code)).toEqual(printed('0\ntrue\n'));
    expect(
      await runCode(code + expire, ['--import', `data:text/javascript,${encodeURIComponent(idle)}`]),
    ).toEqual(printed('0\nfalse\n'));
  });

  test.each([
    ['at once', `function () { throw new Error('no threads today'); }`],
    [
      'later',
      `class extends host.Worker { constructor(_, options) { super('throw new Error("no threads today")', options); } }`,
    ],
  ])(
    'a thread that fails to start %s costs one warning, and is tried again a minute on',
    async (_, Refusing) => {
      const code = `${SORT}
      const { Worker } = host;
      host.Worker = ${Refusing};
      for (let i = 0; i < 3; i++) await sort();
      let started = 0;
      host.Worker = class extends Worker { constructor(...args) { super(...args); started++; } };
      await sort();
      console.log(started);
      const now = performance.now.bind(performance);
      performance.now = () => now() + 61_000;
      for (let i = 0; i < 2; i++) await sort({ threads: 1 });
      console.log(started);`;
      expect(await runCode(code)).toEqual(
        printed(
          'sorting on the calling thread, in slices, as a thread could not start: no threads today\n0\n1\n',
        ),
      );
    },
  );

  test('scratch memory is released when it has been idle, however many sorts have used it', async () => {
    const clock = `globalThis.skew = 0; globalThis.timers = new Set();
      const now = performance.now.bind(performance);
      performance.now = () => now() + skew;
      Object.assign(process.getBuiltinModule('timers'), {
        setTimeout: (run, ms) => [...timers.add({ run, at: performance.now() + ms })].at(-1),
        clearTimeout: (timer) => timers.delete(timer),
      });`;
    const code = `const { Memory } = WebAssembly;
      let made = 0;
      WebAssembly.Memory = function (limits) { made++; return new Memory(limits); };
      for (const pauses of [[3000], [3000, 3000], [6000], []]) {
        m.sortSync(new Float64Array(1000));
        console.log(made);
        for (const pause of pauses) {
          skew += pause;
          for (const timer of [...timers]) if (timer.at <= performance.now() && timers.delete(timer)) timer.run();
        }
      }`;
    expect(await runCode(code, ['--import', `data:text/javascript,${encodeURIComponent(clock)}`])).toEqual(
      printed('1\n1\n2\n3\n'),
    );
  });

  test("no thread loads Node's fetch in order to get a message, which would double its start", async () => {
    const code = `${SORT}
      const say = () => process.moduleLoadList.some((name) => /undici/.test(name)) && process._rawDebug('loaded');
      const watch = \`require('worker_threads').parentPort.on('message', \${say});\`;
      const { Worker } = host;
      host.Worker = class extends Worker { constructor(program, options) { super(watch + program, options); } };
      for (let i = 0; i < 3; i++) await sort();
      host.Worker = Worker;
      const pool = new m.WorkerPool({ module: 'data:text/javascript,export const one = () => 1', threads: 2 });
      await pool.run('one', []);
      await pool.close();
      say();`;
    expect(await runCode(code)).toEqual(printed(''));
  });

  test('one call that sorts several times starts no thread', async () => {
    const code = `process.on('worker', () => console.log('started'));
      const rows = Array.from({ length: 3e5 }, (_, i) => i);
      const order = await m.parallelArgsort([{ values: rows.map((i) => i % 2) }, { values: rows.map((i) => \`\${(i * 7) % 3e5}\`) }]);
      console.log(order[0]);`;
    expect(await runCode(code)).toEqual(printed('0\n'));
  });

  test('a pool whose threads cannot start costs one warning', async () => {
    const code = `${SORT} const pool = new m.WorkerPool({ threads: 2 }); await sort({ pool }); await sort({ pool });`;
    const { stdout } = await runCode(code, ['--require', './test/workers/no-threads.cjs']);
    expect(stdout).toMatch(/^sorting on the calling thread.*no threads today\n$/);
  });

  test('a sort is cancelled without waiting for its thread to start', async () => {
    const code = `${SORT}
      host.Worker = class extends host.Worker { constructor(_, options) { super('setInterval(() => {}, 1e6)', options); } };
      await sort();
      await sort({ timeout: 200 }).catch(({ name }) => console.log(name));`;
    expect(await runCode(code)).toEqual(printed('TimeoutError\n'));
  });
});

// prettier-ignore
test.each([
  // length    asked      size ready isPool isColdStart parts threads
  [1e7,        undefined, 0,   0,    false, false, 1,    0, 'no thread can start'],
  [3_499_999,  undefined, 4,   0,    false, true,  1,    0, 'a lone short sort starts none'],
  [3_499_999,  4,         4,   0,    false, true,  1,    0, 'even if it is asked to'],
  [3_500_000,  undefined, 4,   0,    false, true,  4,    4, 'a lone long one does'],
  [1e8,        undefined, 1,   0,    false, true,  1,    0, 'but not for just one'],
  [131_072,    undefined, 4,   0,    false, false, 4,    4, 'a sort that follows another starts them'],
  [131_072,    undefined, 1,   0,    false, false, 1,    1, 'even just one'],
  [131_072,    undefined, 4,   1,    false, true,  4,    4, 'threads that are there are used'],
  [131_072,    undefined, 4,   0,    true,  true,  4,    4, 'a pool is always used'],
  [1e7,        2,         4,   4,    false, false, 2,    2, 'fewer may be asked for'],
  [1e7,        9,         4,   4,    false, false, 9,    4, 'more take turns'],
  [131_072,    undefined, 64,  64,   false, false, 8,    8, 'no part is tiny'],
  [1e8,        1000,      4,   4,    false, false, 256,  4, 'there are at most 256 parts'],
].map((row) => [row.at(-1), ...row]))('the plan: %s', (_, length, asked, size, ready, isPool, isColdStart, parts, threads) => {
  expect(planSort({ length, asked, size, ready, isPool, isColdStart })).toEqual({ parts, threads });
});
