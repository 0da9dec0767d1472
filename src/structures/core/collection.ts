import {
  checkFunction,
  checkIndex,
  checkIterable,
  isIterable,
  numberError,
  show,
  typeError,
} from '../../internal/check.js';
import { INSPECT } from '../../internal/inspect.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { DuplicateKeyError } from './errors.js';
import { asItemIterator, MappedIterator, type ItemIterator } from './iterators.js';

type Inspect = (value: unknown, options: object) => string;

/** Called with an item's value, its key (in a sequence, its index) and the collection. */
export type Visitor<Value, Key, C, Result = unknown> = (value: Value, key: Key, collection: C) => Result;

/**
 * Equality checks compare own, enumerable properties. With this as the only one, they compare what two
 * collections hold, and not how each came to store it.
 */
const ITEMS: PropertyDescriptor = {
  enumerable: true,
  get(this: Collection<unknown>): unknown {
    return this.comparable();
  },
};

/**
 * What every collection shares. A loop visits the items that were there when it began, whatever changes
 * meanwhile. In a keyed collection an item is a `[key, value]` pair; in any other it is the value.
 */
export abstract class Collection<Item, Key = number, Value = Item, Found = Item> implements Iterable<Item> {
  /** How many items it holds. */
  abstract readonly size: number;

  /** Takes no values: the static `from` does. */
  constructor(...nothing: []) {
    checkSettings((nothing as object[])[0] ?? {});
    Object.defineProperty(this, 'items', ITEMS);
  }

  /** The items in a new array, in the order of iteration. */
  abstract toArray(): Item[];

  /** @internal */
  protected abstract iterate(): ItemIterator<Item>;

  /** Visits the items that are there now. It copies them only if it goes on after a change. */
  [Symbol.iterator](): ItemIterator<Item> {
    return this.iterate();
  }

  /** Visits the keys, which in a sequence are the indices. */
  keys(): ItemIterator<Key> {
    return asItemIterator(new MappedIterator(this.iterate(), this.keyOf));
  }

  /** Visits the values. */
  values(): ItemIterator<Value> {
    return this.iterate() as unknown as ItemIterator<Value>;
  }

  /** Visits the `[key, value]` pairs. */
  entries(): ItemIterator<[Key, Value]> {
    const pair = (item: Item, index: number): [Key, Value] => [this.keyOf(item, index), this.valueIn(item)];
    return asItemIterator(new MappedIterator(this.iterate(), pair));
  }

  /** Calls `visit` with each value, its key and the collection, as an array or a `Map` does. */
  forEach(visit: Visitor<Value, Key, this>, thisArg?: unknown): void {
    checkFunction('visit', visit);
    let index = 0;
    for (const item of this) visit.call(thisArg, this.valueIn(item), this.keyOf(item, index++), this);
  }

  /** An array of what `change` gives for each value. */
  map<R>(change: Visitor<Value, Key, this, R>): R[] {
    checkFunction('change', change);
    return Array.from(this, (item, index) => change(this.valueIn(item), this.keyOf(item, index), this));
  }

  /** An array of the items whose values pass `test`. */
  filter(test: Visitor<Value, Key, this>): Item[] {
    checkFunction('test', test);
    return this.toArray().filter((item, index) => test(this.valueIn(item), this.keyOf(item, index), this));
  }

  /** Folds the values into one result, starting from `initial` or else from the first value. */
  reduce(fold: (result: Value, value: Value, key: Key, collection: this) => Value): Value;
  /** Folds the values into one result, starting from `initial`. */
  reduce<R>(fold: (result: R, value: Value, key: Key, collection: this) => R, initial: R): R;
  reduce(
    fold: (result: never, value: Value, key: Key, collection: this) => unknown,
    ...result: unknown[]
  ): unknown {
    checkFunction('fold', fold);
    this.forEach(
      (value, key) => (result[0] = result.length === 0 ? value : fold(result[0] as never, value, key, this)),
    );
    if (result.length > 0) return result[0];
    throw new TypeError('reduce of an empty collection needs an initial value');
  }

  /** The first item whose value passes `test`. */
  find(test: Visitor<Value, Key, this>): Found | undefined {
    return this.#search(test)?.[0] as Found | undefined;
  }

  /** The position of the first item whose value passes `test`, or -1. */
  findIndex(test: Visitor<Value, Key, this>): number {
    return this.#search(test)?.[1] ?? -1;
  }

  /** Whether any value passes `test`. */
  some(test: Visitor<Value, Key, this>): boolean {
    return this.#search(test) !== undefined;
  }

  /** Whether every value passes `test`. */
  every(test: Visitor<Value, Key, this>): boolean {
    checkFunction('test', test);
    return !this.some((value, key) => !test(value, key, this));
  }

  /** Whether any value is `value`, as an array's `includes` has it. It takes O(n). */
  includes(value: Value): boolean {
    return this.some((each) => sameValue(each, value));
  }

  /** The items as text, as an array's `join` gives them. */
  join(separator?: string): string {
    return this.toArray().join(separator);
  }

  /** Makes `JSON.stringify` write the items as an array, which the static `from` takes back. */
  toJSON(): Item[] {
    return this.toArray();
  }

  /** @internal All that an equality check must compare. */
  comparable(): unknown {
    return this.toArray();
  }

  /** @internal It uses no `this`. */
  protected keyOf(_item: Item, index: number): Key {
    return index as Key;
  }

  /** @internal */
  protected valueIn(item: Item): Value {
    return item as unknown as Value;
  }

  #search(test: Visitor<Value, Key, this>): [item: Item, index: number] | undefined {
    checkFunction('test', test);
    let index = 0;
    for (const item of this) {
      if (test(this.valueIn(item), this.keyOf(item, index), this)) return [item, index];
      index++;
    }
    return undefined;
  }

  /** @internal Keyed collections print as a Map does. */
  protected printable(): Item[] | Map<unknown, unknown> {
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

/** Equality as `Map` and `Array.prototype.includes` have it. */
export function sameValue(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}
