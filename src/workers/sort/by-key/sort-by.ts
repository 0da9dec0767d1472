import { checkFlag, checkFunction, checkIterable, typeError } from '../../../internal/check.js';
import { checkSize, kindOf, type Sortable, type TypedArray } from '../kinds.js';
import { Session, type SortOptions } from '../session.js';
import type { Column } from './entries.js';
import { readColumn, readTypedColumn } from './read-column.js';
import { orderOf } from './refine.js';

/** What items can be sorted by. Strings sort in UTF-16 order. NaN and invalid dates sort as the largest. */
export type SortKey = number | bigint | Date | string;

/** One column of a sort by several keys. */
export interface SortColumn<T> {
  /** Gives an item's key. It is called once for each item, on the calling thread. */
  key: (item: T) => SortKey;
  /** Largest first. */
  descending?: boolean | undefined;
}

const ENTRY_BYTES = 8;

/**
 * The indices of `keys` in sorted order. Equal keys keep their input order in both directions, and `keys`
 * is left as it is.
 */
export async function parallelArgsort(
  keys: TypedArray | readonly SortKey[],
  options: SortOptions = {},
): Promise<Uint32Array> {
  const session = new Session(options);
  kindOf(keys as Sortable, 'keys');
  const { length } = keys;
  checkSize('keys', length, ENTRY_BYTES);
  return session.run(async () => {
    if (length === 0) return new Uint32Array(0);
    const column = Array.isArray(keys)
      ? await readColumn(
          session,
          length,
          (index) => keys[index],
          session.descending,
          (index) => `keys[${index}]`,
        )
      : await readTypedColumn(session, keys as TypedArray, session.descending);
    const entries = await orderOf(session, [column], length);
    const order = new Uint32Array(length);
    await session.inSlices(0, length, (from, to) => {
      for (let at = from; at < to; at++) order[at] = entries.indexAt(at);
    });
    return order;
  });
}

function columnsOf<T>(key: SortColumn<T>['key'] | readonly SortColumn<T>[]): SortColumn<T>[] {
  const given = typeof key === 'function' ? [{ key }] : key;
  if (!Array.isArray(given) || given.length === 0) {
    throw typeError('key', 'a function, or a list of at least one { key, descending }', key);
  }
  return given.map((column: SortColumn<T> | undefined, i) => {
    const read = checkFunction(`key[${i}].key`, column?.key)!;
    if (read.length > 1) {
      throw new TypeError(
        'parallelSortBy takes a key function, such as (item) => item.age, not a comparator',
      );
    }
    return { key: read, descending: checkFlag(`key[${i}].descending`, column!.descending) };
  });
}

/**
 * A new array of `items` in the order of a key, or of several columns of keys. Equal keys keep their input
 * order in both directions. The `descending` option turns every column round.
 */
export async function parallelSortBy<T>(
  items: Iterable<T>,
  key: ((item: T) => SortKey) | readonly SortColumn<T>[],
  options: SortOptions = {},
): Promise<T[]> {
  const session = new Session(options);
  const wanted = columnsOf(key);
  checkSize('items', (checkIterable('items', items) as Partial<T[]>).length ?? 0, ENTRY_BYTES);
  const list = [...items];
  const { length } = list;
  return session.run(async () => {
    if (length === 0) return list;
    const columns: Column[] = [];
    for (const [i, { key: read, descending }] of wanted.entries()) {
      const label = (index: number): string =>
        `${wanted.length > 1 ? `key[${i}]` : 'the key'} of items[${index}]`;
      const keyAt = (index: number): unknown => read(list[index]!);
      columns.push(await readColumn(session, length, keyAt, descending !== session.descending, label));
    }
    const entries = await orderOf(session, columns, length);
    const sorted = new Array<T>(length);
    await session.inSlices(0, length, (from, to) => {
      for (let at = from; at < to; at++) sorted[at] = list[entries.indexAt(at)]!;
    });
    return sorted;
  });
}
