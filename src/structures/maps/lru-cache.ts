import { checkCount } from '../../internal/check.js';
import { callbackOption } from '../../internal/context.js';
import { checkSettings, filled } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { attach, STORE } from '../core/store.js';
import { NONE } from '../lists/slot-links.js';
import { SlotMap } from './slot-map.js';

/** Options for `new LruCache`. */
export interface LruCacheOptions<K, V> {
  /** The maximum number of entries. */
  capacity: number;
  /**
   * Called after an entry has been evicted to make room. It is not called for `delete`, `clear` or a replaced
   * value.
   */
  onEvict?: ((key: K, value: V) => void) | undefined;
}

class Recency<K, V> extends SlotMap<K, V> {
  constructor(readonly onEvict: LruCacheOptions<K, V>['onEvict']) {
    super();
  }
}

/**
 * A map that drops its least recently used entry when full. It iterates from the least recent.
 *
 * @example
 * ```ts
 * import { LruCache } from 'millrace';
 *
 * const cache = new LruCache<string, number>({ capacity: 2 });
 * cache.set('oats', 20);
 * cache.set('rye', 35);
 * cache.get('oats');
 * cache.set('corn', 15);
 * console.log([...cache.keys()]);
 * // Output:
 * // [ 'oats', 'corn' ]
 * ```
 */
export class LruCache<K, V> extends Collection<[K, V], K, V> {
  /** The maximum number of entries. */
  readonly capacity: number;
  /** @internal */
  declare readonly [STORE]: Recency<K, V>;

  constructor(options: LruCacheOptions<K, V>) {
    super();
    const { capacity, onEvict } = checkSettings(options, 'capacity onEvict');
    this.capacity = checkCount('capacity', capacity, 1);
    attach(this, new Recency(callbackOption('onEvict', onEvict)));
  }

  /** A cache with `entries` set in order. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, options: LruCacheOptions<K, V>): LruCache<K, V> {
    return filled(new LruCache(options), entries, (cache, [key, value]) => cache.set(key, value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The value for `key`, which becomes the most recent. */
  get(key: K): V | undefined {
    const entries = this[STORE];
    const slot = entries.slots.get(key);
    if (slot === undefined) return undefined;
    entries.moveToBack(slot);
    return entries.values[slot];
  }

  /** The value for `key`, which does not count as a use. */
  peek(key: K): V | undefined {
    return this[STORE].get(key);
  }

  /** Whether `key` is there, which does not count as a use. */
  has(key: K): boolean {
    return this[STORE].slots.has(key);
  }

  /** Sets the value for `key`, which becomes the most recent. */
  set(key: K, value: V): this {
    const entries = this[STORE];
    const slot = entries.slots.get(key);
    if (slot !== undefined) {
      entries.moveToBack(slot);
      entries.setValue(slot, value);
    } else if (entries.size < this.capacity) {
      entries.insert(key, value);
    } else {
      const oldest = entries.after(NONE);
      const oldKey = entries.keys[oldest] as K;
      const oldValue = entries.values[oldest] as V;
      entries.moveToBack(oldest);
      entries.replace(oldest, key, value);
      entries.onEvict?.call(this, oldKey, oldValue);
    }
    return this;
  }

  /** Removes `key`, and returns whether it was there. */
  delete(key: K): boolean {
    const slot = this[STORE].slots.get(key);
    if (slot !== undefined) this[STORE].remove(slot);
    return slot !== undefined;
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
