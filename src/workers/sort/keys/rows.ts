/** An order is a list of rows: at each place, the index of the row that goes there. */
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

/** The items of `rows`, in a new array, or in `items` itself if that has them so already. */
export function* arrange<T>(call: SortCall, items: T[], rows: Uint32Array): Work<T[]> {
  const { length } = rows;
  if (length === items.length && (yield* isUnmoved(rows))) return items;
  const sorted = items.slice(0, length); // A new array of this length might be a dictionary, or of the wrong kind.
  yield;
  if (length < items.length) {
    yield* inSlices(0, length, (from, to) => {
      for (let at = from; at < to; at++) sorted[at] = items[rows[at]!]!;
    });
    return sorted;
  }
  // The collector looks at each object that is stored, which is much quicker in the order they were made in.
  const places = call.borrow(Uint32Array, length);
  yield* inSlices(0, length, (from, to) => {
    for (let at = from; at < to; at++) places[rows[at]!] = at;
  });
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) sorted[places[row]!] = items[row]!;
  });
  return sorted;
}
