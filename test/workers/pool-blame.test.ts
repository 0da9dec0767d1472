// An uncaught error fails the running call, unless a finished task is known to have left it.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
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
    await expect(pool.run('throwBy', [way])).rejects.toMatchObject(FAILED);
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

test('so does one that a handler throws again, or that comes through what an earlier task or init set up', async () => {
  warnings();
  const cases = [
    [['rethrowRejections'], 'rejection'],
    [['id', 'startEmitter'], 'listener'],
    [['id', 'startBatch'], 'callback'],
    [['id'], 'callback', { init: { task: 'startModuleTimer' } }],
  ];
  const attempt = async ([earlier, way, options]) => (await usedPool(earlier, options)).run('throwBy', [way]);
  await Promise.all(cases.map((each) => expect(attempt(each)).rejects.toMatchObject(FAILED)));
});

test("a finished task's error is a warning, and spares a task that outlasts the doubt", async () => {
  const warned = warnings();
  const cases = [
    [[], 'timer'],
    [[], 'rejection'],
    [['id'], 'rejection'],
    [[], 'timer', { tasksPerThread: 2 }],
  ];
  const gates = cases.map(makeGate);
  const innocents = cases.map(async ([earlier, way, options], i) => {
    const pool = await usedPool(earlier, options);
    await pool.run('leave', [way, gates[i].words]);
    const thread = await pool.run('wait', [gates[i].words]);
    expect(await pool.run('id')).not.toBe(thread);
  });
  await vi.waitUntil(() => warned.mock.calls.length === cases.length, 20_000);
  await new Promise((resolve) => setTimeout(resolve, 1200)); // The doubt lasts a second.
  gates.forEach(({ open }) => open());
  await Promise.all(innocents);
  expect(warned.mock.calls[0][0]).toMatch(/finished task left an uncaught error.*boom/);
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
