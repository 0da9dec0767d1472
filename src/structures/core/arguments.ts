/** Argument checks for the collections. */
import { checkIndex, checkIterable, isIterable, numberError, show, typeError } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { DuplicateKeyError } from './errors.js';

/** Checks a constructor's options. Values that were passed instead would otherwise be silently dropped. */
export function checkSettings<O extends object>(options: O, names = ''): O {
  if (isIterable(options))
    throw typeError('options', 'an object (to build from values, use the static from)', options);
  return checkOptionNames(options, names);
}

/** The body of every static `from`. */
export function filled<C, T>(
  collection: C,
  values: Iterable<T>,
  add: (collection: C, value: T) => unknown,
): C {
  for (const value of checkIterable('values', values)) add(collection, value);
  return collection;
}

/** The position that `at(index)` means. A negative index counts from the end. */
export function positionOf(index: number, size: number): number {
  if (Number.isInteger(index) && index >= -size && index < size) return index < 0 ? index + size : index;
  if (size === 0) return checkIndex(index, size);
  throw numberError('index', `an integer from ${-size} to ${size - 1}`, index);
}

/** Checks the half-open range start..end. */
export function checkRange(start: number, end: number, size: number): void {
  checkIndex(start, checkIndex(end, size + 1, 'end') + 1, 'start');
}

export function checkNewKey<K>(keys: { has(key: K): boolean }, key: K): void {
  if (keys.has(key)) throw new DuplicateKeyError(`key must be new, received ${show(key)}, which is in use`);
}

/** The equality that `Map` and `Array.prototype.includes` use. */
export function sameValue(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
