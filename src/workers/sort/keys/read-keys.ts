/** Reads and checks one column of keys, and picks the form in which it sorts. */
import { isDate, typeError } from '../../../internal/check.js';
import { realNow, warn } from '../../../internal/host.js';
import { checkLength, type TypedArray } from '../kinds.js';
import { readerOf, SLICE_LENGTH, type Work } from '../slices.js';
import type { SortKeys } from '../sort-by-options.js';
import type { SortCall } from '../sort-call.js';
import { holdsBytes, isArrowVector, keysOfVector, type ArrowVector } from './arrow.js';
import { NumberColumn, type Column, type Order } from './column.js';
import { BigintKeys, NumberKeys, StringKeys, type KeyStore } from './key-stores.js';

/** Where a column's keys come from. */
export interface KeySource {
  readonly length: number;
  /** Is called for each row in turn. */
  keyAt(row: number): unknown;
  /** Names a key in an error. */
  label(row: number): string;
  /** Names the column in a warning. */
  describe(): string;
}

/** A key function may turn slow at any row, so the clock is read after at most this many. */
const MOST_UNTIMED = 32;
const SLICE_MS = 0.5;

const warned = /* @__PURE__ */ new Set<string>();

function warnOfUndefined(column: string): void {
  if (!warned.has(column))
    warn(`${column} is undefined for every row, so it orders nothing: is a name misspelt?`);
  warned.add(column);
}

const typeOf = (key: unknown): string => (typeof key === 'object' && isDate(key) ? 'Date' : typeof key);

function storeFor(call: SortCall, type: string, length: number, order: Order): KeyStore | undefined {
  if (type === 'string') return new StringKeys(call, length, order);
  if (type === 'bigint') return new BigintKeys(call, length, order);
  return ['number', 'Date', 'boolean'].includes(type) ? new NumberKeys(call, length, order) : undefined;
}

/** Reads each key once. Gives the column, after one that places the missing keys if there are any. */
export function* readKeys(call: SortCall, source: KeySource, order: Order): Work<Column[]> {
  const { length, keyAt, label } = source;
  const keys: unknown[] = [];
  let missing: Uint8Array | undefined;
  let store: KeyStore | undefined;
  let type = '';
  /** Stands in for missing keys, which must tie. */
  let filler: unknown;
  let hasNull = false;
  let untimed = 1;

  /** Gives what is kept of a key. Of a `Date` that is its time, as the next row's may be the same object. */
  function takeUnusual(key: unknown, row: number): unknown {
    if (key === null || key === undefined) {
      (missing ??= new Uint8Array(length))[row] = 1;
      hasNull ||= key === null;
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

  /** Puts keys at the start of `keys`, from row `from` on until the slice is over. Gives the row that is next. */
  function readSlice(from: number): number {
    const [start, end] = [realNow(), Math.min(from + SLICE_LENGTH, length)];
    const isText = type === 'string';
    const isNumber = type === 'number';
    let row = from;
    for (let elapsed = 0; row < end && elapsed < SLICE_MS;) {
      for (const stop = Math.min(row + untimed, end); row < stop; row++) {
        const key = keyAt(row);
        const isUsual = isText ? typeof key === 'string' : isNumber && typeof key === 'number';
        keys[row - from] = isUsual ? key : takeUnusual(key, row);
      }
      elapsed = realNow() - start;
      untimed = elapsed > 2 * SLICE_MS ? 1 : Math.min(2 * untimed, MOST_UNTIMED);
    }
    if (missing !== undefined) for (let i = 0; i < row - from; i++) keys[i] ??= filler;
    return row;
  }

  for (let from = 0, stored = 0; from < length; yield) {
    const to = readSlice(from);
    // Rows that came before the first key that was there.
    for (; store !== undefined && stored < from; stored += SLICE_LENGTH) {
      const count = Math.min(SLICE_LENGTH, from - stored);
      yield* store.add(stored, new Array<unknown>(count).fill(filler), count);
    }
    if (store !== undefined) yield* store.add(from, keys, (stored = to) - from);
    from = to;
  }
  if (store === undefined) {
    if (!hasNull) warnOfUndefined(source.describe());
    return [];
  }
  const column = yield* store.finish();
  return missing ? [new NumberColumn(missing, order.nullsFirst, true), column] : [column];
}

/** `readKeys` for keys that are given as they are. A typed array is used where it lies. */
export function* readValues(
  call: SortCall,
  values: SortKeys | ArrowVector,
  order: Order,
  name: string,
): Work<Column[]> {
  const { length } = values;
  if (ArrayBuffer.isView(values)) {
    call.guard(() => checkLength(values as TypedArray, length, name));
    return [new NumberColumn(values as TypedArray, order.descending, false)];
  }
  const isVector = isArrowVector(values);
  const keyAt = readerOf(isVector ? keysOfVector(values, name) : values);
  const source = { length, keyAt, label: (row: number) => `${name}[${row}]`, describe: () => name };
  return yield* readKeys(
    call,
    source,
    isVector && holdsBytes(values) ? { ...order, collate: undefined } : order,
  );
}
