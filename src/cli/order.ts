/** Each row's key in one column. */
export interface RowKeys {
  values: Uint32Array;
  /** An upper bound on the keys. */
  max: number;
  /** Whether the keys are a permutation of 1 to the number of rows, so that there is nothing to count. */
  arePlaces: boolean;
}

/** Fills `keys` with those of the rows in `order`. */
function gather(values: Uint32Array, order: Uint32Array, keys: Uint32Array): Uint32Array {
  for (let at = 0; at < order.length; at++) keys[at] = values[order[at]!]!;
  return keys;
}

/** Replaces each key with its position in sorted order. Ties keep their order. */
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
 * Returns the rows in sorted order, by a counting sort on each column from last to first. It overwrites the keys.
 * Each loop has only one cache miss for each row, because a miss that depends on another takes several times as
 * long.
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
