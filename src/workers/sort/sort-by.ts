/**
 * The sorts by key, from start to end: read the keys, select the rows that can come first, order them, and write
 * the result.
 */
import {
  checkFunction,
  checkIterable,
  checkLimit,
  isDate,
  isIterable,
  typeError,
} from '../../internal/check.js';
import { copyBytes } from '../bytes.js';
import type { ArrowVector } from './keys/arrow.js';
import type { Column } from './keys/column.js';
import { firstRows } from './keys/first-rows.js';
import { orderRows } from './keys/order-rows.js';
import { readKeys, readValues } from './keys/read-keys.js';
import { arrange } from './keys/rows.js';
import { checkSize, kindOf, type TypedArray } from './kinds.js';
import { inSlices, type Work } from './slices.js';
import {
  orderOf,
  type SortByOptions,
  type SortColumn,
  type SortKey,
  type SortKeys,
  type TableColumn,
} from './sort-by-options.js';
import { SortCall } from './sort-call.js';
import { checkOrder } from './sort-sync.js';
import { touchPages } from './steps/touch-pages.js';

const ENTRY_BYTES = 8;
/** The share of the progress that reading the keys accounts for. */
const READ_SHARE = 0.2;

function begin(operation: string, options: SortByOptions): [call: SortCall, limit: number] {
  checkOrder(options);
  const call = new SortCall(operation, options, 'descending nulls nanAsNull collator limit');
  return [call, options.limit === undefined ? Infinity : checkLimit('limit', options.limit)];
}

/** Reads the columns, and returns the first `count` of `length` rows in sorted order. */
function* sortRows(
  call: SortCall,
  readers: Work<Column[]>[],
  length: number,
  count: number,
): Work<Uint32Array> {
  const columns: Column[] = [];
  for (const [i, reader] of readers.entries()) {
    columns.push(...(yield* reader));
    call.report((READ_SHARE * (i + 1)) / readers.length);
  }
  return yield* count < length ? firstRows(call, columns, length, count) : orderRows(call, columns, length);
}

function isTable(keys: unknown): keys is readonly TableColumn<SortKeys | ArrowVector>[] {
  const first: unknown = Array.isArray(keys) ? keys[0] : undefined;
  return (
    typeof first === 'object' && first !== null && !isDate(first) && !isIterable(first) && 'values' in first
  );
}

function checkValues(values: SortKeys | ArrowVector | undefined, name: string): number {
  if (ArrayBuffer.isView(values)) kindOf(values as TypedArray, name);
  else if (typeof values !== 'object' || !isIterable(values) || !Number.isInteger(values.length)) {
    throw typeError(name, 'a typed array or an array of keys', values);
  }
  checkSize(name, values.length, ENTRY_BYTES);
  return values.length;
}

/**
 * Resolves with the indices of `keys` in sorted order. For a table, pass a list of `{ values }`, one for each
 * column. Equal keys keep their input order, in both directions. The keys are not modified. Do not change them
 * until the call settles.
 *
 * @throws `TypeError` if a key cannot be sorted, or a column has keys of several types.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { parallelArgsort } from 'millrace';
 *
 * const prices = Float64Array.of(20, 15, 35);
 * const topTwo = await parallelArgsort(prices, { descending: true, limit: 2 });
 * console.log(topTwo.join(' '));
 * // Output:
 * // 2 0
 * ```
 */
export async function parallelArgsort(
  keys: SortKeys | ArrowVector | readonly TableColumn<SortKeys | ArrowVector>[],
  options: SortByOptions = {},
): Promise<Uint32Array> {
  const [call, limit] = begin('parallelArgsort', options);
  const table = isTable(keys) ? keys : [{ values: keys }];
  const nameOf = (i: number): string => (table === keys ? `keys[${i}].values` : 'keys');
  const length = checkValues(table[0]!.values, nameOf(0));
  const readers = table.map((column, i) => {
    if (checkValues(column?.values, nameOf(i)) !== length) {
      throw new RangeError(
        `${nameOf(i)} must have ${length} rows, as the first column has, received ${column.values.length}`,
      );
    }
    return readValues(call, column.values, orderOf(column, options, `keys[${i}].`), nameOf(i));
  });
  return call.run(async () => {
    const order = new Uint32Array(Math.min(length, limit));
    if (order.length === 0) return order;
    // Only this thread can reach the result, so it touches those pages while the other threads work.
    const sorting = sortRows(call, readers, length, order.length);
    const rows = await call.perform(call.alongside(sorting, touchPages(order, order.byteLength)));
    const copy = (from: number, to: number): void =>
      copyBytes(rows, 4 * from, order, 4 * from, 4 * (to - from));
    await call.perform(inSlices(0, order.length, copy));
    return order;
  });
}

function columnsOf<T>(key: SortColumn<T>['key'] | readonly SortColumn<T>[]): readonly SortColumn<T>[] {
  const given = typeof key === 'function' ? [{ key }] : key;
  if (!Array.isArray(given) || given.length === 0) {
    throw typeError('key', 'a function, or a list of at least one { key, descending }', key);
  }
  for (const [i, column] of (given as (SortColumn<T> | undefined)[]).entries()) {
    if (checkFunction(`key[${i}].key`, column?.key)!.length > 1) {
      throw new TypeError(
        'parallelSortBy takes a key function, such as (item) => item.age, not a comparator',
      );
    }
  }
  return given;
}

/**
 * Resolves with a new array of `items`, sorted by a key or by several columns of keys. Equal keys keep their input
 * order, in both directions. The `descending` option reverses every column.
 *
 * @throws `TypeError` if a key cannot be sorted, or a column has keys of several types.
 * @throws What a key function throws.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { parallelSortBy } from 'millrace';
 *
 * const offers = [
 *   { city: 'Zug', price: 20 },
 *   { city: 'Bern', price: 15 },
 *   { city: 'Zug', price: 35 },
 * ];
 * const sorted = await parallelSortBy(offers, [
 *   { key: (offer) => offer.city },
 *   { key: (offer) => offer.price, descending: true },
 * ]);
 * console.log(sorted.map((offer) => offer.price));
 * // Output:
 * // [ 15, 35, 20 ]
 * ```
 */
export async function parallelSortBy<T>(
  items: Iterable<T>,
  key: ((item: T) => SortKey) | readonly SortColumn<T>[],
  options: SortByOptions = {},
): Promise<T[]> {
  const [call, limit] = begin('parallelSortBy', options);
  const wanted = columnsOf(key);
  checkSize('items', (checkIterable('items', items) as Partial<T[]>).length ?? 0, ENTRY_BYTES);
  const list = [...items]; // A copy, so that the caller may change its own array during the sort.
  const readers = wanted.map((column, i) => {
    const { key: keyOf } = column;
    const name = wanted.length > 1 ? `key[${i}]` : 'the key';
    const source = {
      length: list.length,
      keyAt: (row: number) => keyOf(list[row]!),
      label: (row: number) => `${name} of items[${row}]`,
      describe: () => `${name}, ${String(keyOf).replace(/\s+/g, ' ').slice(0, 80)},`,
    };
    return readKeys(call, source, orderOf(column, options, `key[${i}].`));
  });
  return call.run(async () => {
    const count = Math.min(list.length, limit);
    if (count === 0) return [];
    const rows = await call.perform(sortRows(call, readers, list.length, count));
    return call.perform(arrange(call, list, rows));
  });
}
