import { fileURLToPath } from 'node:url';
import { PoolClosedError, QueueFullError, ThreadError, TimeoutError, WorkerPool } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { collect, flush, isPending, printed, range, runCode, seeded, sized } from '../support/helpers.js';
import { isServed, makeGate, makePool, module, occupy } from './support.js';

test('it starts lazily, runs first in first out, and counts', async () => {
  const pool = makePool({ module: fileURLToPath(module) });
  expect(pool.stats).toEqual({ threads: 0, running: 0, queued: 0, completed: 0, failed: 0 });
  const order = [];
  const { signal } = new AbortController();
  const tasks = range(20).map((i) =>
    pool.run('echo', [i], i % 2 ? { signal } : undefined).then((value) => order.push(value)),
  );
  expect(pool.stats).toMatchObject({ running: 0, queued: 20 });
  await Promise.all([...tasks, pool.run('raise').catch(() => {})]);
  expect([order, pool.stats]).toEqual([
    range(20),
    { threads: 1, running: 0, queued: 0, completed: 20, failed: 1 },
  ]);
});

test('any cloneable value goes and comes back', async () => {
  const pool = makePool();
  const values = [undefined, null, NaN, 1n, '', [], { thrown: 1 }, new Map([[1, new Date(5)]])];
  expect(await Promise.all(values.map((value) => pool.run('echo', [value])))).toEqual(values);
});

test('maxQueue holds for tasks with a signal too, and an abort frees its place', async () => {
  const [pool, controller] = [makePool({ maxQueue: 1 }), new AbortController()];
  const held = await occupy(pool);
  const queued = pool.run('echo', [1], { signal: controller.signal });
  await expect(pool.run('echo', [2], { signal: controller.signal })).rejects.toThrow(QueueFullError);
  controller.abort('stop');
  await expect(queued).rejects.toBe('stop');
  const next = pool.run('echo', [3]);
  held.open();
  expect([await held.result, await next]).toEqual(['held', 3]);
});

test('buffers move both ways, however nested', async () => {
  const [pool, bytes] = [makePool(), Uint8Array.of(1, 2)];
  expect(await pool.run('double', [bytes], { transfer: [bytes.buffer] })).toEqual({
    nested: Uint8Array.of(2, 4),
  });
  expect([bytes.length, await pool.run('keptLength')]).toEqual([0, 0]);
});

test('map keeps order and backpressure, and stops at an error', async () => {
  const pool = makePool({ threads: 2, maxQueue: 0 });
  expect(await collect(pool.map('echo', range(50)))).toEqual(range(50));
  expect((await collect(pool.map('echo', range(9), { ordered: false }))).sort()).toEqual(range(9));
  let read = 0;
  const results = pool.map(
    'echo',
    (function* () {
      for (;;) yield read++;
    })(),
  );
  await results.receive();
  await vi.waitUntil(() => pool.stats.running === 0);
  await flush();
  expect(read).toBeLessThanOrEqual(5);
  results.close();
  await expect(collect(pool.map('raise', ['bad']))).rejects.toBe('bad');
});

test('timers run between tasks, and idle threads end', async () => {
  const [pool, gate] = [makePool(), makeGate()];
  gate.open();
  await pool.run('tickLater', [gate.words]);
  await gate.reached();
  const brief = makePool({ idleTimeout: 1 });
  const first = await brief.run('id');
  await vi.waitUntil(() => brief.stats.threads === 0, 20_000);
  expect(await brief.run('id')).not.toBe(first);
});

test('importing loads no piscina, a task holds the process, and an idle pool does not', async () => {
  const code = `const { cache } = (await import('node:module')).createRequire(import.meta.url);
    const pool = new m.WorkerPool({ module: '${module}', idleTimeout: Infinity });
    console.log(Object.keys(cache).some((path) => path.includes('piscina')), process.report.getReport().workers.length);
    pool.run('nap', [50, 'done']).then(console.log);`;
  expect(await runCode(code)).toEqual(printed('false 0\ndone\n'));
});

test('what a task prints is not lost when the pool closes at once', async () => {
  const code = `const pool = new m.WorkerPool({ module: '${module}' }); await pool.run('print', [5]); await pool.close();`;
  expect(await runCode(code)).toEqual(printed('line\n'.repeat(5)));
});

test.skipIf(isServed)('bad arguments name the rule', async () => {
  expect(() => new WorkerPool({ threads: 0 })).toThrow('threads must be a positive integer, received 0');
  expect(() => new WorkerPool({ module: './tasks.js' })).toThrow('import.meta.url');
  await expect(new WorkerPool().run('echo')).rejects.toThrow('no module option');
  await expect(makePool().run('echo', 5)).rejects.toThrow('args must be an array');
});

describe('errors', () => {
  test('one arrives with its name, message, stack, code, cause and fields', async () => {
    const error = await makePool()
      .run('fail')
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({
      name: 'LookupError',
      message: 'not found',
      code: 'E_LOOKUP',
      key: [1n],
      fn: '[Function: fn]',
    });
    expect([error.stack, error.self]).toEqual([expect.stringContaining('tasks.js'), error]);
    expect([error.cause.name, error.cause.errors[0] instanceof TypeError]).toEqual(['AggregateError', true]);
  });

  test('whatever goes wrong short of a crash, the thread lives on', async () => {
    const pool = makePool();
    const id = await pool.run('id');
    await expect(pool.run('fail', ['dom'])).rejects.toMatchObject({
      name: 'AbortError',
      message: 'gone',
      code: 20,
    });
    for (const thrown of [null, undefined, 0]) await expect(pool.run('raise', [thrown])).rejects.toBe(thrown);
    for (const name of ['missing', 'notATask', 'toString'])
      await expect(pool.run(name)).rejects.toThrow(`exports no function "${name}"`);
    await expect(pool.run('echo', [() => {}])).rejects.toThrow('arguments could not be sent');
    await expect(pool.run('uncloneable')).rejects.toThrow('result could not be sent back');
    expect(await pool.run('id')).toBe(id);
  });

  test.each([
    [new URL('./missing.js', module), 'missing.js'],
    ['data:text/javascript,throw new Error("cannot load")', 'cannot load'],
    ['data:text/javascript,process.exit(2)', 'exited with code: 2'],
  ])('a module that fails to load rejects every task: %s', async (broken, message) => {
    const pool = makePool({ module: broken });
    await Promise.all(range(3).map(() => expect(pool.run('any')).rejects.toThrow(message)));
  });
});

describe('faults', () => {
  test.each([
    ['exit', 'exited with code: 0'],
    ['exhaust', 'memory'],
  ])('after %s in a task, the queue goes on', async (name, message) => {
    const pool = makePool({ resourceLimits: { maxOldGenerationSizeMb: 32 } });
    const [crash, next] = await Promise.allSettled([pool.run(name, [0]), pool.run('echo', [1])]);
    expect(crash.reason).toBeInstanceOf(ThreadError);
    expect([crash.reason.message, next.value]).toEqual([expect.stringContaining(message), 1]);
  });

  test.skipIf(isServed)('a thread that cannot start rejects the waiting tasks', async () => {
    const code = `const pool = new m.WorkerPool({ module: '${module}', threads: 1 });
      for (let i = 0; i < 3; i++) pool.run('id').catch(({ message }) => console.log(message.includes('could not start')));`;
    expect(await runCode(code, ['--require', './test/workers/no-threads.cjs'])).toEqual(
      printed('true\n'.repeat(3)),
    );
  });

  test('a throw between tasks costs only the thread', async () => {
    const pool = makePool({ idleTimeout: Infinity });
    await pool.run('throwLater');
    await vi.waitUntil(() => pool.stats.threads === 0, 20_000);
    expect(await pool.run('echo', [1])).toBe(1);
  });

  test('a queued task is aborted, then the running one, and the next runs', async () => {
    const [pool, running, queued] = [makePool(), new AbortController(), new AbortController()];
    const held = await occupy(pool, { signal: running.signal });
    const outcomes = Promise.allSettled([
      held.result,
      pool.run('exit', [1], { signal: queued.signal }),
      pool.run('echo', [1]),
    ]);
    queued.abort('queued');
    running.abort('running');
    expect((await outcomes).map(({ reason, value }) => reason ?? value)).toEqual(['running', 'queued', 1]);
  });

  test('an abort on a starting thread strands nothing, and a timeout counts the queue', async () => {
    const [pool, controller] = [makePool(), new AbortController()];
    const early = pool.run('exit', [1], { signal: controller.signal });
    await flush();
    controller.abort('stop');
    await expect(early).rejects.toBe('stop');
    await occupy(pool);
    await expect(pool.run('id', [], { timeout: 1 })).rejects.toThrow(TimeoutError);
  });

  test('close waits for accepted tasks, terminate rejects them, and neither restarts', async () => {
    for (const how of ['close', 'terminate']) {
      const pool = makePool();
      const held = await occupy(pool);
      const outcomes = Promise.allSettled([held.result, pool.run('echo', [1])]);
      const ended = pool[how]();
      if (how === 'close') expect(await isPending(ended)).toBe(true);
      held.open();
      await ended;
      const expected = how === 'close' ? ['held', 1] : ['ERR_POOL_CLOSED', 'ERR_POOL_CLOSED'];
      expect((await outcomes).map(({ reason, value }) => reason?.code ?? value)).toEqual(expected);
      await expect(pool.run('id')).rejects.toThrow(PoolClosedError);
      await pool[Symbol.asyncDispose]();
      expect(pool.stats).toMatchObject({ threads: 0, running: 0 });
    }
  });

  test('after a storm of tasks, aborts and crashes it is at full strength', async () => {
    const [pool, random] = [makePool({ threads: 3 }), seeded(7)];
    const storm = async (i) => {
      const way = random();
      if (way < 0.02) return expect(pool.run('exit', [1])).rejects.toThrow(ThreadError);
      if (way < 0.1) return expect(pool.run('raise', [i])).rejects.toBe(i);
      if (way > 0.13) return expect(await pool.run('echo', [i])).toBe(i);
      const [controller, gate] = [new AbortController(), makeGate()];
      const task = pool.run('hold', [gate.words], { signal: controller.signal });
      if (way < 0.12) await gate.reached();
      controller.abort(i);
      await expect(task).rejects.toBe(i);
    };
    const count = sized(250, 1000);
    await Promise.all(range(count).map(storm));
    expect(pool.stats.completed + pool.stats.failed).toBe(count);
    await Promise.all(range(3).map(() => occupy(pool)));
    expect(pool.stats).toMatchObject({ threads: 3, running: 3, queued: 0 });
  });
});
