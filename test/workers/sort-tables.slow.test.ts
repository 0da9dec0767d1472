import { tableFromArrays, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { parallelArgsort, parallelQuantiles, parallelSortBy } from 'millrace';
import { expect, test, vi } from 'vitest';
import { makeData } from '../../common/data.js';
import { range, seeded, sized } from '../support/helpers.js';
import { expectSame, modelOrder, PARALLEL } from './sort-support.js';
import { warnings } from './support.js';

const GERMAN = new Intl.Collator('de', { sensitivity: 'base' });
const pick = (random, choices) => choices[Math.floor(random() * choices.length)];

const KEYS = {
  flag: (random) => random() < 0.5,
  few: (random) => pick(random, [-1, -0, 0, 0.5, 3, Infinity]),
  many: (random) => random() * 1e6 - 5e5,
  big: (random) => BigInt(Math.floor(random() * 99)) << 70n,
  date: (random) => new Date(Math.floor(random() * 500)),
  word: (random) => pick(random, ['', 'a', 'Ä', 'ä', 'z', '水']) + pick(random, ['', 'b', 'B', 'ß', 'ss']),
  url: (random) =>
    `https://example.com/${pick(random, ['a', 'ab', 'b'])}/items/${Math.floor(random() * 3000)}`,
};

const GAPS = [null, undefined, NaN, new Date(NaN)];

const columnShape = fc.record({
  kind: fc.constantFrom(...Object.keys(KEYS)),
  descending: fc.boolean(),
  nulls: fc.constantFrom('first', 'last', undefined),
  missing: fc.constantFrom(0, 0, 0.2, 0.99, 1),
  collates: fc.boolean(),
  nanAsNull: fc.boolean(),
});

test.each([
  [0, 40, 300],
  [500, 9000, sized(20, 100)],
  [PARALLEL, PARALLEL + 99, sized(2, 10)],
])('tables of %i to %i rows sort as the model does, whole and limited', async (min, max, numRuns) => {
  warnings(); // A short column may be all `undefined`.
  const shapes = fc.array(columnShape, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(
    fc.integer({ min, max }),
    shapes,
    fc.nat(150),
    async (length, shapes, limit) => {
      const random = seeded(length);
      const columns = shapes.map(({ kind, missing, collates, ...order }) => ({
        ...order,
        values: range(length).map(() =>
          random() < missing ? pick(random, order.nanAsNull ? GAPS : GAPS.slice(0, 2)) : KEYS[kind](random),
        ),
        collator: kind === 'word' && collates ? GERMAN : undefined,
      }));
      const expected = modelOrder(columns);
      expectSame(await parallelArgsort(columns), expected);
      expectSame(await parallelArgsort(columns, { limit }), expected.slice(0, limit));
      const keys = columns.map(({ values, ...order }) => ({ ...order, key: (row) => values[row] }));
      expectSame(
        await parallelSortBy(range(length), keys, { limit: length >> 1 }),
        expected.slice(0, length >> 1),
      );
    },
  );
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test.each([0.001, 0.3, 0.999])(
  'a limit finds NaN as the largest key, when a share of %d is NaN',
  async (share) => {
    const random = seeded(4);
    const keys = Float64Array.from({ length: 50_000 }, () => (random() < share ? NaN : random() - 0.5));
    const values = [...keys].map((key) => (key !== key ? Infinity : key));
    for (const descending of [true, false])
      expectSame(
        await parallelArgsort(keys, { descending, limit: 200 }),
        modelOrder([{ values, descending }]).slice(0, 200),
      );
  },
);

test.each([20, 50_000])(
  'with nanAsNull, NaN among %i keys goes where nulls says, in any column',
  async (length) => {
    const random = seeded(4);
    const next = { values: range(length).map(random) };
    for (const share of [0.1, 0.999]) {
      const keys = range(length).map(() => (random() < share ? NaN : Math.round(99 * random() - 50)));
      const forms = [Float64Array.from(keys), Float32Array.from(keys), keys, vectorFromArray(keys)];
      for (const [i, order] of range(4).map((i) => [
        i,
        { descending: i > 1, nulls: i % 2 ? 'first' : 'last' },
      ])) {
        const expected = modelOrder([{ values: keys, nanAsNull: true, ...order }, next]);
        for (const values of [forms[0], forms[i]])
          for (const limit of [undefined, 5])
            expectSame(
              await parallelArgsort([{ values, nanAsNull: true, ...order }, next], { limit }),
              expected.slice(0, limit),
            );
      }
    }
  },
);

test("the call's nanAsNull serves the columns that have none of their own", async () => {
  const [values, options] = [[1, NaN, 3, 2], { descending: true, limit: 2, nanAsNull: true }];
  expect(await parallelSortBy(values, (n) => n, options)).toEqual([3, 2]);
  expectSame(await parallelArgsort([{ values, nanAsNull: false }], options), [1, 2]);
  await expect(parallelArgsort([{ values, nanAsNull: 1 }])).rejects.toThrow('keys[0].nanAsNull must be');
});

test('a limit, or a quantile, whose sample misleads it is still exact', async () => {
  // So each sample is of rows that are multiples of eight, and those have the least keys.
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const values = range(2 ** 18).map((row) =>
    row % 64 === 0 ? row / 64 : row % 8 === 0 ? 1e4 + row : 1e6 - row,
  );
  expectSame(await parallelArgsort(values, { limit: 1000 }), modelOrder([{ values }]).slice(0, 1000));
  const sorted = Float64Array.from(values).sort();
  expect(await parallelQuantiles(values, [0.5])).toEqual([(sorted[2 ** 17 - 1] + sorted[2 ** 17]) / 2]);
});

test.each([1, 0.01, 0.0002, 0])(
  'text in order but for a share of %d sorts stably, either way',
  async (share) => {
    const random = seeded(8);
    const values = range(40_000).map((row) =>
      `${1e6 + ((random() < share ? random() * 4e4 : row) >> 1)}${row % 3 || ''}`.slice(0, share ? 8 : 7),
    );
    for (const descending of [false, true]) {
      expectSame(
        await parallelSortBy(values.keys(), (row) => values[row], { descending }),
        modelOrder([{ values, descending }]),
      );
    }
  },
);

test.each([
  ['missing, then words', (row) => (row < 20_000 ? null : `${(row * 7919) % 30_011}`)],
  ['few words, then all distinct', (row) => `${row < 9000 ? row % 7 : (row * 7919) % 100_003}`],
  ['few words, then a long one', (row) => (row === 20_000 ? 'x'.repeat(600) : `${row % 7}`)],
  ['small bigints, then a huge one', (row) => BigInt((row * 7919) % 1000) << (row === 20_000 ? 90n : 0n)],
])('keys that change on the way, %s, sort as the model does', async (_, keyOf) => {
  const values = range(80_000).map(keyOf);
  expectSame(await parallelArgsort(values), modelOrder([{ values }]));
});

test.each([-1, 1, 8191, 8192, 8193, 19_999])(
  'distinct text in order but for a fall at row %i is not taken for sorted',
  async (fall) => {
    const rising = range(20_000).map((row) => `${row < fall ? 2e5 + row : 1e5 + row}`);
    const paired = rising.map((key, row) => (row % 1000 === 1 ? rising[row - 1] : key));
    const backwards = { compare: (a, b) => b - a };
    for (const columns of [
      [{ values: rising }],
      [{ values: rising, descending: true }],
      [{ values: rising.toReversed(), descending: true }],
      [{ values: rising, collator: backwards }],
      [{ values: paired }, { values: rising, descending: true }],
    ])
      expectSame(await parallelArgsort(columns), modelOrder(columns));
  },
);

test('missing keys at the start tie, whatever the last sort left in memory', async () => {
  const values = range(2 * PARALLEL).map((row) => (row * 7919) % 100_003);
  await parallelArgsort(values);
  values.fill(null, 0, 20_000);
  expectSame(await parallelArgsort(values), modelOrder([{ values }]));
});

test('characters that a sample of the keys lacks sort in their places', async () => {
  const random = seeded(9);
  const letters = (row) => (row % 8 === 3 ? [...'!#amzéü水火'] : [...'klm']);
  // A sample of 512 from 4,096 has only every eighth row.
  const values = range(4096).map((row) =>
    range(9)
      .map(() => pick(random, letters(row)))
      .join(''),
  );
  expectSame(await parallelArgsort(values), modelOrder([{ values }]));
});

test('a key that is undefined for every row gets one warning, and no other missing key does', async () => {
  const warned = warnings();
  const rows = [
    { price: 2, note: null },
    { price: 1, tax: 3, note: undefined },
  ];
  for (const key of [(row) => row.note, (row) => row.tax]) await parallelSortBy(rows, key);
  await parallelSortBy([], (row) => row.any);
  expect(warned).not.toHaveBeenCalled();
  const columns = [{ key: (row) => row.prize }, { key: (row) => row.price }];
  for (let i = 0; i < 2; i++) expect(await parallelSortBy(rows, columns)).toEqual(rows.toReversed());
  await parallelArgsort(rows.map((row) => row.prize));
  expect(warned.mock.calls.map(([message]) => message.split(' is undefined for every row')[0])).toEqual([
    'key[0], (row) => row.prize,',
    'keys',
  ]);
});

test('descending on both the call and a column cancels out', async () => {
  expectSame(
    await parallelArgsort([{ values: [2, 1, 3], descending: true }], { descending: true }),
    [1, 0, 2],
  );
});

test("Arrow's typed arrays and vectors are columns, with their nulls", async () => {
  const table = tableFromArrays({ city: ['b', 'a', 'b', 'a'], price: Float64Array.of(1, 2, 3, 4) });
  const columns = [
    { values: table.getChild('city') },
    { values: table.getChild('price').toArray(), descending: true },
  ];
  expect([...(await parallelArgsort(columns))]).toEqual([3, 1, 2, 0]);
  expect([...(await parallelArgsort([{ values: vectorFromArray([2, null, 1]) }]))]).toEqual([2, 0, 1]);
});

test('keys that are prefixes of each other sort right', async () => {
  const random = seeded(3);
  const values = range(3000).map(
    () => 'x'.repeat(Math.floor(random() * 3000)) + pick(random, ['', 'a', 'y']),
  );
  expectSame(await parallelArgsort(values), modelOrder([{ values }]));
});

test('bad columns and options are named', async () => {
  await expect(parallelArgsort([{ values: [1, 2] }, { values: [1] }])).rejects.toThrow(/length|rows/);
  await expect(parallelArgsort([1], { nulls: 'middle' })).rejects.toThrow('nulls must be one of');
  await expect(parallelArgsort([1], { limit: -1 })).rejects.toThrow(RangeError);
  await expect(parallelArgsort(['b', 'a'], { collator: { compare: (a, b) => a > b } })).rejects.toThrow(
    TypeError,
  );
});

test.each(['normal', 'few distinct', 'sorted', 'all equal'])(
  'quantiles of %s data are those of a full sort',
  async (shape) => {
    for (const length of [2, 1000, 3 * PARALLEL]) {
      const data = makeData(Float64Array, length, shape).map((value, i) => (i % 7 === 3 ? NaN : value));
      const [before, sorted] = [data.slice(), data.filter((value) => value === value).sort()];
      for (const fractions of [[0, 0.5, 0.999, 1], range(9).map((i) => i / 8)]) {
        const expected = fractions.map((fraction) => {
          const place = fraction * (sorted.length - 1);
          const [a, b] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
          return expect.closeTo(a + (b - a) * (place % 1), 9);
        });
        expect(await parallelQuantiles(data, fractions)).toEqual(expected);
      }
      expectSame(data, before);
    }
  },
);

test('quantiles of nothing are NaN, and a bad fraction is refused', async () => {
  expect([await parallelQuantiles([], [0.5]), await parallelQuantiles([NaN], [0])]).toEqual([[NaN], [NaN]]);
  await expect(parallelQuantiles([1], [50])).rejects.toThrow('fractions[0] must be a number from 0 to 1');
});
