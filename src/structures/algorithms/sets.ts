import { checkIterable } from '../../internal/check.js';

function asSet<T>(name: string, values: Iterable<T>): ReadonlySet<T> {
  return values instanceof Set ? (values as Set<T>) : new Set(checkIterable(name, values));
}

/**
 * A new `Set` of what is in either.
 *
 * @example
 * ```ts
 * import { union } from 'millrace';
 *
 * console.log(union([1, 2], [2, 3]));
 * // Output:
 * // Set(3) { 1, 2, 3 }
 * ```
 */
export function union<A, B>(a: Iterable<A>, b: Iterable<B>): Set<A | B> {
  const result = new Set<A | B>(checkIterable('a', a));
  for (const value of checkIterable('b', b)) result.add(value);
  return result;
}

/**
 * A new `Set` of what is in both, in the order of `a`.
 *
 * @example
 * ```ts
 * import { intersection } from 'millrace';
 *
 * console.log(intersection([1, 2], [2, 3]));
 * // Output:
 * // Set(1) { 2 }
 * ```
 */
export function intersection<T>(a: Iterable<T>, b: Iterable<unknown>): Set<T> {
  const other = asSet('b', b);
  return new Set([...checkIterable('a', a)].filter((value) => other.has(value)));
}

/**
 * A new `Set` of what is in `a` and not in `b`.
 *
 * @example
 * ```ts
 * import { difference } from 'millrace';
 *
 * console.log(difference([1, 2], [2, 3]));
 * // Output:
 * // Set(1) { 1 }
 * ```
 */
export function difference<T>(a: Iterable<T>, b: Iterable<unknown>): Set<T> {
  const other = asSet('b', b);
  return new Set([...checkIterable('a', a)].filter((value) => !other.has(value)));
}

/**
 * A new `Set` of what is in one and not the other.
 *
 * @example
 * ```ts
 * import { symmetricDifference } from 'millrace';
 *
 * console.log(symmetricDifference([1, 2], [2, 3]));
 * // Output:
 * // Set(2) { 1, 3 }
 * ```
 */
export function symmetricDifference<A, B>(a: Iterable<A>, b: Iterable<B>): Set<A | B> {
  const first = asSet('a', a);
  const second = asSet('b', b);
  return union(difference(first, second), difference(second, first));
}

/**
 * Whether everything in `a` is in `b`.
 *
 * @example
 * ```ts
 * import { isSubset } from 'millrace';
 *
 * console.log(isSubset([2], [2, 3]), isSubset([1, 2], [2, 3]));
 * // Output:
 * // true false
 * ```
 */
export function isSubset(a: Iterable<unknown>, b: Iterable<unknown>): boolean {
  const other = asSet('b', b);
  for (const value of checkIterable('a', a)) if (!other.has(value)) return false;
  return true;
}
