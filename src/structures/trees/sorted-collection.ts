import { checkFlag, checkLimit, checkOptions } from '../../internal/check.js';
import { checkSettings, positionOf } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { comparatorOf, type OrderOptions } from '../core/compare.js';
import { asItemIterator, ITEM, type ItemIterator } from '../core/iterators.js';
import { attach, STORE } from '../core/store.js';
import { BTree } from './b-tree.js';

/** Which part of a sorted collection to read. */
export interface RangeOptions<K> {
  /** The smallest key, which is included. The default is the start. */
  from?: K | undefined;
  /** The key to stop at, which is left out. The default is the end. */
  to?: K | undefined;
  /** Includes `to` as well. */
  inclusive?: boolean | undefined;
  /** Reads from the largest down. */
  descending?: boolean | undefined;
  /** The maximum number of items to read. */
  limit?: number | undefined;
}

const ABSENT = /* @__PURE__ */ Symbol('absent');

/** What `SortedMap` and `SortedList` share. Finding by key or by index is O(log n). */
export abstract class SortedCollection<K, V, Item, Key = number, Value = Item> extends Collection<
  Item,
  Key,
  Value
> {
  /** @internal */
  declare readonly [STORE]: BTree<K, V>;

  constructor(options: OrderOptions<K> = {}) {
    super();
    attach(this, new BTree<K, V>(comparatorOf(checkSettings(options, 'compare').compare)));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** Whether `key` is there. */
  has(key: K): boolean {
    return this[STORE].get(key, ABSENT) !== ABSENT;
  }

  /** The index of the first item with `key`, or -1. */
  indexOf(key: K): number {
    return this[STORE].get(key, ABSENT) === ABSENT ? -1 : this[STORE].rank(key, false);
  }

  /** The item at `index`. A negative index counts from the end. */
  at(index: number): Item {
    return this[STORE].itemAt(positionOf(index, this.size)) as Item;
  }

  /** The smallest item. */
  first(): Item | undefined {
    return itemAt(this, 0);
  }

  /** The largest item. */
  last(): Item | undefined {
    return itemAt(this, this.size - 1);
  }

  /** The last item whose key is at most `key`. */
  floor(key: K): Item | undefined {
    return itemAt(this, this[STORE].rank(key, true) - 1);
  }

  /** The first item whose key is at least `key`. */
  ceiling(key: K): Item | undefined {
    return itemAt(this, this[STORE].rank(key, false));
  }

  /** The items between two keys, in a new array. */
  range(options: RangeOptions<K> = {}): Item[] {
    const [start, end] = boundsOf(this[STORE], options);
    const items = this[STORE].slice(start, end) as Item[];
    return options.descending ? items.reverse() : items;
  }

  /** `range` as an iterator, which costs O(log n) to start however many items the range has. */
  iterateRange(options: RangeOptions<K> = {}): ItemIterator<Item> {
    const [start, end] = boundsOf(this[STORE], options);
    const [first, step] = options.descending ? [end - 1, -1 as const] : [start, 1 as const];
    return asItemIterator(this[STORE].iterateFrom(first, end - start, step, ITEM));
  }

  /** Removes the first item with `key`, and returns whether there was one. */
  delete(key: K): boolean {
    const found = this[STORE].find(key);
    if (found) this[STORE].remove();
    return found;
  }

  /** Removes and returns the item at `index`. A negative index counts from the end. */
  remove(index: number): Item {
    const item = this.at(index);
    this[STORE].seekIndex(positionOf(index, this.size)).remove();
    return item;
  }

  /** Removes every item. */
  clear(): void {
    this[STORE].clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): Item[] {
    return this.range();
  }
}

function boundsOf<K>(tree: BTree<K, unknown>, options: RangeOptions<K>): [start: number, end: number] {
  const { from, to, limit = Infinity } = checkOptions(options);
  const inclusive = checkFlag('inclusive', options.inclusive);
  checkLimit('limit', limit);
  const start = from === undefined ? 0 : tree.rank(from, false);
  const end = Math.max(start, to === undefined ? tree.size : tree.rank(to, inclusive));
  return checkFlag('descending', options.descending)
    ? [Math.max(start, end - limit), end]
    : [start, Math.min(end, start + limit)];
}

function itemAt<Item>(
  collection: { size: number; at(index: number): Item },
  index: number,
): Item | undefined {
  return index >= 0 && index < collection.size ? collection.at(index) : undefined;
}
