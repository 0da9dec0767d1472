import { checkFunction } from '../../internal/check.js';
import { INSPECT } from '../../internal/inspect.js';
import { ThreadBound } from '../../internal/thread-bound.js';
import { checkSettings, sameValue } from './arguments.js';
import {
  asItemIterator,
  ITEM,
  KEY,
  MappedIterator,
  partOf,
  VALUE,
  type ItemIterator,
  type ItemPart,
} from './iterators.js';
import { STORE, type Store } from './store.js';

type Inspect = (value: unknown, options: object) => string;

/** Called with an item's value, its key (in a sequence, its index) and the collection. */
export type Visitor<Value, Key, C, Result = unknown> = (value: Value, key: Key, collection: C) => Result;

/**
 * Equality checks compare own, enumerable properties. This is the only one, so they compare what two collections
 * hold rather than how each stores it. Its key is a string because `assert.deepEqual` skips symbols, and is not an
 * identifier so that no subclass uses it.
 */
const ITEMS: PropertyDescriptor = {
  enumerable: true,
  get(this: Collection<unknown>): unknown {
    const items = this.toArray();
    return this[STORE].comparable?.(items) ?? items;
  },
};

/**
 * The members that every collection shares. A loop visits the items that were there when it started, whatever
 * changes meanwhile. In a keyed collection an item is a `[key, value]` pair, and in any other it is the value.
 * It is exported as a type only.
 */
export abstract class Collection<Item, Key = number, Value = Item, Found = Item>
  extends ThreadBound
  implements Iterable<Item>
{
  /** How many items it holds. */
  abstract readonly size: number;
  /** @internal */
  declare readonly [STORE]: Store;

  /** Starts empty. To start with values, use the static `from`. */
  constructor(...nothing: []) {
    super();
    checkSettings((nothing as object[])[0] ?? {});
    Object.defineProperty(this, '~items', ITEMS);
  }

  /** The items in a new array, in the order of iteration. */
  abstract toArray(): Item[];

  // Each has two signatures, so that a caller gets the host's iterator helpers but an override need not provide
  // them. This works because the compiler ignores a type parameter when it compares overloads.

  /** Visits the items that are there now, whatever changes meanwhile. */
  [Symbol.iterator]<Helpers = ItemIterator<Item>>(): IterableIterator<Item> & Helpers;
  /** The signature for a subclass to override. */
  [Symbol.iterator](): IterableIterator<Item>;
  [Symbol.iterator](): IterableIterator<Item> {
    return asItemIterator(this[STORE].iterate(ITEM, this as never));
  }

  /** Visits the keys that are there now. In a sequence they are the indices. */
  keys<Helpers = ItemIterator<Key>>(): IterableIterator<Key> & Helpers;
  /** The signature for a subclass to override. */
  keys(): IterableIterator<Key>;
  keys(): IterableIterator<Key> {
    return iterateParts(this, KEY);
  }

  /** Visits the values that are there now. */
  values<Helpers = ItemIterator<Value>>(): IterableIterator<Value> & Helpers;
  /** The signature for a subclass to override. */
  values(): IterableIterator<Value>;
  values(): IterableIterator<Value> {
    return iterateParts(this, VALUE);
  }

  /** Visits the `[key, value]` pairs that are there now. */
  entries<Helpers = ItemIterator<[Key, Value]>>(): IterableIterator<[Key, Value]> & Helpers;
  /** The signature for a subclass to override. */
  entries(): IterableIterator<[Key, Value]>;
  entries(): IterableIterator<[Key, Value]> {
    return iterateParts(this, ITEM);
  }

  /** Calls `visit` with each value, its key and the collection, as an array or a `Map` does. */
  forEach(visit: Visitor<Value, Key, this>, thisArg?: unknown): void {
    checkFunction('visit', visit);
    let index = 0;
    for (const item of this) visit.call(thisArg, valueIn(this, item), keyOf(this, item, index++), this);
  }

  /** An array of what `change` returns for each value. */
  map<R>(change: Visitor<Value, Key, this, R>): R[] {
    checkFunction('change', change);
    return Array.from(this, (item, index) => change(valueIn(this, item), keyOf(this, item, index), this));
  }

  /** An array of the items whose values pass `test`. */
  filter(test: Visitor<Value, Key, this>): Item[] {
    checkFunction('test', test);
    return this.toArray().filter((item, index) => test(valueIn(this, item), keyOf(this, item, index), this));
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
    return search(this, test)?.[0] as Found | undefined;
  }

  /** The position of the first item whose value passes `test`, or -1. */
  findIndex(test: Visitor<Value, Key, this>): number {
    return search(this, test)?.[1] ?? -1;
  }

  /** Whether any value passes `test`. */
  some(test: Visitor<Value, Key, this>): boolean {
    return search(this, test) !== undefined;
  }

  /** Whether every value passes `test`. */
  every(test: Visitor<Value, Key, this>): boolean {
    checkFunction('test', test);
    return !this.some((value, key) => !test(value, key, this));
  }

  /** Whether any value equals `value`, by the same rule as an array's `includes`. It takes O(n). */
  includes(value: Value): boolean {
    return this.some((each) => sameValue(each, value));
  }

  /** Joins the items into a string, as an array's `join` does. */
  join(separator?: string): string {
    return this.toArray().join(separator);
  }

  /** Makes `JSON.stringify` write the items as an array, which the static `from` accepts. */
  toJSON(): Item[] {
    return this.toArray();
  }

  /** @internal */
  [INSPECT](depth: number | null, options: object, inspect: Inspect): string {
    const label = `${this.constructor.name}(${this.size})`;
    if (depth !== null && depth < 0) return `[${label}]`;
    // Node cannot detect a cycle that passes through the copy.
    if (printing.has(this)) return '[Circular]';
    printing.add(this);
    try {
      const items = this[STORE].keyedBy === 'pair' ? new Map(this as Iterable<[Key, Value]>) : this.toArray();
      return `${label} ${inspect(items, { ...options, depth }).replace(/^Map\(\d+\) /, '')}`;
    } finally {
      printing.delete(this);
    }
  }
}

const printing = /* @__PURE__ */ new Set<object>();

type Stored = { readonly [STORE]: Store };

function keyOf<Key>({ [STORE]: { keyedBy } }: Stored, item: unknown, index: number): Key {
  return (keyedBy === 'pair' ? (item as unknown[])[KEY] : keyedBy === 'self' ? item : index) as Key;
}

function valueIn<Value>({ [STORE]: { keyedBy } }: Stored, item: unknown): Value {
  return (keyedBy === 'pair' ? (item as unknown[])[VALUE] : item) as Value;
}

function iterateParts<T>(collection: Stored, part: ItemPart): ItemIterator<T> {
  const store = collection[STORE];
  if (store.keyedBy === 'pair') return asItemIterator(store.iterate(part, collection as never));
  const items = store.iterate(ITEM, collection as never);
  if (part === VALUE) return asItemIterator(items);
  return asItemIterator(
    new MappedIterator(items, (item, index) => partOf(part, keyOf(collection, item, index), item)),
  );
}

function search<C extends Stored & Iterable<unknown>, Value, Key>(
  collection: C,
  test: Visitor<Value, Key, C>,
): [item: unknown, index: number] | undefined {
  checkFunction('test', test);
  let index = 0;
  for (const item of collection) {
    if (test(valueIn(collection, item), keyOf(collection, item, index), collection)) return [item, index];
    index++;
  }
  return undefined;
}
