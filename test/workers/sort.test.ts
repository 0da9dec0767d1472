import { parallelQuantiles, parallelSort, sharedArray, sortSync, WorkerPool } from 'millrace';
import { afterAll, describe, expect, test } from 'vitest';
import { makeData, shapes } from '../../common/data.js';
import { range, seeded, sized } from '../support/helpers.js';
import { expectSame, KINDS, PARALLEL } from './sort-support.js';

const pool = new WorkerPool({ threads: 3 });
afterAll(() => pool.close());

async function checkAllWays(source, threads = 2) {
  const expected = source.toSorted();
  expectSame(sortSync(source.slice()), expected);
  expectSame(await parallelSort(sharedArray(source.constructor, source), { pool, threads }), expected);
  expectSame(await parallelSort(source.slice(), { pool, threads, descending: true }), expected.reverse());
}

describe.each(KINDS.map((Kind) => [Kind.name, Kind]))('%s', (_, Kind) => {
  const bits = makeData(Kind, 9 * 16_384 + 5, 'random bits');

  test('sizes around each threshold', async () => {
    const thresholds = [1, 128, 8192, 16_384, 24_576, 65_536, PARALLEL];
    for (const length of thresholds.flatMap((at) => [at - 1, at, at + 1]))
      await checkAllWays(bits.slice(0, length));
  });

  test('1 to 9 threads', async () => {
    const expected = bits.toSorted();
    for (const threads of range(9, 1))
      expectSame(await parallelSort(bits.slice(), { pool, threads }), expected);
  });

  test('a subarray leaves its neighbours alone', async () => {
    const source = bits.slice(0, PARALLEL + 10);
    const expected = source.slice();
    expected.subarray(3, -4).sort();
    for (const whole of [source.slice(), sharedArray(Kind, source)]) {
      const part = whole.subarray(3, -4);
      expect(await parallelSort(part, { pool })).toBe(part);
      expectSame(whole, expected);
    }
  });
});

describe.each([Float64Array, Float32Array, Int32Array])('%o', (Kind) => {
  test.each(Object.keys(shapes))('%s', async (shape) => {
    for (const length of [1000, sized(140_001, 300_001)])
      await checkAllWays(makeData(Kind, length, shape), 3);
  });
});

test.each(sized([33], [8, 16, 33, 64]))('%i threads merge evenly in one pass', async (threads) => {
  for (const shape of ['uniform', 'few distinct', 'reversed']) {
    const source = makeData(Float64Array, sized(threads, 64) * 16_384 + 7, shape);
    const before = pool.stats.completed;
    expectSame(await parallelSort(source.slice(), { pool, threads }), source.sort());
    expect(pool.stats.completed - before).toBe(2 * threads);
  }
});

// Quadratic time on any of these would run past the test's own limit by hours.
const power = (n) => 1n << BigInt(n);
const HOSTILE = {
  'one key for each power of two': (random) => power(Math.floor(random() * 64)),
  'clusters within clusters': (random) =>
    range(8).reduce((key) => (key << 8n) | (random() < 0.9 ? 0n : 255n), 0n),
  'a speck between two far ends': (random, i) =>
    i % 100 === 0 ? power(64) - 1n : i % 100 === 1 ? 0n : power(40) + BigInt(Math.floor(random() * 1e9)),
  'one value and a few strays': (random) =>
    random() < 0.999 ? power(20) : power(Math.floor(random() * 64)) + 1n,
  'falling slots of 24': (_, i) => (BigInt(Math.floor(i / 24)) << 40n) + BigInt(24 - (i % 24)),
  'a sawtooth': (_, i) => BigInt(i % 513) << BigInt(i % 50),
};

test.each(Object.entries(HOSTILE))('keys built against the buckets: %s', async (_, key) => {
  const random = seeded(3);
  const source = BigUint64Array.from({ length: sized(250_000, 1_000_000) }, (_, i) => key(random, i));
  await checkAllWays(source);
  await checkAllWays(new Uint32Array(source.buffer, 0, sized(200_001, 700_001)).slice());
});

test.each([Float32Array, Float64Array])(
  '%o with NaN, zeros and infinities, whose bits all survive',
  async (Kind) => {
    const odd = [NaN, -0, 0, Infinity, -Infinity, 5e-324, -1e-45, 1e300];
    await checkAllWays(
      makeData(Kind, 200_000, 'normal').map((value, i) => (i % 3 ? value : odd[i % odd.length])),
    );
    const data = makeData(Kind, 200_000, 'random bits');
    const words = () => new Uint32Array(data.buffer).toSorted();
    const before = words();
    await parallelSort(data, { pool });
    expectSame(words(), before);
  },
);

test.runIf(globalThis.Float16Array)('every float16 has its place, and they have quantiles', async () => {
  const patterns = Uint16Array.from({ length: 3 * 2 ** 16 }, (_, i) => i * 7919);
  const floats = new globalThis.Float16Array(patterns.buffer);
  await checkAllWays(floats);
  expect(await parallelQuantiles(floats, [0, 0.5, 1])).toEqual([-Infinity, expect.closeTo(0), Infinity]);
  const before = patterns.toSorted();
  await parallelSort(floats);
  expectSame(patterns.sort(), before);
});

test('arrays of numbers, and a clear error for anything else in one', async () => {
  for (const length of [0, 5, PARALLEL + 1]) {
    const source = makeData(Float64Array, length, 'random bits');
    const data = [...source];
    expect(await parallelSort(data)).toBe(data);
    expectSame(data, source.sort());
    data.push('7', 1);
    await expect(parallelSort(data, { descending: true })).rejects.toThrow(
      `data[${length}] must be a number`,
    );
    expectSame(data, [...source, '7', 1]);
  }
});

test('small inputs stay on the calling thread', async () => {
  const idle = new WorkerPool();
  await parallelSort(makeData(Float64Array, PARALLEL - 1, 'uniform'), { pool: idle });
  expect(idle.stats).toMatchObject({ threads: 0, completed: 0 });
});

test('progress only rises, and ends at 1', async () => {
  const seen = [];
  await parallelSort(makeData(Float64Array, 1e6, 'uniform'), { pool, onProgress: (done) => seen.push(done) });
  expect(seen).toEqual([...new Set(seen)].sort((a, b) => a - b));
  expect([seen[0] > 0 && seen[0] < 1, seen.at(-1)]).toEqual([true, 1]);
});

test('a view that begins beyond 4 GiB sorts where it is', async () => {
  const source = makeData(Float64Array, PARALLEL, 'uniform');
  const data = new Float64Array(new SharedArrayBuffer(2 ** 32 + 2 ** 21), 2 ** 32 + 8, PARALLEL);
  data.set(source);
  expectSame(await parallelSort(data, { pool }), source.sort());
});

test('bad arguments name the cause', async () => {
  await expect(parallelSort([2, 1], (a, b) => a - b)).rejects.toThrow('parallelSortBy');
  expect(() => sortSync([2, 1], { compare() {} })).toThrow('parallelSortBy');
  await expect(parallelSort(new DataView(new ArrayBuffer(8)))).rejects.toThrow('data must be a typed array');
  await expect(parallelSort([], { threads: 0 })).rejects.toThrow(RangeError);
  await expect(parallelSort([], { pool: {} })).rejects.toThrow('pool must be a WorkerPool');
  await expect(parallelSort(new Array(5e8))).rejects.toThrow('at most 402653184 elements');
  expect(() => sharedArray(Array, 3)).toThrow('typed array constructor');
  expect(() => sharedArray(Int8Array, -1)).toThrow(RangeError);
  expect(sharedArray(Int8Array, new Set([1, 2])).buffer).toEqual(expect.any(SharedArrayBuffer));
});

test.each([1024, 4096, 8192, 16_384, 32_768])(
  'rising stretches of %i that each start again are not taken for sorted',
  async (stretch) => {
    for (const Kind of [Float64Array, Int32Array])
      await checkAllWays(Kind.from({ length: 2 * PARALLEL }, (_, i) => i % stretch));
  },
);

test('runs whose keys interleave in stretches longer than a merge block', async () => {
  const half = 2 * PARALLEL;
  for (const stretch of [16_383, 16_384, 16_385, 50_000]) {
    const key = (i) => (i % half) + stretch * (Math.floor((i % half) / stretch) + Math.floor(i / half));
    await checkAllWays(Float64Array.from({ length: 2 * half }, (_, i) => key(i)));
  }
});
