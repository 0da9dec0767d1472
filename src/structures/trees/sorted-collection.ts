import { checkFlag, checkLimit, checkOptions } from '../../internal/check.js';
import { BTree } from './b-tree.js';
import { checkSettings, Collection, positionOf } from '../core/collection.js';
import { comparatorOf, type OrderOptions } from '../core/compare.js';

/** Which part of a sorted collection to read. */
export interface RangeOptions<K> {
  /** The least key, which is included. The default is the start. */
  from?: K | undefined;
  /** The key to stop at, which is left out. The default is the end. */
  to?: K | undefined;
  /** Includes `to` as well. */
  inclusive?: boolean | undefined;
  /** Reads from the largest down. */
  descending?: boolean | undefined;
  /** The most items to read. */
  limit?: number | undefined;
}

/** What `SortedMap` and `SortedList` share. Finding by key or by index is O(log n). */
export abstract class SortedCollection<K, V, Item> extends Collection<Item> {
  /** @internal */
  protected readonly tree: BTree<K, V>;

  constructor(options: OrderOptions<K> = {}) {
    super();
    this.tree = new BTree(comparatorOf(checkSettings(options).compare));
  }

  /** @internal */
  protected abstract item(key: K, value: V): Item;

  get size(): number {
    return this.tree.size;
  }

  /** Whether `key` is there. */
  has(key: K): boolean {
    return this.tree.find(key);
  }

  /** The index of the first item with `key`, or -1. */
  indexOf(key: K): number {
    return this.tree.find(key) ? this.tree.index : -1;
  }

  /** The item at `index`. A negative index counts from the end. */
  at(index: number): Item {
    const { key, value } = this.tree.seekIndex(positionOf(index, this.size));
    return this.item(key, value);
  }

  /** The smallest item. */
  first(): Item | undefined {
    return this.#itemAt(0);
  }

  /** The largest item. */
  last(): Item | undefined {
    return this.#itemAt(this.size - 1);
  }

  /** The last item whose key is at most `key`. */
  floor(key: K): Item | undefined {
    return this.#itemAt(this.tree.seek(key, true).index - 1);
  }

  /** The first item whose key is at least `key`. */
  ceiling(key: K): Item | undefined {
    return this.#itemAt(this.tree.seek(key, false).index);
  }

  /** The items between two keys, in a new array. */
  range(options: RangeOptions<K> = {}): Item[] {
    const { from, to, limit = Infinity } = checkOptions(options);
    const inclusive = checkFlag('inclusive', options.inclusive);
    checkLimit('limit', limit);
    const start = from === undefined ? 0 : this.tree.seek(from, false).index;
    const end = to === undefined ? this.size : this.tree.seek(to, inclusive).index;
    if (!checkFlag('descending', options.descending))
      return this.tree.slice(start, Math.min(end, start + limit), this.item);
    return this.tree.slice(Math.max(start, end - limit), end, this.item).reverse();
  }

  /** Removes the first item with `key`, and says whether there was one. */
  delete(key: K): boolean {
    const found = this.tree.find(key);
    if (found) this.tree.remove();
    return found;
  }

  /** Removes and gives the item at `index`. A negative index counts from the end. */
  remove(index: number): Item {
    const item = this.at(index);
    this.tree.remove();
    return item;
  }

  /** Removes every item. */
  clear(): void {
    this.tree.clear();
  }

  toArray(): Item[] {
    return this.range();
  }

  #itemAt(index: number): Item | undefined {
    return index >= 0 && index < this.size ? this.at(index) : undefined;
  }
}
