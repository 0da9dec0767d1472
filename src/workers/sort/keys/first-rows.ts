/**
 * Finds the first rows of a sort without sorting the rest. A sorted sample provides a row that almost certainly
 * comes after all of them. One pass keeps the rows up to that bound, and only those are sorted.
 */
import { floatsOf, inSlices, randomRows, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { compareBy, comparisonsPerSlice, NumberColumn, type Column } from './column.js';
import { orderRows } from './order-rows.js';

const SAMPLE_ROWS = 4096;
/**
 * The safety margin of the bound, in standard deviations of the sample's count. If the bound proves too tight, all
 * rows are sorted.
 */
const MARGIN = 5;

function* orderSome(call: SortCall, columns: readonly Column[], rows: Uint32Array): Work<Uint32Array> {
  const picked: Column[] = [];
  for (const column of columns) picked.push(yield* column.pick(rows));
  return yield* orderRows(call, picked, rows.length);
}

/**
 * Skips groups of four floats that are all above `limit` when multiplied by `sign`. Returns the index of the first
 * other group, or of the last few floats.
 */
function skipAbove(floats: Float64Array, from: number, sign: number, limit: number): number {
  const s = +sign;
  const bound = +limit;
  let at = from | 0;
  for (const end = (floats.length - 3) | 0; at < end; at = (at + 4) | 0) {
    if (!(s * floats[at]! > bound && s * floats[at | 1]! > bound)) break;
    if (!(s * floats[at | 2]! > bound && s * floats[at | 3]! > bound)) break;
  }
  return at;
}

/** The rows that do not come after `bound`, in input order. */
function* rowsUpTo(
  call: SortCall,
  columns: readonly Column[],
  length: number,
  bound: number,
): Work<Uint32Array> {
  const kept = call.borrow(Uint32Array, length);
  const compare = compareBy(columns);
  const [first] = columns;
  let count = 0;
  const consider = (row: number): void => {
    if ((compare(row, bound) || row - bound) <= 0) kept[count++] = row;
  };
  if (!(first instanceof NumberColumn) || first.isBigint) {
    yield* inSlices(
      0,
      length,
      (from, to) => {
        for (let row = from; row < to; row++) consider(row);
      },
      comparisonsPerSlice(columns),
    );
    return kept.subarray(0, count);
  }
  const sign = first.descending ? -1 : 1;
  const limit = sign * (first.values[bound] as number);
  const keepsNaN = first.nanFirst || Number.isNaN(limit);
  const read = floatsOf(first.values);
  // Nearly every row is above the limit, and skipping four at a time is twice as fast as one.
  yield* inSlices(0, length, (from, to) => {
    const floats = read(from, to);
    for (let at = 0; (at = skipAbove(floats, at, sign, limit)) < floats.length;) {
      for (const end = Math.min(at + 4, floats.length); at < end; at++) {
        const value = sign * floats[at]!;
        if (keepsNaN ? !(value > limit) : value <= limit) consider(from + at);
      }
    }
  });
  return kept.subarray(0, count);
}

/** The first `count` rows of the whole sort. */
export function* firstRows(
  call: SortCall,
  columns: readonly Column[],
  length: number,
  count: number,
): Work<Uint32Array> {
  const size = Math.min(SAMPLE_ROWS, length >> 3);
  const expected = (count * size) / length;
  const rank = Math.ceil(expected + MARGIN * Math.sqrt(expected) + MARGIN);
  if (rank < size / 2) {
    const sample = randomRows(length, size);
    const bound = sample[(yield* call.quietly(orderSome(call, columns, sample)))[rank]!]!;
    const rows = yield* rowsUpTo(call, columns, length, bound);
    if (rows.length >= count) {
      const first = (yield* orderSome(call, columns, rows)).subarray(0, count);
      yield* inSlices(0, count, (from, to) => {
        for (let at = from; at < to; at++) first[at] = rows[first[at]!]!;
      });
      return first;
    }
  }
  return (yield* orderRows(call, columns, length)).subarray(0, count);
}
