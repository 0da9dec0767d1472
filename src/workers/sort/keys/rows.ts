/** An order is a list of row indices: at each position, the row that belongs there. */
import { inSlices, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';

export function* allRows(call: SortCall, length: number): Work<Uint32Array> {
  const rows = call.borrow(Uint32Array, length);
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) rows[row] = row;
  });
  return rows;
}

function* isUnmoved(rows: Uint32Array): Work<boolean> {
  let isSame = true;
  yield* inSlices(0, rows.length, (from, to) => {
    for (let at = from; at < to; at++) if (rows[at] !== at) return (isSame = false);
  });
  return isSame;
}

/** Returns the items in the order of `rows`: in a new array, or `items` itself if it is already in that order. */
export function* arrange<T>(call: SortCall, items: T[], rows: Uint32Array): Work<T[]> {
  const { length } = rows;
  if (length === items.length && (yield* isUnmoved(rows))) return items;
  // `new Array(length)` might be a slow dictionary-mode array, or have the wrong element kind.
  const sorted = items.slice(0, length);
  yield;
  if (length < items.length) {
    yield* inSlices(0, length, (from, to) => {
      for (let at = from; at < to; at++) sorted[at] = items[rows[at]!]!;
    });
    return sorted;
  }
  // The garbage collector's write barrier reads each object that is stored, which is much faster in the order of
  // allocation.
  const places = call.borrow(Uint32Array, length);
  yield* inSlices(0, length, (from, to) => {
    for (let at = from; at < to; at++) places[rows[at]!] = at;
  });
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) sorted[places[row]!] = items[row]!;
  });
  return sorted;
}
