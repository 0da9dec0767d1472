import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { parallelSort, PoolClosedError, sharedArray, sortSync, TimeoutError } from 'millrace';
import { expect, test, vi } from 'vitest';
import { makeData } from '../../common/data.js';
import { flush, range, sized } from '../support/helpers.js';
import { expectSame, PARALLEL } from './sort-support.js';
import { makePool, module, occupy } from './support.js';

const LENGTH = sized(3e5, 2e6);

test('an abort while copying in, while queued, or from onProgress leaves the data as it was', async () => {
  const [pool, source] = [makePool(), makeData(Float64Array, LENGTH, 'uniform')];
  const data = source.slice();
  const controller = new AbortController();
  const copying = parallelSort(data, { pool, signal: controller.signal });
  controller.abort('stop');
  await expect(copying).rejects.toBe('stop');
  await expect(
    parallelSort(data, { pool, onProgress: () => expect.unreachable('callback') }),
  ).rejects.toThrow('callback');
  await occupy(pool);
  await expect(parallelSort(data, { pool, timeout: 30 })).rejects.toThrow(TimeoutError);
  expectSame(data, source);
});

test('many sorts share one pool, whatever its maxQueue, and close waits for them', async () => {
  const pool = makePool({ threads: 2, maxQueue: 0 });
  const arrays = range(12).map((i) =>
    makeData(i % 2 ? Float64Array : Uint32Array, PARALLEL + 9999 * i, 'random bits', i),
  );
  const sorts = arrays.map((data, i) => parallelSort(data.slice(), { pool, threads: 1 + (i % 3) }));
  await pool.close();
  (await Promise.all(sorts)).forEach((sorted, i) => expectSame(sorted, arrays[i].sort()));
  await expect(parallelSort([], { pool })).rejects.toThrow(PoolClosedError);
});

test('two sorts of the same elements are refused, and of neighbours are not', async () => {
  const data = sharedArray(Float64Array, makeData(Float64Array, 2 * PARALLEL, 'uniform'));
  const halves = [parallelSort(data.subarray(0, PARALLEL)), parallelSort(data.subarray(PARALLEL))];
  await expect(parallelSort(data)).rejects.toThrow('already being sorted');
  await Promise.all(halves);
  expectSame(await parallelSort(data), data.toSorted());
});

test('a sort runs inside a pool task and inside a plain Worker', async () => {
  expect(await makePool().run('sortInside', [2 * PARALLEL])).toBe(true);
  const code = `import('${module}').then((tasks) => tasks.sortInside(3e5)).then((ok) => process.exit(ok ? 7 : 1))`;
  expect(await once(new Worker(code, { eval: true }), 'exit')).toEqual([7]);
});

test.each([
  ['detached', (buffer) => structuredClone(buffer, { transfer: [buffer] })],
  ['shrunk', (buffer) => (buffer.resize(800), buffer)],
  ['grown', (buffer) => (buffer.resize(buffer.maxByteLength), buffer)],
])('a buffer that is %s mid-sort gets a clear error and is not written', async (how, change) => {
  const source = makeData(Float64Array, PARALLEL, 'uniform');
  const data = new Float64Array(
    new ArrayBuffer(8 * PARALLEL, how === 'detached' ? undefined : { maxByteLength: 16 * PARALLEL }),
  );
  data.set(source);
  let changed;
  await expect(parallelSort(data, { onProgress: () => (changed ??= change(data.buffer)) })).rejects.toThrow(
    'detached or resized',
  );
  await flush();
  expectSame(new Float64Array(changed, 0, 100), source.subarray(0, 100));
  if (how === 'detached') await expect(parallelSort(data)).rejects.toThrow('must not be detached');
});

test('a cancelled sort settles only once its thread has exited', async () => {
  const [pool, controller, data] = [
    makePool(),
    new AbortController(),
    makeData(Float64Array, PARALLEL, 'uniform'),
  ];
  // The step is held back, as one that had replied would have nothing left to wait for.
  const post = MessagePort.prototype.postMessage;
  vi.spyOn(MessagePort.prototype, 'postMessage').mockImplementation(function (message, ...rest) {
    if (message?.task?.step === 'emit') queueMicrotask(() => controller.abort('stop'));
    else post.call(this, message, ...rest);
  });
  let hasExited = false;
  process.once('worker', (worker) => worker.once('exit', () => (hasExited = true)));
  await expect(parallelSort(data, { pool, signal: controller.signal })).rejects.toBe('stop');
  expect(hasExited).toBe(true);
});

test('data that changes between the passes gets an error', () => {
  const data = makeData(Float64Array, 20_000, 'uniform');
  const fill = Buffer.prototype.fill;
  let copies = 0;
  vi.spyOn(Buffer.prototype, 'fill').mockImplementation(function (...args) {
    // One block is read to look for order, and three to count.
    if (++copies === 5) data.fill(0.5, 0, 1000);
    return fill.apply(this, args);
  });
  expect(() => sortSync(data)).toThrow('must not be written to');
});
