import { checkIndex } from '../../internal/check.js';
import { checkNewKey, checkRange, filled, positionOf, sameValue } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { ITEM } from '../core/iterators.js';
import { attach, STORE } from '../core/store.js';
import { NumberedMap } from './numbered-map.js';

/**
 * An ordered list with O(1) look-up by key and by index. Inserting or deleting is O(1) at either end. Elsewhere it
 * costs the distance from the last such change. That is O(n) at worst, but O(1) each when a loop makes the changes
 * in order.
 *
 * @example
 * ```ts
 * import { KeyedList } from 'millrace';
 *
 * const prices = new KeyedList<string, number>();
 * prices.add('oats', 20);
 * prices.add('rye', 35);
 * console.log(prices.get('rye'), prices.indexOf('rye'));
 * // Output:
 * // 35 1
 * ```
 */
export class KeyedList<K, V> extends Collection<[K, V], K, V> {
  /** @internal */
  declare readonly [STORE]: NumberedMap<K, V>;

  /** Starts empty. To start with values, use the static `from`. */
  constructor(...nothing: []) {
    super(...nothing);
    attach(this, new NumberedMap<K, V>());
  }

  /** A list of `entries`, whose keys must differ. */
  static from<K, V>(entries: Iterable<readonly [K, V]>): KeyedList<K, V> {
    return filled(new KeyedList<K, V>(), entries, (list, [key, value]) => list.add(key, value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The value for `key`. */
  get(key: K): V | undefined {
    return this[STORE].get(key);
  }

  /** Whether `key` is there. */
  has(key: K): boolean {
    return this[STORE].slots.has(key);
  }

  /** The `[key, value]` at `index`. A negative index counts from the end. */
  at(index: number): [K, V] {
    const entries = this[STORE];
    return entries.read(entries.slotAt(positionOf(index, this.size)), ITEM) as [K, V];
  }

  /** The index of `key`, or -1. */
  indexOf(key: K): number {
    const entries = this[STORE];
    const slot = entries.slots.get(key);
    return slot === undefined ? -1 : entries.indexOf(slot);
  }

  /** Adds at the end. A key that is in use is a `DuplicateKeyError`. */
  add(key: K, value: V): void {
    this.insert(this.size, key, value);
  }

  /** Replaces the value for `key` without moving it, or adds it at the end. */
  set(key: K, value: V): this {
    const slot = this[STORE].slots.get(key);
    if (slot === undefined) this.add(key, value);
    else this[STORE].setValue(slot, value);
    return this;
  }

  /** Adds at `index`, from 0 to `size`. A key that is in use is a `DuplicateKeyError`. */
  insert(index: number, key: K, value: V): void {
    checkIndex(index, this.size + 1);
    const entries = this[STORE];
    checkNewKey(entries.slots, key);
    entries.insertAt(index, key, value);
  }

  /** Changes a key, keeping its value and position. Returns `false` if `key` is not there. */
  rename(key: K, newKey: K): boolean {
    const entries = this[STORE];
    const slot = entries.slots.get(key);
    if (slot === undefined) return false;
    if (!sameValue(key, newKey)) checkNewKey(entries.slots, newKey);
    entries.replace(slot, newKey, entries.values[slot] as V);
    return true;
  }

  /** Removes `key`, and returns whether it was there. */
  delete(key: K): boolean {
    const index = this.indexOf(key);
    if (index >= 0) this.deleteRange(index, index + 1);
    return index >= 0;
  }

  /** Removes the entries from index `start` up to, but not including, `end`. */
  deleteRange(start: number, end = this.size): void {
    checkRange(start, end, this.size);
    const entries = this[STORE];
    for (let left = end - start; left > 0; left--) entries.removeAt(start);
  }

  /** Removes every entry. */
  clear(): void {
    this[STORE].clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): [K, V][] {
    return this[STORE].toArray();
  }
}
