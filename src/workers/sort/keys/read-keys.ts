/** Reads and checks one column of keys, and chooses how to store it. */
import { isDate, typeError } from '../../../internal/check.js';
import { warn } from '../../../internal/host.js';
import { realNow } from '../../../internal/time/current-clock.js';
import { checkLength, type TypedArray } from '../kinds.js';
import { readerOf, type Work } from '../slices.js';
import type { SortKeys } from '../sort-by-options.js';
import type { SortCall } from '../sort-call.js';
import { holdsBytes, isArrowVector, keysOfVector, type ArrowVector } from './arrow.js';
import { CHUNK_LENGTH, NumberColumn, type Column, type Order } from './column.js';
import { BigintKeys, NumberKeys, StringKeys, type Chunk, type KeyStore } from './key-stores.js';

/** Where a column's keys come from. */
export interface KeySource {
  readonly length: number;
  /** Called once for each row, in order. */
  keyAt(row: number): unknown;
  /** Names a key in an error. */
  label(row: number): string;
  /** Names the column in a warning. */
  describe(): string;
}

/** A key function may become slow at any row, so the clock is read after at most this many calls. */
const MAX_UNTIMED = 32;
const SLICE_MS = 0.5;

const warned = /* @__PURE__ */ new Set<string>();

function warnOfUndefined(column: string): void {
  if (!warned.has(column))
    warn(`${column} is undefined for every row, so it orders nothing: is a name misspelt?`);
  warned.add(column);
}

const typeOf = (key: unknown): string => (typeof key === 'object' && isDate(key) ? 'Date' : typeof key);

const isNotANumber = (key: unknown): boolean =>
  Number.isNaN(typeOf(key) === 'Date' ? (key as Date).getTime() : key);

function storeFor(call: SortCall, type: string, length: number, order: Order): KeyStore | undefined {
  if (type === 'string') return new StringKeys(call, length, order);
  if (type === 'bigint') return new BigintKeys(call, length, order);
  return ['number', 'Date', 'boolean'].includes(type) ? new NumberKeys(call, length, order) : undefined;
}

/**
 * Reads each key once. Returns the column, preceded by a column of flags that orders the missing keys if there are
 * any.
 */
export function* readKeys(call: SortCall, source: KeySource, order: Order): Work<Column[]> {
  const { length, keyAt, label } = source;
  const { nanAsNull } = order;
  let missing: Uint8Array | undefined;
  let store: KeyStore | undefined;
  let type = '';
  /** A key that replaces all missing keys, so that they tie. */
  let filler: unknown;
  let hasNull = false;
  let untimed = 1;

  /**
   * Returns the value to store for a key. For a `Date` that is its time, because the next row may reuse the same
   * object.
   */
  function takeUnusual(key: unknown, row: number): unknown {
    if (key === null || key === undefined || (nanAsNull && isNotANumber(key))) {
      (missing ??= new Uint8Array(length))[row] = 1;
      hasNull ||= key !== undefined;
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

  /**
   * Fills the chunk that begins at row `first`, from `at` on, until the time slice is over. Returns where it
   * stopped.
   */
  function readSlice(keys: Chunk, first: number, at: number): number {
    const start = realNow();
    for (let elapsed = 0; at < keys.length && elapsed < SLICE_MS;) {
      const isText = type === 'string';
      const isNumber = type === 'number';
      for (const stop = Math.min(at + untimed, keys.length); at < stop; at++) {
        const key = keyAt(first + at);
        const isUsual = isText ? typeof key === 'string' : isNumber && typeof key === 'number' && key === key;
        keys[at] = isUsual ? key : takeUnusual(key, first + at);
      }
      elapsed = realNow() - start;
      untimed = elapsed > 2 * SLICE_MS ? 1 : Math.min(2 * untimed, MAX_UNTIMED);
    }
    return at;
  }

  for (let first = 0, stored = 0; first < length; first += CHUNK_LENGTH) {
    const count = Math.min(CHUNK_LENGTH, length - first);
    const keys: Chunk = store?.chunkAt?.(first, count) ?? new Array(count);
    for (let at = 0; at < count; yield) at = readSlice(keys, first, at);
    if (store === undefined) continue;
    // Fill in the chunks of missing keys that came before the first real key.
    for (; stored < first; stored += CHUNK_LENGTH)
      yield* store.add(stored, new Array(CHUNK_LENGTH).fill(filler));
    if (missing !== undefined) for (let i = 0; i < count; i++) keys[i] ??= filler;
    yield* store.add(first, keys);
    stored += count;
  }
  if (store === undefined) {
    if (!hasNull) warnOfUndefined(source.describe());
    return [];
  }
  const column = yield* store.finish();
  return missing ? [new NumberColumn(missing, order.nullsFirst, true), column] : [column];
}

/** `readKeys` for keys that the user passed directly. A typed array is used in place. */
export function* readValues(
  call: SortCall,
  values: SortKeys | ArrowVector,
  order: Order,
  name: string,
): Work<Column[]> {
  const { length } = values;
  if (ArrayBuffer.isView(values)) {
    call.guard(() => checkLength(values as TypedArray, length, name));
    const nanFirst = order.nanAsNull ? order.nullsFirst : order.descending;
    return [new NumberColumn(values as TypedArray, order.descending, false, nanFirst)];
  }
  const isVector = isArrowVector(values);
  const keyAt = readerOf(isVector ? keysOfVector(values, name) : values);
  const source = { length, keyAt, label: (row: number) => `${name}[${row}]`, describe: () => name };
  const collate = isVector && holdsBytes(values) ? undefined : order.collate;
  return yield* readKeys(call, source, { ...order, collate });
}
