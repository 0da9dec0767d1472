// Every call settles, whatever becomes of its thread and of the calls beside it.
import { getEventListeners } from 'node:events';
import { parallelSort, SharedChannel, SharedMutex, sleep, ThreadError, TimeoutError } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { flush, isPending, range } from '../support/helpers.js';
import {
  isServed,
  makeGate,
  makePool as makeTaskPool,
  makeTroubledPool as makePool,
  skippableClock,
  troubleModule,
} from './support.js';

const words = () => new Int32Array(new SharedArrayBuffer(4));
const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;

/** Starts a task that waits at a gate, and resolves once it is there. */
async function start(pool, name = 'wait', options?) {
  const gate = makeGate();
  const result = pool.run(name, [gate.words], options);
  result.catch(() => {});
  await gate.reached();
  return { result, open: gate.open };
}

async function abort(call) {
  const controller = new AbortController();
  const { result } = await call({ signal: controller.signal });
  controller.abort('stop');
  await expect(result).rejects.toBe('stop');
}

describe('while a thread loads', () => {
  const loadingAt = (gate, options?) => makePool({ init: { task: 'wait', args: [gate.words] }, ...options });

  test('cancelled calls neither end it nor run later', async () => {
    const [gate, marks] = [makeGate(), words()];
    const pool = loadingAt(gate);
    await abort(async (options) => ({ result: pool.run('id', [], options), _: await gate.reached() }));
    gate.words[0] = 0;
    await expect(pool.run('mark', [marks], { timeout: 1 })).rejects.toThrow(TimeoutError);
    gate.open();
    await pool.run('id');
    expect([gate.words[0], marks[0]]).toEqual([0, 0]);
  });

  test('one that hangs there is replaced, and the next gets twice as long', async () => {
    const [gate, skip] = [makeGate(), skippableClock()];
    const pool = loadingAt(gate);
    const waiting = pool.run('id');
    async function giveUpAfter(ms) {
      await gate.reached();
      gate.words[0] = 0;
      skip(ms);
      await expect(pool.run('id', [], { timeout: 0 })).rejects.toThrow(TimeoutError);
    }
    await giveUpAfter(2001);
    await giveUpAfter(2001);
    await sleep(150); // Past the pool's next look.
    gate.open();
    await waiting;
    expect(gate.words[0]).toBe(0);
  });

  test('a call is saved for it, so that tasks which share threads are spread over them', async () => {
    const source = `export const init = (loads, gate) => Atomics.add(loads, 0, 1) === 0 || Atomics.waitAsync(gate, 1, 0).value;
      export { wait } from '${troubleModule}'`;
    const [gate, second] = [makeGate(), makeGate()];
    const init = { task: 'init', args: [words(), gate.words] };
    const pool = makePool({ module: moduleOf(source), init, threads: 2, tasksPerThread: 2 });
    vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    const [starting, other] = [start(pool), pool.run('wait', [second.words])];
    const first = await starting;
    gate.open();
    await second.reached();
    for (const each of [first, second]) each.open();
    expect(await first.result).not.toBe(await other);
  });

  test('the other threads take the calls', async () => {
    const source = `export const init = (loads) => Atomics.add(loads, 0, 1) === 0 || new Promise(() => {});
      export const one = () => 1; export const never = () => new Promise(() => {})`;
    const pool = makePool({
      module: moduleOf(source),
      init: { task: 'init', args: [words()] },
      threads: 2,
      tasksPerThread: 9,
    });
    pool.run('never').catch(() => {});
    expect(await Promise.all([pool.run('one'), pool.run('one', [words()])])).toEqual([1, 1]);
  });

  test('an uncaught error there fails a call, and threads are not started without end', async () => {
    const source = `setTimeout(() => { throw new Error('boom') }); await new Promise(() => {})`;
    await expect(makePool({ module: moduleOf(source) }).run('any')).rejects.toThrow(
      isServed ? 'boom' : /loading its module: boom/,
    );
  });

  test('a module that exits there fails all the queued calls, at the cost of one thread', async () => {
    let started = 0;
    const count = () => started++;
    process.on('worker', count);
    const pool = makePool({ module: moduleOf('process.exit(2)') });
    await Promise.all(range(300).map(() => expect(pool.run('any')).rejects.toThrow(ThreadError)));
    process.off('worker', count);
    expect(started).toBe(1);
  });

  test('no task counts as running', async () => {
    const gate = makeGate();
    const pool = loadingAt(gate, { tasksPerThread: 3 });
    const starting = Promise.all(range(2).map(() => start(pool)));
    await gate.reached();
    expect(pool.stats).toMatchObject({ running: 0, queued: 2 });
    gate.open();
    await starting;
    expect(pool.stats).toMatchObject({ running: 2, queued: 0 });
  });

  test.skipIf(isServed)('a pool that only sorts loads nothing', async () => {
    const pool = makePool({ module: moduleOf('throw new Error("loaded")') });
    expect((await parallelSort(Float64Array.from(range(2e5)).reverse(), { pool }))[1]).toBe(1);
  });
});

describe('on a shared thread', () => {
  test('cancelled tasks give their places back, to queued and carried calls alike', async () => {
    const pool = makePool({ tasksPerThread: 3 });
    const long = await start(pool);
    for (let i = 0; i < 4; i++) await abort((options) => start(pool, 'wait', options));
    const other = await start(pool);
    const thread = await pool.run('id');
    const last = await start(pool);
    expect(await isPending(pool.run('id').catch(() => {}))).toBe(true);
    for (const each of [long, other, last]) each.open();
    expect(await long.result).toBe(thread);
  });

  test('a cancelled task that never yields has its thread ended, and a call that was not begun goes on', async () => {
    const pool = makePool({ tasksPerThread: 3 });
    const bystander = await start(pool);
    await abort((options) => start(pool, 'block', options));
    const unbegun = pool.run('echo', [words()]);
    await expect(bystander.result).rejects.toThrow('never yields');
    expect(await unbegun).toEqual(words());
  });

  test("a cancelled task's channels are closed, though its thread lives", async () => {
    const [pool, gate, channel] = [makePool({ tasksPerThread: 2 }), makeGate(), new SharedChannel(1)];
    await start(pool);
    await abort(async (options) => ({
      result: pool.run('wait', [gate.words, channel], options),
      _: await gate.reached(),
    }));
    expect(channel.closed).toBe(true);
  });

  test('a carried call does not overtake a queued one', async () => {
    const [pool, order] = [makePool({ tasksPerThread: 3 }), []];
    const busy = await start(pool, 'block');
    const calls = [0, words()].map((value, n) => pool.run('echo', [value]).then(() => order.push(n)));
    busy.open();
    await Promise.all(calls);
    expect(order).toEqual([0, 1]);
  });

  test('a task that ignores its own signal has a second of grace, and then loses its place', async () => {
    const [pool, controller, gate] = [makePool({ tasksPerThread: 2 }), new AbortController(), makeGate()];
    await start(pool);
    const deaf = pool.run('wait', [gate.words, controller.signal], { signal: controller.signal });
    await gate.reached();
    const abortedAt = performance.now();
    controller.abort('stop');
    await expect(deaf).rejects.toBe('stop');
    await pool.run('id');
    expect(performance.now() - abortedAt).toBeGreaterThan(990);
  });
});

test.each([1, 2])(
  "a stream's timeout holds after its reader has left, with %d tasks a thread",
  async (tasksPerThread) => {
    const [pool, gate] = [makePool({ tasksPerThread }), makeGate()];
    if (tasksPerThread > 1) await start(pool);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const stream = pool.stream('silence', [gate.words], { timeout: 1000 });
    await stream.receive();
    await gate.reached();
    stream.close();
    expect(await isPending(stream.stopped)).toBe(true);
    vi.advanceTimersByTime(1000);
    await stream.stopped;
    expect(await pool.run('echo', [1])).toBe(1);
  },
);

test('the calls that a dead thread had not begun are queued again in order, unless something was moved to it', async () => {
  const [pool, order] = [makePool({ tasksPerThread: 4 }), []];
  const dying = await start(pool, 'blockThenExit');
  const buffer = new ArrayBuffer(1);
  const moved = expect(pool.run('echo', [buffer], { transfer: [buffer] })).rejects.toThrow(ThreadError);
  const unbegun = range(5).map((n) =>
    pool.run('echo', [[n, words()]]).then(([echoed]) => order.push(echoed)),
  );
  dying.open();
  await expect(dying.result).rejects.toThrow(ThreadError);
  await Promise.all([moved, ...unbegun]);
  expect(order).toEqual(range(5));
});

test('a thread that dies while it reads a call does not block the queue', async () => {
  const pool = makePool();
  await pool.run('dieOnDate');
  await expect(pool.run('echo', [new Date()])).rejects.toThrow(ThreadError);
  expect(await Promise.all(range(600).map((n) => pool.run('echo', [n])))).toEqual(range(600));
});

test('an idle thread keeps none of the shared memory of the calls that were queued', async () => {
  const pool = makePool();
  const busy = await start(pool);
  const calls = range(5).map(() => pool.run('watch', [words()]));
  busy.open();
  await Promise.all(calls);
  await vi.waitUntil(async () => (await pool.run('countUncollected')) === 0, 5000);
});

describe('runOnAll', () => {
  test('it reaches a busy thread, however often the other is replaced', async () => {
    const pool = makePool({ threads: 2 });
    await pool.runOnAll('id');
    const busy = await start(pool);
    const reached = pool.runOnAll('id');
    for (let i = 0; i < 2; i++) await expect(pool.run('exit')).rejects.toThrow(ThreadError);
    await pool.run('id');
    busy.open();
    expect(await reached).toContain(await busy.result);
  });

  test('a replacement takes the call of a thread that died first', async () => {
    const pool = makePool({ threads: 2 });
    const dying = await start(pool, 'blockThenExit');
    const reached = Promise.all([pool.runOnAll('id'), pool.runOnAll('id')]);
    dying.open();
    expect((await reached).map((ids) => new Set(ids).size)).toEqual([2, 2]);
  });

  test('it goes before the calls that come after it', async () => {
    const [pool, marks] = [makePool(), words()];
    const busy = await start(pool);
    const calls = [pool.runOnAll('mark', [marks]), pool.run('exit').catch(() => marks[0])];
    busy.open();
    Atomics.wait(words(), 0, 0, 30); // The thread is free, and the pool has yet to hear of it.
    expect((await Promise.all(calls))[1]).toBe(1);
  });
});

test.each([{ idleTimeout: 0 }, { recycleAfter: 1 }])(
  '%j frees no lock, and the thread ends once it is free',
  async (options) => {
    const [pool, mutex] = [makePool(options), new SharedMutex()];
    await pool.run('lock', [mutex]);
    await sleep(150); // Past the pool's next look.
    expect([mutex.locked, pool.stats.threads]).toEqual([true, 1]);
    mutex.unlock();
    await vi.waitUntil(() => pool.stats.threads === 0, 20_000);
    expect(mutex.abandoned).toBe(false);
  },
);

test('however a call ends, nothing is left on a signal among its arguments', async () => {
  const [pool, { signal }] = [makePool(), new AbortController()];
  const listeners = () => getEventListeners(signal, 'abort').length;
  const bytes = Buffer.alloc(1);
  const ways = [
    () => pool.run('id', [signal]),
    () => pool.run('id', [signal, bytes, bytes.buffer]), // It is written twice.
    () => pool.run('missing', [signal]),
    () => pool.run('exit', [signal]),
    () => pool.run('id', [signal, () => {}]),
    () =>
      pool.run('id', [
        signal,
        Object.defineProperty({}, 'bad', { enumerable: true, get: expect.unreachable }),
      ]),
    () => pool.run('id', [signal], { timeout: 0 }),
  ];
  for (const way of ways) {
    await way().catch(() => {});
    await vi.waitUntil(() => listeners() === 0, 5000);
  }
  const busy = await start(pool);
  await abort(async (options) => ({ result: pool.run('id', [signal], options) }));
  expect(listeners()).toBe(0);
  busy.open();
});

test('a signal stays linked while a returned channel is open, and no longer than its thread', async () => {
  const [pool, { signal }] = [makeTaskPool(), new AbortController()];
  await pool.run('feedLater', [new SharedChannel(1), signal]);
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await pool.terminate();
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

test('a getter among the arguments may cancel its own call, or make another', async () => {
  const [pool, other, controller] = [makePool(), makePool(), new AbortController()];
  let inner;
  const value = {
    before: 'a',
    get middle() {
      inner ??= [pool.run('echo', ['same pool']), other.run('echo', ['other pool'])];
      return 'b';
    },
  };
  expect(await pool.run('echo', [value])).toEqual({ before: 'a', middle: 'b' });
  expect(await Promise.all(inner)).toEqual(['same pool', 'other pool']);
  const aborting = Object.defineProperty({}, 'x', { enumerable: true, get: () => controller.abort('stop') });
  await expect(pool.run('exit', [aborting], { signal: controller.signal })).rejects.toBe('stop');
  await flush();
  expect(await pool.run('echo', [1])).toBe(1);
});
