/** Each row's key in one column. */
export interface RowKeys {
  values: Uint32Array;
  /** No key is higher. */
  max: number;
  /** Whether the keys are 1 to the number of rows, each once, so that there is nothing to count. */
  arePlaces: boolean;
}

/** Fills `keys` with those of the rows in `order`. */
function gather(values: Uint32Array, order: Uint32Array, keys: Uint32Array): Uint32Array {
  for (let at = 0; at < order.length; at++) keys[at] = values[order[at]!]!;
  return keys;
}

/** Replaces each key with its place in sorted order. Ties keep theirs. */
function placeByCounting(keys: Uint32Array, { max, arePlaces }: RowKeys): void {
  if (arePlaces) {
    for (let at = 0; at < keys.length; at++) keys[at]!--;
    return;
  }
  const places = new Uint32Array(max + 2);
  for (let at = 0; at < keys.length; at++) places[keys[at]! + 1]!++;
  for (let key = 1; key <= max; key++) places[key]! += places[key - 1]!;
  for (let at = 0; at < keys.length; at++) keys[at] = places[keys[at]!]!++;
}

function scatter(places: Uint32Array, order: Uint32Array | undefined, sorted: Uint32Array): Uint32Array {
  for (let at = 0; at < places.length; at++) sorted[places[at]!] = order ? order[at]! : at;
  return sorted;
}

/**
 * The rows in the order of their keys, by a counting sort of each column from the last. It uses the keys up. Each loop
 * misses the cache in only one place, since a miss that waits for another takes several times as long.
 */
export function orderRows(columns: RowKeys[]): Uint32Array {
  const [last, ...earlier] = columns.toReversed() as [RowKeys, ...RowKeys[]];
  const places = last.values;
  placeByCounting(places, last);
  let order = scatter(places, undefined, new Uint32Array(places.length));
  for (const column of earlier) {
    placeByCounting(gather(column.values, order, places), column);
    order = scatter(places, order, column.values);
  }
  return order;
}
