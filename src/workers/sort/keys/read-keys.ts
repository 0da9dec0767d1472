/** Reads and checks one column of keys, and picks the form in which it sorts. */
import { isDate, typeError } from '../../../internal/check.js';
import { realNow } from '../../../internal/host.js';
import { checkLength, type TypedArray } from '../kinds.js';
import { SLICE_LENGTH, type Work } from '../slices.js';
import type { SortKeys } from '../sort-by-options.js';
import type { SortCall } from '../sort-call.js';
import { NumberColumn, type Column, type Order } from './column.js';
import { BigintKeys, NumberKeys, StringKeys, type KeyStore } from './key-stores.js';

/** Gives the key of each row in turn. */
type KeyAt = (row: number) => unknown;

/** A key function may be slow, so slices start this short and grow while they take less than SLICE_MS. */
const FIRST_SLICE = 16;
const SLICE_MS = 0.5;

const typeOf = (key: unknown): string => (typeof key === 'object' && isDate(key) ? 'Date' : typeof key);

function storeFor(call: SortCall, type: string, length: number, order: Order): KeyStore | undefined {
  if (type === 'string') return new StringKeys(call, length, order);
  if (type === 'bigint') return new BigintKeys(call, length, order);
  return ['number', 'Date', 'boolean'].includes(type) ? new NumberKeys(call, length, order) : undefined;
}

/**
 * Reads each key once. Gives the column, after one that places the missing keys if there are any.
 *
 * @param label Names a key in errors.
 */
export function* readKeys(
  call: SortCall,
  length: number,
  keyAt: KeyAt,
  order: Order,
  label: (row: number) => string,
): Work<Column[]> {
  const keys: unknown[] = [];
  let missing: Uint8Array | undefined;
  let store: KeyStore | undefined;
  let type = '';
  /** Stands in for missing keys, which must tie. */
  let filler: unknown;

  /** Gives what is kept of a key. Of a `Date` that is its time, as the next row's may be the same object. */
  function takeUnusual(key: unknown, row: number): unknown {
    if (key === null || key === undefined) {
      (missing ??= new Uint8Array(length))[row] = 1;
      return filler;
    }
    if (store === undefined) {
      store = storeFor(call, (type = typeOf(key)), length, order);
      if (store === undefined)
        throw typeError(label(row), 'a number, bigint, Date, string, boolean or null', key);
    } else if (typeOf(key) !== type) {
      throw typeError(label(row), `a ${type}, as the first key is`, key);
    }
    const kept = type === 'Date' ? (key as Date).getTime() : key;
    filler ??= kept;
    return kept;
  }

  /** Puts the keys of rows `from` to `to` at the start of `keys`. */
  function read(from: number, to: number): void {
    const isText = type === 'string';
    const isNumber = type === 'number';
    for (let row = from; row < to; row++) {
      const key = keyAt(row);
      const isUsual = isText ? typeof key === 'string' : isNumber && typeof key === 'number';
      keys[row - from] = isUsual ? key : takeUnusual(key, row);
    }
    if (missing !== undefined) for (let i = 0; i < to - from; i++) keys[i] ??= filler;
  }

  for (let from = 0, stored = 0, slice = FIRST_SLICE; from < length; yield) {
    const [start, to] = [realNow(), Math.min(from + slice, length)];
    read(from, to);
    // Rows that came before the first key that was there.
    for (; store !== undefined && stored < from; stored += SLICE_LENGTH) {
      const count = Math.min(SLICE_LENGTH, from - stored);
      yield* store.add(stored, new Array<unknown>(count).fill(filler), count);
    }
    if (store !== undefined) yield* store.add(from, keys, (stored = to) - from);
    from = to;
    slice = realNow() - start < SLICE_MS ? Math.min(2 * slice, SLICE_LENGTH) : Math.ceil(slice / 2);
  }
  if (store === undefined) return [];
  const column = yield* store.finish();
  return missing ? [new NumberColumn(missing, order.nullsFirst, true), column] : [column];
}

/** `readKeys` for keys that are given as they are. A typed array is used where it lies. */
export function* readValues(call: SortCall, values: SortKeys, order: Order, name: string): Work<Column[]> {
  const { length } = values;
  if (ArrayBuffer.isView(values)) {
    call.guard(() => checkLength(values as TypedArray, length, name));
    return [new NumberColumn(values as TypedArray, order.descending, false)];
  }
  const iterator = Array.isArray(values) ? undefined : values[Symbol.iterator]();
  const keyAt: KeyAt = iterator ? () => iterator.next().value : (row) => (values as unknown[])[row];
  return yield* readKeys(call, length, keyAt, order, (row) => `${name}[${row}]`);
}
