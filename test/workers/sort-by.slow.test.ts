import { parallelArgsort, parallelSortBy } from 'millrace';
import { expect, test, vi } from 'vitest';
import { makeData } from '../../common/data.js';
import { range, seeded, sized } from '../support/helpers.js';
import { expectSame, KINDS, PARALLEL } from './sort-support.js';

function compare(a, b) {
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return a < b ? -1 : +(a > b);
}

const stableOrder = (keys, descending) =>
  range(keys.length).sort((a, b) => compare(keys[a], keys[b]) * (descending ? -1 : 1));

test.each(KINDS)('argsort of %o is stable both ways and leaves the keys', async (Kind) => {
  for (const length of [0, 1, 2, 1000, PARALLEL + 1]) {
    const keys = makeData(Kind, length, 'random bits').map((key, i, all) => (i % 3 ? key : all[i % 40]));
    const before = keys.slice();
    for (const descending of [false, true])
      expectSame(await parallelArgsort(keys, { descending }), stableOrder(keys, descending));
    expectSame(keys, before);
  }
});

const pick = (random, choices) => choices[Math.floor(random() * choices.length)];
const word = (random, letters, most) =>
  range(Math.floor(random() * most))
    .map(() => pick(random, letters))
    .join('');

const KEYS = {
  'odd numbers': (random) => pick(random, [NaN, -0, 0, -Infinity, Infinity, 1, -1]),
  'numbers that differ in their last bits': (random) => 1 + Math.floor(random() * 5000) * 2 ** -52,
  dates: (random) => new Date(1.7e12 + Math.floor(random() * 1e5)),
  'small bigints': (random) => BigInt(Math.floor(random() * 2000) - 1000),
  'huge bigints': (random) =>
    BigInt(Math.floor(random() * 64) - 32) << BigInt(pick(random, [0, 4, 60, 63, 64, 300])),
  'short strings': (random) => word(random, ['\0', 'a', 'b', '\xfe'], 12),
  'wide strings': (random) => word(random, ['\0', '\xff', '\u0100', '\ud83d', '\uffff'], 8),
  'strings with a long prefix': (random) =>
    `${'x'.repeat(pick(random, [50, 51]))}${word(random, ['x', 'y'], 9)}`,
};

test.each(Object.entries(KEYS))('sortBy with %s', async (_, makeKey) => {
  const random = seeded(5);
  for (const [length, descending] of [
    [30, true],
    [3000, false],
    [3000, true],
    [sized(20_000, PARALLEL + 1), false],
  ]) {
    const keys = range(length).map(() => makeKey(random));
    const expected = stableOrder(keys, descending);
    expectSame(await parallelSortBy(keys.keys(), (i) => keys[i], { descending }), expected);
    expectSame(await parallelArgsort(keys, { descending }), expected);
  }
});

test('several columns, each with its direction, read once an item', async () => {
  const random = seeded(6);
  const items = range(20_000).map(() => ({
    team: word(random, ['a', 'b'], 4),
    score: Math.floor(random() * 99),
    at: BigInt(Math.floor(random() * 3)),
  }));
  const team = vi.fn((item) => item.team);
  const columns = [
    { key: team },
    { key: (item) => item.score, descending: true },
    { key: (item) => item.at },
  ];
  const order = (a, b) => compare(a.team, b.team) || b.score - a.score || compare(a.at, b.at);
  expectSame(await parallelSortBy(items, columns), items.toSorted(order));
  expect(team).toHaveBeenCalledTimes(items.length);
  expectSame(
    await parallelSortBy(items, columns, { descending: true }),
    items.toSorted((a, b) => order(b, a)),
  );
});

test('bad keys name their index, and a sort by key can be aborted', async () => {
  const key = (item) => item.n;
  await expect(parallelSortBy([{ n: 1 }, { n: 2 }, { n: '3' }], key)).rejects.toThrow(
    'the key of items[2] must be a number, as the first key is, received "3"',
  );
  await expect(parallelSortBy([{ n: {} }], key)).rejects.toThrow('items[0] must be a number, bigint');
  await expect(parallelArgsort(['a', 1])).rejects.toThrow('keys[1] must be a string');
  await expect(parallelSortBy([1], (a, b) => a - b)).rejects.toThrow('not a comparator');
  await expect(parallelSortBy([1], [])).rejects.toThrow('key must be');
  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort('stop') };
  await expect(parallelArgsort(makeData(Float64Array, 1e6, 'uniform'), options)).rejects.toBe('stop');
});

test("the caller's array may change during the sort, and is never the result", async () => {
  for (const sign of [1, -1]) {
    const items = range(20_000);
    const sorting = parallelSortBy(items, (n) => sign * n);
    items.fill(-1);
    expectSame(await sorting, sign > 0 ? range(20_000) : range(20_000).reverse());
  }
});

test('a key is taken as its function returns it, though the next reuses the same Date', async () => {
  const day = new Date(0);
  const times = range(100).map((n) => (n % 9 === 0 ? null : (n * 37) % 101));
  const keyOf = (time) => (time === null ? null : (day.setTime(time), day));
  const expected = await parallelSortBy(times, (time) => time);
  expect(await parallelSortBy(times, keyOf)).toEqual(expected);
  function* keys() {
    for (const time of times) yield keyOf(time);
  }
  const order = await parallelArgsort({ length: times.length, [Symbol.iterator]: keys });
  expect(Array.from(order, (row) => times[row])).toEqual(expected);
  await expect(parallelSortBy([day, 5], (key) => key)).rejects.toThrow('must be a Date');
});
