import {
  checkIndex,
  checkIterable,
  checkOptions,
  isIterable,
  numberError,
  show,
  typeError,
} from '../../internal/check.js';
import { INSPECT } from '../../internal/inspect.js';
import { DuplicateKeyError } from './errors.js';

type Inspect = (value: unknown, options: object) => string;

/** What every structure shares. */
export abstract class Collection<T> implements Iterable<T> {
  /** How many items it holds. */
  abstract readonly size: number;

  /** Takes no values: the static `from` does. */
  constructor(...nothing: []) {
    checkSettings((nothing as object[])[0] ?? {});
  }

  /** The items in a new array, in the order of iteration. */
  abstract toArray(): T[];

  /** Visits the items that are there now, whatever changes meanwhile. It takes a copy to do so. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.toArray().values();
  }

  /** @internal Keyed collections print as a Map does. */
  protected printable(): T[] | Map<unknown, unknown> {
    return this.toArray();
  }

  /** @internal */
  [INSPECT](depth: number | null, options: object, inspect: Inspect): string {
    const label = `${this.constructor.name}(${this.size})`;
    if (depth !== null && depth < 0) return `[${label}]`;
    // Node cannot see a cycle that passes through the copy.
    if (printing.has(this)) return '[Circular]';
    printing.add(this);
    try {
      return `${label} ${inspect(this.printable(), { ...options, depth }).replace(/^Map\(\d+\) /, '')}`;
    } finally {
      printing.delete(this);
    }
  }

  /** @internal */
  get insteadAcrossThreads(): string {
    return 'its toArray()';
  }
}

const printing = /* @__PURE__ */ new Set<object>();

/** A constructor's options. Values given in their place would otherwise be dropped in silence. */
export function checkSettings<O extends object>(options: O): O {
  if (isIterable(options))
    throw typeError('options', 'an object (to build from values, use the static from)', options);
  return checkOptions(options);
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

/** Equality as `Map` and `Array.prototype.includes` have it. */
export function sameValue(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
