import { filled } from '../core/arguments.js';
import type { OrderOptions } from '../core/compare.js';
import { STORE } from '../core/store.js';
import { SortedCollection } from '../trees/sorted-collection.js';

/**
 * A map that keeps its keys in order. Its items are `[key, value]` pairs.
 *
 * @example
 * ```ts
 * import { SortedMap } from 'millrace';
 *
 * const tides = new SortedMap<number, string>();
 * tides.set(12, 'high');
 * tides.set(6, 'low');
 * console.log(tides.first(), tides.floor(13));
 * // Output:
 * // [ 6, 'low' ] [ 12, 'high' ]
 * ```
 */
export class SortedMap<K, V> extends SortedCollection<K, V, [K, V], K, V> {
  /** Starts empty. */
  constructor(options?: OrderOptions<K>) {
    super(options);
    this[STORE].keyedBy = 'pair';
  }

  /** A map with `entries` set in order. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, options?: OrderOptions<K>): SortedMap<K, V> {
    return filled(new SortedMap<K, V>(options), entries, (map, [key, value]) => map.set(key, value));
  }

  /** The value for `key`. */
  get(key: K): V | undefined {
    return this[STORE].get(key, undefined);
  }

  /** Sets the value for `key`. */
  set(key: K, value: V): this {
    const tree = this[STORE];
    if (tree.find(key)) tree.replace(value);
    else tree.insert(key, value);
    return this;
  }
}
