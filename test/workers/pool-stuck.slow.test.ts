// A thread in a native call cannot be stopped.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SharedChannel, SharedMutex, TimeoutError } from 'millrace';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { isPending, range } from '../support/helpers.js';
import { makeGate, makeTroubledPool as makePool, warnings } from './support.js';

/** Has a task block its thread in a child process, and resolves once it has. */
async function block(pool, ...held) {
  const [folder, stop] = [temporaryFolder(), new AbortController()];
  const result = pool
    .run('blockNatively', [folder, ...held], { signal: stop.signal })
    .catch((error) => error);
  const release = () => writeFileSync(join(folder, 'released'), '');
  onTestFinished(release);
  await vi.waitUntil(() => existsSync(join(folder, 'blocked')), { timeout: 20_000, interval: 5 });
  return { abort: () => (stop.abort('stop'), result), release };
}

test('a stuck thread is replaced with a warning, and keeps its lock until it exits', async () => {
  const [pool, warned, mutex] = [makePool(), warnings(), new SharedMutex()];
  const task = await block(pool, mutex);
  expect(await task.abort()).toBe('stop');
  expect(await pool.run('echo', [1])).toBe(1);
  expect(warned.mock.calls.map(([message]) => message)).toEqual([
    expect.stringMatching(/stuck in task "blockNatively".*a new thread takes its slot/),
  ]);
  expect([mutex.locked, pool.stats.threads]).toEqual([true, 1]);
  task.release();
  await mutex.lock();
  expect(mutex.abandoned).toBe(true);
});

test('only so many are replaced, and the pool goes on when one exits', async () => {
  const [pool, warned] = [makePool({ threads: 4 }), warnings()];
  const tasks = [];
  for (const count of [4, 8]) {
    tasks.push(...(await Promise.all(range(4).map(() => block(pool)))));
    await Promise.all(tasks.map(({ abort }) => abort()));
    await vi.waitUntil(() => warned.mock.calls.length === count, 20_000);
  }
  const waiting = pool.run('echo', [1]);
  expect([await isPending(waiting), pool.stats.threads]).toEqual([true, 0]);
  expect(warned.mock.lastCall[0]).toContain('8 threads are now stuck');
  tasks[0].release();
  expect(await waiting).toBe(1);
});

test('the calls beside a stuck task do not wait for it: one that had begun fails, and one that had not runs', async () => {
  warnings();
  const [pool, gate, channel] = [makePool({ tasksPerThread: 3 }), makeGate(), new SharedChannel(1)];
  const begun = pool.run('wait', [gate.words, channel]).catch((error) => error.code);
  await gate.reached();
  const task = await block(pool);
  const unbegun = pool.run('echo', [new Blob(['rye'])]);
  await task.abort();
  expect([await begun, channel.closed, (await unbegun).size]).toEqual(['ERR_THREAD_FAILED', true, 3]);
});

test('terminate and close wait for a stuck thread, and a timeout or a signal ends that wait', async () => {
  warnings();
  const pool = makePool();
  const task = await block(pool);
  await expect(pool.terminate({ timeout: 1 })).rejects.toThrow(TimeoutError);
  expect(await task.abort()).toMatchObject({ code: 'ERR_POOL_CLOSED' });
  await expect(pool.close({ timeout: 1 })).rejects.toThrow(TimeoutError);
  await expect(pool.terminate({ signal: AbortSignal.timeout(1) })).rejects.toThrow('aborted');
  const ended = pool.terminate();
  expect(await isPending(ended)).toBe(true);
  task.release();
  await ended;
});

test("the moment that a healthy thread takes to exit does not count against close's timeout", async () => {
  const pool = makePool();
  await pool.run('id');
  await expect(pool.close({ timeout: 0 })).resolves.toBeUndefined();
});

test('terminate refuses bad options, and ignores what a listener or a catch is passed', async () => {
  const pool = makePool();
  await expect(pool.terminate({ timeout: -1 })).rejects.toThrow(RangeError);
  expect(pool.closed).toBe(false);
  for (const passed of ['SIGTERM', 0, null, Object.assign(new Error(), { signal: 'SIGKILL' })])
    await expect(pool.terminate(passed)).resolves.toBeUndefined();
});
