import { checkComparator, isDate, show } from '../../internal/check.js';

/** Negative if `a` comes first, positive if `b` does, and zero if they tie. */
export type Comparator<T> = (a: T, b: T) => number;

/** Options for the collections that keep an order. */
export interface OrderOptions<T> {
  /** The default is ascending order, for numbers, strings, bigints or dates. It throws for NaN and for mixed types. */
  compare?: Comparator<T> | undefined;
}

export function ascending(a: unknown, b: unknown): number {
  if (typeof a === 'number' && typeof b === 'number') {
    const difference = a - b;
    if (!Number.isNaN(difference)) return difference;
  }
  return ascendingOthers(a, b);
}

function ascendingOthers(a: unknown, b: unknown): number {
  const type = typeof a;
  if (type === typeof b && (type === 'string' || type === 'number' || type === 'bigint')) {
    if (a === b) return 0;
    if ((a as string) < (b as string)) return -1;
    if ((a as string) > (b as string)) return 1;
  } else if (isDate(a) && isDate(b)) {
    return ascending(a.getTime(), b.getTime());
  }
  const received = Object.is(a, b) ? show(a) : `${show(a)} and ${show(b)}`;
  throw new TypeError(
    `with no compare function, values must be all numbers (not NaN), strings, bigints or dates, received ${received}`,
  );
}

export function comparatorOf<T>(compare: Comparator<T> | undefined): Comparator<T> {
  return compare === undefined ? ascending : checkComparator('compare', compare);
}

/**
 * A collection's first value is not compared with anything, so under the default order it is checked against
 * itself.
 */
export function checkFirst<T>(compare: Comparator<T>, value: T): void {
  if (compare === ascending) ascending(value, value);
}
