import * as arrow from 'apache-arrow';
import { parallelArgsort, parallelQuantiles } from 'millrace';
import { describe, expect, test } from 'vitest';
import { range, seeded } from '../support/helpers.js';

const { TimeUnit, DateUnit, IntervalUnit } = arrow;

/** A vector that stores these integers, `bits` wide. Null rows store a value that would sort first. */
function stored(type, bits, integers) {
  const bytes = Uint8Array.from(
    integers.flatMap((n) =>
      range(bits / 8).map((i) => Number(BigInt.asUintN(8, (n ?? -99n) >> BigInt(8 * i)))),
    ),
  );
  const nullBitmap = arrow.util.packBools(integers.map((n) => n !== null));
  const data = new type.ArrayType(bytes.buffer);
  return arrow.makeVector(arrow.makeData({ type, length: integers.length, data, nullBitmap }));
}

const encoded = (dictionary, indices) =>
  arrow.makeVector(
    arrow.makeData({
      type: new arrow.Dictionary(dictionary.type, new arrow.Int16()),
      length: indices.length,
      data: Int16Array.from(indices, (index) => index ?? 0),
      nullBitmap: arrow.util.packBools(indices.map((index) => index !== null)),
      dictionary,
    }),
  );

/** The same rows, as slices that begin within a byte of the null bitmap, with an empty one between. */
const inChunks = (vector) =>
  vector.slice(0, 3).concat(vector.slice(3, 3), vector.slice(3, 77), vector.slice(77));

const modelOrder = (keys, sign = 1) =>
  range(keys.length).sort((i, j) => {
    const [a, b] = [keys[i], keys[j]];
    return (a === null) - (b === null) || (a === null ? 0 : sign * ((a > b) - (a < b)));
  });

const orderOf = async (...args) => [...(await parallelArgsort(...args))];
const units = Object.values(TimeUnit).filter(Number.isInteger);

describe.each(
  [
    ...[32, 64, 128, 256].map((bits) => [new arrow.Decimal(2, 9, bits), bits]),
    ...units.flatMap((unit) => [
      [new arrow.Timestamp(unit), 64],
      [new arrow.Duration(unit), 64],
      unit < TimeUnit.MICROSECOND ? [new arrow.Time(unit, 32), 32] : [new arrow.Time(unit, 64), 64],
    ]),
    [new arrow.Date_(DateUnit.DAY), 32],
    [new arrow.Date_(DateUnit.MILLISECOND), 64],
    [new arrow.Interval(IntervalUnit.YEAR_MONTH), 32],
    [new arrow.Int64(), 64],
  ].map(([type, bits]) => [`${type}`, bits, type]),
)('%s in %i bits', (_, bits, type) => {
  const random = seeded(bits);
  const below = (limit) => BigInt(Math.floor(random() * limit));
  // Neighbours that differ in their last bit, around each power of two, on both sides of zero.
  const integers = range(300).map((i) =>
    i % 11 === 5 ? null : (below(3) - 1n) * (1n << below(bits - 1)) + below(3) - 1n,
  );
  const vector = stored(type, bits, integers);

  test('sorts by its stored values, whole, sliced or in chunks', async () => {
    expect(await orderOf(vector)).toEqual(modelOrder(integers));
    expect(await orderOf(vector.slice(13), { limit: 9 })).toEqual(modelOrder(integers.slice(13)).slice(0, 9));
    expect(await orderOf([{ values: inChunks(vector), descending: true }])).toEqual(modelOrder(integers, -1));
  });

  test('sorts by them through a dictionary', async () => {
    const indices = range(200).map((i) => (i % 17 === 0 ? null : Number(below(300))));
    const keys = indices.map((index) => integers[index] ?? null);
    expect(await orderOf(inChunks(encoded(inChunks(vector), indices)))).toEqual(modelOrder(keys));
  });
});

test('instants a nanosecond apart keep their order', async () => {
  const times = [2n, 0n, 1n].map((n) => 1_700_000_000_000_000_000n + n);
  expect(await orderOf(stored(new arrow.TimestampNanosecond(), 64, times))).toEqual([1, 2, 0]);
});

test.each(
  [
    [new arrow.Uint64(), [2n ** 64n - 1n, null, 2n ** 63n, 0n]],
    [new arrow.Uint32(), [2 ** 32 - 1, null, 2 ** 31, 0]],
    [new arrow.Int8(), [5, null, 0, -5]],
    [new arrow.Float16(), [1.5, null, -0.5, -2]],
    [new arrow.Float32(), [NaN, null, Infinity, -2]],
    [new arrow.Utf8(), ['é', null, 'z', '']],
    [new arrow.LargeUtf8(), ['é', null, 'z', '']],
    [new arrow.Utf8View(), ['a long text that is not inline', null, 'a', '']],
    [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()), ['c', null, 'b', 'a']],
    ...[new arrow.Binary(), new arrow.LargeBinary(), new arrow.BinaryView()].map((type) => [
      type,
      [Uint8Array.of(200), null, new Uint8Array(300_000).fill(9), Uint8Array.of(9)],
    ]),
    [new arrow.FixedSizeBinary(2), [Uint8Array.of(128, 0), null, Uint8Array.of(1, 255), Uint8Array.of(1, 0)]],
  ].map((row) => [`${row[0]}`, ...row]),
)('%s sorts by value', async (_, type, values) => {
  expect(await orderOf(arrow.vectorFromArray(values, type))).toEqual([3, 2, 0, 1]);
});

test('booleans and nulls sort, and a collator leaves bytes alone', async () => {
  expect(await orderOf(arrow.vectorFromArray([true, null, false]))).toEqual([2, 0, 1]);
  expect(await orderOf(arrow.vectorFromArray([null, null], new arrow.Null()))).toEqual([0, 1]);
  const bytes = arrow.vectorFromArray([Buffer.from('a'), Buffer.from('B')], new arrow.Binary());
  expect(await orderOf(bytes, { collator: new Intl.Collator('en') })).toEqual([1, 0]);
});

test('a type with no order is refused by name', async () => {
  await expect(parallelArgsort([{ values: [1] }, { values: arrow.vectorFromArray([[1]]) }])).rejects.toThrow(
    'keys[1].values must be of an Arrow type that has an order, received List<Float64>',
  );
  await expect(parallelArgsort(stored(new arrow.IntervalDayTime(), 64, [1n]))).rejects.toThrow(
    'Interval<DAY_TIME>',
  );
});

describe('quantiles', () => {
  test.each([101, 200_001])('of %i values leave nulls out, in a vector or an array', async (length) => {
    const values = range(length).flatMap((i) =>
      i % 5 ? [(i * 7919) % length] : [null, (i * 7919) % length],
    );
    const expected = [0, (length - 1) / 4, length - 1];
    const vector = inChunks(arrow.vectorFromArray(values, new arrow.Int32()));
    for (const data of [vector, values, values.map((n) => n ?? undefined)])
      expect(await parallelQuantiles(data, [0, 0.25, 1])).toEqual(expected);
  });

  test('take decimals at their scale, and instants in milliseconds', async () => {
    const prices = stored(new arrow.Decimal(2, 38, 128), 128, [10n ** 30n, null, -199n, 20n]);
    expect(await parallelQuantiles(prices, [0, 0.5, 1])).toEqual([-1.99, 0.2, 1e28]);
    expect(await parallelQuantiles(stored(new arrow.TimestampSecond(), 64, [1n, 2n]), [0.5])).toEqual([1500]);
    expect(await parallelQuantiles(arrow.vectorFromArray([1n, null, 4n]), [0.5])).toEqual([2.5]);
  });

  test('of nulls alone are NaN, and of text are refused', async () => {
    expect(await parallelQuantiles(arrow.vectorFromArray([null], new arrow.Float64()), [0.5])).toEqual([NaN]);
    await expect(parallelQuantiles(arrow.vectorFromArray([null, '3']), [0.5])).rejects.toThrow(
      'data[1] must be a number',
    );
  });
});
