import { checkChoice, checkComparator, checkFlag, typeError } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import type { Order } from './keys/column.js';
import type { TypedArray } from './kinds.js';
import type { SortOptions } from './sort-call.js';

/**
 * A key that rows can be sorted by. Strings sort in UTF-16 order, `false` comes before `true`, -0 equals 0, and NaN
 * and invalid dates are the largest. `null` and `undefined` are missing keys.
 */
export type SortKey = number | bigint | Date | string | boolean | null | undefined;

/** A key for each row: a typed array, an array, or an iterable with a length, such as an Arrow vector. */
export type SortKeys = TypedArray | readonly SortKey[] | (Iterable<SortKey> & { readonly length: number });

/** How one column of keys is ordered. */
export interface KeyOrder {
  /** Largest first. */
  descending?: boolean | undefined;
  /** Where missing keys go, in either direction. The default is `'last'`. */
  nulls?: 'first' | 'last' | undefined;
  /** Treats NaN and invalid dates as missing keys, so that they go where `nulls` says. */
  nanAsNull?: boolean | undefined;
  /** Orders strings, as an `Intl.Collator` does. Keys that it finds equal are ties. */
  collator?: Pick<Intl.Collator, 'compare'> | undefined;
}

/** One column of a sort by several keys. */
export interface SortColumn<T> extends KeyOrder {
  /** Returns an item's key. It is called once for each item, on the calling thread. */
  key: (item: T) => SortKey;
}

/** One column of a table that is held as columns. */
export interface TableColumn<Values = SortKeys> extends KeyOrder {
  /** The column's keys, by row. */
  values: Values;
}

/**
 * Options for `parallelSortBy` and `parallelArgsort`. `nulls`, `nanAsNull` and `collator` are the defaults for
 * columns that do not set their own.
 */
export interface SortByOptions extends SortOptions, KeyOrder {
  /** Returns only this many rows. They are exactly the first rows of the full sort, but the rest are not sorted. */
  limit?: number | undefined;
}

/** @param prefix Names the column in errors. */
export function orderOf(column: KeyOrder, options: KeyOrder, prefix: string): Order {
  const {
    nulls = options.nulls ?? 'last',
    nanAsNull = options.nanAsNull,
    collator = options.collator,
  } = checkOptionNames(column, 'key values descending nulls nanAsNull collator');
  const nameOf = (option: keyof KeyOrder): string =>
    column[option] === undefined ? option : prefix + option;
  if (collator !== undefined && typeof collator?.compare !== 'function') {
    throw typeError(nameOf('collator'), 'an Intl.Collator, or an object with compare', collator);
  }
  return {
    descending: checkFlag(`${prefix}descending`, column.descending) !== (options.descending ?? false),
    nullsFirst: checkChoice(nameOf('nulls'), nulls, ['first', 'last']) === 'first',
    nanAsNull: checkFlag(nameOf('nanAsNull'), nanAsNull),
    collate: collator && checkComparator('collator.compare', collator.compare.bind(collator)),
  };
}
