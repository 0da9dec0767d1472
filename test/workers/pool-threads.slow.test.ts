// Threads as goroutines: streams, live signals, set-up, sharing, and whose fault a failure is.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Channel, SharedChannel, sleep, ThreadError } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { cpuQuota } from '../../src/workers/pool/cpu-count.js';
import { temporaryFolder } from '../support/folders.js';
import { collect, flush, printed, range, runCode } from '../support/helpers.js';
import { makeGate, makePool, makeTroubledPool, module, occupy, warnings } from './support.js';

const marks = () => new Int32Array(new SharedArrayBuffer(8));

describe('stream', () => {
  test('it gives what is yielded, and then the error', async () => {
    const pool = makePool();
    expect(await collect(pool.stream('count', [3000, marks()], { capacity: 16 }))).toEqual(range(3000));
    const failing = pool.stream('failAfter', [[new Map(), undefined]]);
    expect([await failing.receive(), await failing.receive()]).toEqual([new Map(), undefined]);
    await expect(failing.receive()).rejects.toThrow(new RangeError('ran dry'));
    await expect(collect(pool.stream('echo', [1]))).rejects.toThrow(TypeError);
    await expect(collect(pool.stream('exit', [1]))).rejects.toThrow(ThreadError);
  });

  test('it moves the buffers that transfer lists', async () => {
    const [pool, moved, copied] = [makePool(), new ArrayBuffer(3), new ArrayBuffer(4)];
    expect(await collect(pool.stream('lengths', [moved, copied], { transfer: [moved] }))).toEqual([3, 4]);
    expect([moved.byteLength, copied.byteLength]).toEqual([0, 4]);
    expect(() => pool.stream('lengths', [], { transfer: moved })).toThrow('transfer must be an array');
  });

  test('one that nobody reads is named when it starves the pool', async () => {
    const [pool, warned] = [makePool(), new Promise((resolve) => warnings().mockImplementation(resolve))];
    const stream = pool.stream('count', [Infinity, marks()]);
    const queued = pool.run('echo', [1]);
    expect(await warned).toContain('nobody is reading the stream of "count"');
    stream.close();
    expect(await queued).toBe(1);
  });

  test.each(['close', 'abort'])(
    'it holds the generator back, and %s ends it and keeps its thread',
    async (way) => {
      const [pool, seen, controller] = [makePool(), marks(), new AbortController()];
      const thread = await pool.run('id');
      const stream = pool.stream('count', [Infinity, seen], { capacity: 4, signal: controller.signal });
      for (const n of range(10)) expect(await stream.receive()).toBe(n);
      if (way === 'close') stream.close();
      else controller.abort();
      await stream.stopped;
      expect([seen[0] <= 16, seen[1], await pool.run('id')]).toEqual([true, 1, thread]);
    },
  );
});

describe('map with a key', () => {
  test("a busy key holds up no other, and each key's results keep their order", async () => {
    const [pool, gate] = [makePool({ threads: 2 }), makeGate()];
    const jobs = [{ id: 'a1', gate: gate.words }, ...['a2', 'a3', 'b1', 'b2'].map((id) => ({ id }))];
    const results = pool.map('holdJob', jobs, { key: ({ id }) => id[0] });
    expect([await results.receive(), await results.receive()]).toEqual(['b1', 'b2']);
    gate.open();
    expect(await collect(results)).toEqual(['a1', 'a2', 'a3']);
  });

  test.each(['timeout', 'itemTimeout'])(
    'a task past its %s fails at once, but keeps its key while it runs on',
    async (option) => {
      const [pool, neighbour, gate] = [makeTroubledPool({ tasksPerThread: 3 }), makeGate(), makeGate()];
      // This call keeps the thread alive.
      const beside = pool.run('wait', [neighbour.words]);
      await neighbour.reached();
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      const [next, errors] = [makeGate(), new Channel(1)];
      next.open();
      const options = { key: () => 'a', [option]: 50, onError: (error) => errors.send(error) };
      const results = collect(pool.map('wait', [gate.words, next.words], options));
      await gate.reached();
      vi.advanceTimersByTime(50);
      expect(await errors.receive()).toMatchObject({ name: 'TimeoutError', timeout: 50 });
      await flush();
      await pool.run('echo', [1]);
      expect(next.words[0]).toBe(0);
      gate.open();
      expect(await results).toHaveLength(1);
      neighbour.open();
      await beside;
    },
  );
});

test('a signal among the arguments stops a loop that never yields, and keeps the thread', async () => {
  const [pool, gate, controller] = [makePool(), makeGate(), new AbortController()];
  const thread = await pool.run('id');
  const spinning = pool.run('spin', [{ signals: [controller.signal] }, gate.words]);
  await gate.reached();
  controller.abort('enough');
  expect([await spinning, await pool.run('id')]).toEqual(['enough', thread]);
});

test('init runs on each thread and each replacement, and runOnAll reaches each once', async () => {
  const pool = makePool({ threads: 2, init: { task: 'remember', args: ['oats'] } });
  expect(new Set(await pool.runOnAll('id')).size).toBe(2);
  await expect(pool.run('exit', [1])).rejects.toThrow(ThreadError);
  expect(await pool.runOnAll('recall')).toEqual(['oats', 'oats']);
  await expect(makePool({ init: { task: 'fail' } }).run('id')).rejects.toThrow('not found');
});

test('recycleAfter replaces a thread after that many tasks', async () => {
  const pool = makePool({ recycleAfter: 2 });
  const ids = await Promise.all(range(5).map(() => pool.run('id')));
  expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 2, 4]);
});

test('env and execArgv reach the thread', async () => {
  const pool = makePool({ env: { GRAIN: 'rye' }, execArgv: ['--no-deprecation'] });
  expect(await pool.run('environment')).toEqual(['rye', ['--no-deprecation']]);
});

test('tasks that wait on each other share a thread, or get a warning that says how', async () => {
  const [shared, channel] = [makePool({ tasksPerThread: 2 }), new SharedChannel(0)];
  expect(await Promise.all([shared.run('receive', [channel]), shared.run('send', [channel, 7])])).toEqual([
    7,
    undefined,
  ]);

  const [pool, warned] = [makePool(), new Promise((resolve) => warnings().mockImplementation(resolve))];
  const stuck = Promise.allSettled([pool.run('receive', [channel]), pool.run('send', [channel, 7])]);
  expect(await warned).toContain('tasksPerThread');
  channel.close();
  await stuck;
});

test("the warning comes for a channel that the task's own copy of the package made, too", async () => {
  const [pool, warned] = [makePool(), new Promise((resolve) => warnings().mockImplementation(resolve))];
  for (const name of ['waitOnOwnChannel', 'id']) pool.run(name).catch(() => {});
  expect(await warned).toContain('waiting on a shared channel');
});

test('instanceof on our classes holds inside a task', async () => {
  const failed = new SharedChannel(1);
  failed.close(new ThreadError('gone'));
  expect(await makePool().run('classesHold', [new SharedChannel(1), failed])).toEqual([true, true, true]);
});

test('calls that hold shared memory each get their own, and keep their order among others', async () => {
  const [pool, common, order] = [makePool(), new Int32Array(new SharedArrayBuffer(4 * 900)), []];
  const own = range(900).map((n) => new Int32Array(new SharedArrayBuffer(n % 100 === 1 ? 2 ** 23 : 4)));
  const argsOf = (n) =>
    [
      [common, n],
      [own[n], 0, AbortSignal.abort()],
      [new Int32Array(1), 0],
    ][n % 3];
  const results = await Promise.all(
    range(900).map((n) => pool.run('addAt', argsOf(n)).finally(() => order.push(n))),
  );
  expect(order).toEqual(range(900));
  expect(range(900).map((n) => [common[n], own[n][0], results[n]])).toEqual(
    range(900).map((n) => [+(n % 3 === 0), +(n % 3 === 1), n % 3 === 1 || undefined]),
  );
});

test('such a call is cancelled in the queue at no cost to the thread, and waits behind no slow one', async () => {
  const [pool, array, stop] = [makePool({ threads: 2 }), marks(), new AbortController()];
  const [threads, held] = [await pool.runOnAll('id'), [await occupy(pool), await occupy(pool)]];
  const cancelled = pool.run('addAt', [array, 0], { signal: stop.signal });
  const others = range(50).map(() => pool.run('addAt', [array, 1]));
  stop.abort('stop');
  await expect(cancelled).rejects.toBe('stop');
  held[0].open();
  await Promise.all(others);
  held[1].open();
  expect([[...array], (await pool.runOnAll('id')).sort()]).toEqual([[0, 50], threads.sort()]);
});

test('a thread that awaits zlib to feed a channel that it was given is not ended as idle, until it is done', async () => {
  const [pool, gate, channel] = [makeTroubledPool({ idleTimeout: 0 }), makeGate(), new SharedChannel(1)];
  await pool.run('feedAfterWork', ['zlib', gate.words, channel]);
  await sleep(150); // Past the pool's next look.
  expect(pool.stats.threads).toBe(1);
  gate.open();
  expect(await channel.receive()).toBe('fed');
  await vi.waitUntil(() => pool.stats.threads === 0 && !channel.closed, 20_000);
});

test('no task waits behind a slow one while a thread is free, and a dead thread fails only its own', async () => {
  const pool = makePool({ threads: 2 });
  const { open } = await occupy(pool);
  const results = await Promise.allSettled(
    range(3000).map((n) => pool.run(n === 1500 ? 'exit' : 'echo', [n % 200])),
  );
  expect(results.map(({ value }) => value)).toEqual(
    range(3000).map((n) => (n === 1500 ? undefined : n % 200)),
  );
  open();
});

test('a thread that feeds a channel that it returned is not ended as idle', async () => {
  const [pool, go] = [makePool({ idleTimeout: 0 }), new SharedChannel(1)];
  const channel = await pool.run('feedLater', [go]);
  await sleep(20); // Past the idle timeout.
  go.close();
  expect(await collect(channel)).toEqual([1, 2, 3]);
});

test('a rejection that a finished task left does not fail the next', async () => {
  const [pool, warned] = [makePool(), warnings()];
  await pool.run('leaveRejection');
  expect(await pool.run('outliveRejection')).toBe('innocent');
  await vi.waitFor(() => expect(`${warned.mock.calls}`).toContain('left behind'));
});

test('a module that failed to load is tried again', async () => {
  const folder = temporaryFolder();
  const pool = makePool({ module: join(folder, 'late.mjs') });
  writeFileSync(join(folder, 'late.mjs'), 'throw new Error("not yet")');
  await expect(pool.run('answer')).rejects.toThrow('not yet');
  writeFileSync(join(folder, 'late.mjs'), 'export const answer = () => 42');
  expect(await pool.run('answer')).toBe(42);
});

test('what a task logged outlives its thread', async () => {
  const code = `const pool = new m.WorkerPool({ module: '${module}' }), stop = new AbortController();
    const gate = new Int32Array(new SharedArrayBuffer(8));
    const hanging = pool.run('logAndHang', [gate], { signal: stop.signal }).catch(() => {});
    await Atomics.waitAsync(gate, 0, 0).value;
    stop.abort();
    await hanging;
    await pool.close();`;
  expect(await runCode(code)).toEqual(printed('step 0\nstep 1\nstep 2\n'));
});

test.each([
  [{}, Infinity],
  [{ 'cpu.max': 'max 100000' }, Infinity],
  [{ 'cpu.max': '250000 100000\n' }, 3],
  [{ 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '100000' }, Infinity],
  [{ 'cpu,cpuacct/pod/cpu.cfs_quota_us': '50000\n', 'cpu,cpuacct/pod/cpu.cfs_period_us': '100000\n' }, 1],
])('the cgroup files %j allow %d CPUs', (files, cpus) => {
  const read = (path) =>
    path === '/proc/self/cgroup'
      ? '4:cpu,cpuacct:/pod/app\n'
      : (files[path.replace('/sys/fs/cgroup/', '')] ?? '');
  expect(cpuQuota(read)).toBe(cpus);
});
