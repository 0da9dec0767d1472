import { checkIterable } from '../../internal/check.js';

function asSet<T>(name: string, values: Iterable<T>): ReadonlySet<T> {
  return values instanceof Set ? (values as Set<T>) : new Set(checkIterable(name, values));
}

/** A new `Set` of what is in either. */
export function union<A, B>(a: Iterable<A>, b: Iterable<B>): Set<A | B> {
  const result = new Set<A | B>(checkIterable('a', a));
  for (const value of checkIterable('b', b)) result.add(value);
  return result;
}

/** A new `Set` of what is in both, in the order of `a`. */
export function intersection<T>(a: Iterable<T>, b: Iterable<unknown>): Set<T> {
  const other = asSet('b', b);
  return new Set([...checkIterable('a', a)].filter((value) => other.has(value)));
}

/** A new `Set` of what is in `a` and not in `b`. */
export function difference<T>(a: Iterable<T>, b: Iterable<unknown>): Set<T> {
  const other = asSet('b', b);
  return new Set([...checkIterable('a', a)].filter((value) => !other.has(value)));
}

/** A new `Set` of what is in one and not the other. */
export function symmetricDifference<A, B>(a: Iterable<A>, b: Iterable<B>): Set<A | B> {
  const first = asSet('a', a);
  const second = asSet('b', b);
  return union(difference(first, second), difference(second, first));
}

/** Whether everything in `a` is in `b`. */
export function isSubset(a: Iterable<unknown>, b: Iterable<unknown>): boolean {
  const other = asSet('b', b);
  for (const value of checkIterable('a', a)) if (!other.has(value)) return false;
  return true;
}
