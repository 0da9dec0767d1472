// An uncaught error fails the call that it came from, and any other only if that can no longer finish.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { SharedChannel, SharedMutex, sleep } from 'millrace';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makeGate, makeTroubledPool as makePool, warnings } from './support.js';

const FAILED = { code: 'ERR_THREAD_FAILED', cause: { message: 'boom' } };

async function usedPool(earlier, options?) {
  const pool = makePool(options);
  for (const name of earlier) await pool.run(name);
  return pool;
}

/** How often a plain worker hears of one uncaught error: once, or twice on some builds of Node. */
async function reportsPerError() {
  const code = `process.exitCode = 0;
    process.on('uncaughtException', () => process.exitCode++);
    setTimeout(() => { throw new Error('boom'); });`;
  const [count] = await once(new Worker(code, { eval: true }), 'exit');
  return count;
}

// A thread's first task is told apart in another way than the rest.
const HISTORIES = [[], ['id'], ['id', 'id']];

test.each(['microtask', 'tick', 'timer', 'rejection'])("a task's own error by %s fails it", async (way) => {
  const pool = makePool();
  for (const earlier of HISTORIES) {
    for (const name of earlier) await pool.run(name);
    await expect(pool.run('throwAndWait', [way, makeGate().words])).rejects.toMatchObject(FAILED);
  }
});

test('so does one from a listener on its port or signal, at once and with no warning', async () => {
  const [pool, warned, { port1, port2 }] = [await usedPool(['id', 'id']), warnings(), new MessageChannel()];
  onTestFinished(() => port1.close());
  port1.postMessage(0);
  await expect(pool.run('throwBy', ['port', port2], { transfer: [port2] })).rejects.toMatchObject(FAILED);
  await pool.run('id');
  await expect(pool.run('throwBy', ['signal', AbortSignal.timeout(20)])).rejects.toMatchObject(FAILED);
  expect(warned).not.toHaveBeenCalled();
});

test('so does one that a handler throws again', async () => {
  const pool = await usedPool(['rethrowRejections']);
  await expect(pool.run('throwAndWait', ['rejection', makeGate().words])).rejects.toMatchObject(FAILED);
});

test('a call fails if its promise is lost to an error in what an earlier task or init set up', async () => {
  warnings();
  const cases = [
    [['id', 'startEmitter'], 'listener'],
    [['id', 'startBatch'], 'callback'],
    [['id'], 'callback', { init: { task: 'startModuleTimer' } }],
  ];
  const attempt = async ([earlier, way, options]) => (await usedPool(earlier, options)).run('throwBy', [way]);
  await Promise.all(cases.map((each) => expect(attempt(each)).rejects.toMatchObject(FAILED)));
});

test('it fails too if the thread has nothing left to do, and what it held is freed', async () => {
  warnings();
  const [pool, gate, channel] = [makePool({ tasksPerThread: 3 }), makeGate(), new SharedChannel(1)];
  const mutex = new SharedMutex();
  await pool.run('lock', [mutex]);
  await pool.run('leave', ['timer', gate.words]);
  const calls = [makeGate(), gate].map(({ words }) => pool.run('waitInVain', [words, channel]));
  await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(FAILED)));
  await mutex.lock();
  expect(channel.closed).toBe(true);
});

test("a finished task's error is a warning, and spares a call that can still finish", async () => {
  const [warned, stop, channel] = [warnings(), new AbortController(), new SharedChannel(1)];
  const cases = [
    [[], 'timer', 'zlib'],
    [[], 'rejection', 'crypto'],
    [[], 'microtask', 'atomics'],
    [['id'], 'microtask', 'signal', stop.signal],
    [['id'], 'rejection', 'channel', channel],
    [[], 'tick', 'atomics', undefined, { tasksPerThread: 2 }],
  ];
  const gates = cases.map(makeGate);
  const innocents = cases.map(async ([earlier, way, work, source, options], i) => {
    const pool = await usedPool(earlier, options);
    await pool.run('leave', [way, gates[i].words]);
    const thread = await pool.run('work', [work, gates[i].words, source]);
    expect(await pool.run('id')).not.toBe(thread);
  });
  await vi.waitUntil(() => warned.mock.calls.length === cases.length, 20_000);
  await sleep(400); // Past the thread's first few checks.
  for (const { open } of gates) open();
  stop.abort();
  channel.close();
  await Promise.all(innocents);
  expect(warned.mock.calls[0][0]).toMatch(/finished task left an uncaught error.*boom/);
});

test("an error from the module's own timer spares a thread's first task", async () => {
  const [warned, gate] = [warnings(), makeGate()];
  const source = `let gate;
    const timer = setInterval(() => { if (gate) { clearInterval(timer); throw new Error('boom'); } }, 1);
    export const wait = (given) => Atomics.waitAsync((gate = given), 1, 0).value;`;
  const waiting = makePool({ module: `data:text/javascript,${encodeURIComponent(source)}` }).run('wait', [
    gate.words,
  ]);
  await vi.waitUntil(() => warned.mock.calls.length === 1, 20_000);
  gate.open();
  expect(await waiting).toBe('ok');
});

test("on a shared thread, a task's own error spares the task beside it", async () => {
  const [pool, gate, channel] = [makePool({ tasksPerThread: 2 }), makeGate(), new SharedChannel(1)];
  const beside = pool.run('wait', [gate.words]);
  await gate.reached();
  await expect(pool.run('throwBy', ['timer', channel])).rejects.toMatchObject(FAILED);
  const replacement = pool.run('id');
  gate.open();
  expect([channel.closed, (await beside) === (await replacement)]).toEqual([true, false]);
});

test("a task's own error fails it, though a finished task has just thrown the same one", async () => {
  warnings();
  const pool = await usedPool(['id', 'keepContext']);
  await expect(pool.run('throwSameTwice', [makeGate().words])).rejects.toMatchObject(FAILED);
});

test('an error that is left on an idle thread is reported with no further call', async () => {
  const [pool, gate, warned] = [makePool({ idleTimeout: Infinity }), makeGate(), warnings()];
  await pool.run('leave', ['timer', gate.words]);
  await new Promise((resolve) => setTimeout(resolve, 120)); // The pool has stopped watching.
  gate.words[0] = 1;
  await vi.waitUntil(() => warned.mock.calls.length === 1 && pool.stats.threads === 0, 20_000);
});

test('a module that handles uncaught errors keeps its thread', async () => {
  const pool = makePool({ init: { task: 'handleErrors' } });
  const each = await reportsPerError();
  expect([await pool.run('throwAndCount'), await pool.run('throwAndCount')]).toEqual([each, 2 * each]);
});

test.skipIf(parseInt(process.versions.node) >= 24)(
  "promises are not followed in a thread's first task, nor for such a module",
  async () => {
    const twice = async (pool) => [await pool.run('isTracked'), await pool.run('isTracked')];
    expect(await twice(makePool())).toEqual([false, true]);
    expect(await twice(makePool({ init: { task: 'handleErrors' } }))).toEqual([false, false]);
  },
);
