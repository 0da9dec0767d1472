/**
 * The first rows of a sort, without sorting the rest. A sorted sample gives a row that almost surely comes
 * after them all, one pass keeps the rows up to that one, and only those are sorted.
 */
import { floatsOf, inSlices, randomRows, SLICE_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { compareBy, comparisonsPerSlice, NumberColumn, type Column } from './column.js';
import { orderRows } from './order-rows.js';

const SAMPLE_ROWS = 4096;
/** In standard deviations of the sample's count. A bound that proves too tight costs only a full sort. */
const MARGIN = 5;

function* orderSome(call: SortCall, columns: readonly Column[], rows: Uint32Array): Work<Uint32Array> {
  const picked: Column[] = [];
  for (const column of columns) picked.push(yield* column.pick(rows));
  return yield* orderRows(call, picked, rows.length);
}

/** Lists in `hits` the floats that, times `sign`, are not above `limit`, and returns how many there are. */
function findHits(floats: Float64Array, sign: number, limit: number, hits: Int32Array): number {
  const [s, bound, length] = [+sign, +limit, floats.length | 0];
  let count = 0;
  for (let at = 0; at < length; at = (at + 4) | 0) {
    // Nearly all are above it, and testing four at a time is twice as fast.
    const areAbove =
      at < length - 3 &&
      s * floats[at]! > bound &&
      s * floats[at | 1]! > bound &&
      s * floats[at | 2]! > bound &&
      s * floats[at | 3]! > bound;
    if (areAbove) continue;
    for (let i = at; i < at + 4 && i < length; i++) if (!(s * floats[i]! > bound)) hits[count++] = i;
  }
  return count;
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
  const [read, hits] = [floatsOf(first.values), new Int32Array(SLICE_LENGTH)];
  yield* inSlices(0, length, (from, to) => {
    const floats = read(from, to);
    for (let i = 0, found = findHits(floats, sign, limit, hits); i < found; i++)
      if (keepsNaN || !Number.isNaN(floats[hits[i]!])) consider(from + hits[i]!);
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
