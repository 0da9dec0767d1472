// What a thrown value keeps on its way to another thread.
import { SharedChannel, TimeoutError } from 'millrace';
import { expect, test, vi } from 'vitest';
import {
  makeGate,
  makeTroubledPool as makePool,
  occupy,
  makePool as makeTaskPool,
  warnings,
} from './support.js';

function depthOf(error) {
  let depth = 0;
  for (; error.cause !== undefined; error = error.cause) depth++;
  return [depth, error.message];
}

test('a field loses only what cannot be sent, wherever that is within it', async () => {
  const error = await makePool()
    .run('failRequest')
    .catch((thrown) => thrown);
  const { response } = error;
  expect(response).toStrictEqual({
    status: 404,
    body: Buffer.from('gone'),
    at: new Date(5),
    config: { retries: 2, hooks: Object.assign(new Array(2), { 1: 'last' }) },
    headers: new Map([['age', 1]]),
    tags: new Set(['a', error]),
    socket: { port: 80 },
    inner: expect.any(RangeError),
    error,
  });
  expect([response.error === error, response.inner.code]).toEqual([true, 'E_INNER']);
});

test('so does a thrown object that is no error, and the reason that a channel is closed with', async () => {
  const [pool, channel] = [makePool(), new SharedChannel(1)];
  await expect(pool.run('throwObject')).rejects.toStrictEqual({ status: 500 });
  await pool.run('closeWithFailedRequest', [channel]);
  await expect(channel.receive()).rejects.toMatchObject({ response: { status: 404 } });
});

test('a long chain of causes arrives whole, and is clipped as the reason of a channel', async () => {
  const [pool, channel] = [makePool(), new SharedChannel(1)];
  expect(depthOf(await pool.run('throwChain', [20_000]).catch((error) => error))).toEqual([20_000, 'root']);
  await pool.run('closeWithChain', [channel, 20_000]);
  await expect(channel.receive()).rejects.toMatchObject({ message: 'wrapped', code: 'E_WRAPPED' });
});

test.each([[[]], [['rethrowUncaught']]])('so does one that nobody catches, after %j', async (earlier) => {
  const [pool, channel] = [makePool(), new SharedChannel(1)];
  for (const name of earlier) await pool.run(name);
  const error = await pool.run('throwChainLater', [8000, channel]).catch((thrown) => thrown);
  expect([error.code, depthOf(error), channel.closed]).toEqual(['ERR_THREAD_FAILED', [8001, 'root'], true]);
});

test.each(['noText', 'symbol', 'revoked', 'badGetters'])(
  'a thrown value that is hard to show (%s) fails only its call, or is only a warning',
  async (kind) => {
    const [pool, warned] = [makePool(), warnings()];
    await expect(pool.run('throwOdd', [kind])).rejects.toBeDefined();
    await expect(pool.run('throwOddLater', [kind, true])).rejects.toMatchObject({
      code: 'ERR_THREAD_FAILED',
    });
    await pool.run('throwOddLater', [kind, false]);
    await vi.waitUntil(() => warned.mock.calls.length > 0, 20_000);
    expect(await pool.run('echo', [1])).toBe(1);
  },
);

test("a main thread's stdout that throws costs the printing thread, and not the process", async () => {
  vi.spyOn(process.stdout, 'write').mockImplementation(() => {
    throw new Error('closed pipe');
  });
  await expect(makePool().run('logAndWait', [makeGate().words])).rejects.toThrow('closed pipe');
});

test('a timeout names its task, and says whether that was queued or running', async () => {
  const pool = makeTaskPool();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { result } = await occupy(pool, { timeout: 20 });
  const queued = pool.run('echo', [], { timeout: 10 }).catch((error) => error);
  vi.advanceTimersByTime(20);
  const errors = [await queued, await result.catch((error) => error)];
  expect(errors.map((error) => [error instanceof TimeoutError, error.timeout, error.message])).toEqual([
    [true, 10, 'timed out after 10 ms in WorkerPool.run: task "echo" was still queued'],
    [true, 20, 'timed out after 20 ms in WorkerPool.run: task "hold" was running'],
  ]);
});
