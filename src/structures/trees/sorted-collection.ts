import { checkFlag, checkLimit, checkOptions } from '../../internal/check.js';
import { checkSettings, Collection, positionOf } from '../core/collection.js';
import { comparatorOf, type OrderOptions } from '../core/compare.js';
import { asItemIterator, type ItemIterator, type Part } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { BTreeIterator } from './b-tree-iterator.js';
import { BTree } from './b-tree.js';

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
export abstract class SortedCollection<K, V, Item, Key = number, Value = Item> extends Collection<
  Item,
  Key,
  Value
> {
  readonly #tree: BTree<K, V>;
  readonly #journal = new Journal<[K, V]>(() => ({
    items: this.#tree.slice(0, this.size, (key, value) => [key, value]),
  }));

  constructor(options: OrderOptions<K> = {}) {
    super();
    this.#tree = new BTree(comparatorOf(checkSettings(options, 'compare').compare));
  }

  /** @internal */
  protected abstract item(key: K, value: V): Item;

  /** @internal Which part of an entry is an item. */
  protected abstract readonly itemPart: Part;

  /** How many items it holds. */
  get size(): number {
    return this.#tree.size;
  }

  /** Whether `key` is there. */
  has(key: K): boolean {
    return this.#tree.find(key);
  }

  /** The index of the first item with `key`, or -1. */
  indexOf(key: K): number {
    return this.#tree.find(key) ? this.#tree.index : -1;
  }

  /** The item at `index`. A negative index counts from the end. */
  at(index: number): Item {
    const { key, value } = this.#tree.seekIndex(positionOf(index, this.size));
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
    return this.#itemAt(this.#tree.seek(key, true).index - 1);
  }

  /** The first item whose key is at least `key`. */
  ceiling(key: K): Item | undefined {
    return this.#itemAt(this.#tree.seek(key, false).index);
  }

  /** The items between two keys, in a new array. */
  range(options: RangeOptions<K> = {}): Item[] {
    const [start, end] = this.#bounds(options);
    const items = this.#tree.slice(start, end, this.item);
    return options.descending ? items.reverse() : items;
  }

  /** `range` as an iterator, which costs O(log n) to start however many items the range has. */
  iterateRange(options: RangeOptions<K> = {}): ItemIterator<Item> {
    const [start, end] = this.#bounds(options);
    const [first, step] = options.descending ? [end - 1, -1 as const] : [start, 1 as const];
    return asItemIterator(
      new BTreeIterator(this.#journal, this.#tree, this.itemPart, end - start, first, step),
    );
  }

  /** Removes the first item with `key`, and says whether there was one. */
  delete(key: K): boolean {
    const found = this.#tree.find(key);
    if (found) this.#removeAtCursor();
    return found;
  }

  /** Removes and gives the item at `index`. A negative index counts from the end. */
  remove(index: number): Item {
    const item = this.at(index);
    this.#removeAtCursor();
    return item;
  }

  /** Removes every item. */
  clear(): void {
    this.#journal.copyNow();
    this.#tree.clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): Item[] {
    return this.range();
  }

  /** @internal */
  protected get tree(): BTree<K, V> {
    return this.#tree;
  }

  /** @internal */
  protected iterate(): ItemIterator<Item> {
    return this.iterateParts(this.itemPart);
  }

  /** @internal */
  protected iterateParts(part: Part): ItemIterator<never> {
    return asItemIterator(new BTreeIterator(this.#journal, this.#tree, part, this.size, 0, 1));
  }

  /** @internal */
  protected insertAtCursor(key: K, value: V): void {
    if (this.#journal.wants()) this.#journal.added(this.#tree.index);
    this.#tree.insert(key, value);
  }

  /** @internal */
  protected replaceAtCursor(value: V): void {
    const tree = this.#tree;
    if (this.#journal.wants()) this.#journal.replaced(tree.index, [tree.key, tree.value]);
    tree.value = value;
  }

  #removeAtCursor(): void {
    const tree = this.#tree;
    if (this.#journal.wants()) this.#journal.removed(tree.index, [tree.key, tree.value]);
    tree.remove();
  }

  #bounds(options: RangeOptions<K>): [start: number, end: number] {
    const { from, to, limit = Infinity } = checkOptions(options);
    const inclusive = checkFlag('inclusive', options.inclusive);
    checkLimit('limit', limit);
    const start = from === undefined ? 0 : this.#tree.seek(from, false).index;
    const end = Math.max(start, to === undefined ? this.size : this.#tree.seek(to, inclusive).index);
    return checkFlag('descending', options.descending)
      ? [Math.max(start, end - limit), end]
      : [start, Math.min(end, start + limit)];
  }

  #itemAt(index: number): Item | undefined {
    return index >= 0 && index < this.size ? this.at(index) : undefined;
  }
}
