import { checkCount, checkFunction } from '../../internal/check.js';
import { checkSettings, filled } from '../core/collection.js';
import { KeyedCollection } from './keyed-collection.js';
import { NONE, SlotLinks } from '../lists/slot-links.js';

/** Options for `new LruCache`. */
export interface LruCacheOptions<K, V> {
  /** The most entries it holds. */
  capacity: number;
  /** Called after an entry has been pushed out to make room; not for `delete`, `clear` or a new value. */
  onEvict?: ((key: K, value: V) => void) | undefined;
}

/** A map that drops its least recently used entry when full. It iterates from the least recent. */
export class LruCache<K, V> extends KeyedCollection<K, V> {
  /** The most entries it holds. */
  readonly capacity: number;
  readonly #onEvict: ((key: K, value: V) => void) | undefined;
  readonly #slots = new Map<K, number>();
  #order = new SlotLinks();
  // By slot. The first cell is a filler, as there is no slot 0.
  #keys: (K | undefined)[] = [undefined];
  #values: (V | undefined)[] = [undefined];

  constructor(options: LruCacheOptions<K, V>) {
    super();
    const { capacity, onEvict } = checkSettings(options);
    this.capacity = checkCount('capacity', capacity, 1);
    this.#onEvict = onEvict === undefined ? undefined : checkFunction('onEvict', onEvict);
  }

  /** A cache with `entries` set in order. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, options: LruCacheOptions<K, V>): LruCache<K, V> {
    return filled(new LruCache(options), entries, (cache, [key, value]) => cache.set(key, value));
  }

  get size(): number {
    return this.#order.size;
  }

  /** The value for `key`, which becomes the most recent. */
  get(key: K): V | undefined {
    const slot = this.#slots.get(key);
    if (slot === undefined) return undefined;
    this.#order.moveToBack(slot);
    return this.#values[slot];
  }

  /** The value for `key`, which does not count as a use. */
  peek(key: K): V | undefined {
    return this.#values[this.#slots.get(key) ?? NONE];
  }

  /** Whether `key` is there, which does not count as a use. */
  has(key: K): boolean {
    return this.#slots.has(key);
  }

  /** Sets the value for `key`, which becomes the most recent. */
  set(key: K, value: V): this {
    const order = this.#order;
    const slot = this.#slots.get(key);
    if (slot !== undefined) {
      order.moveToBack(slot);
      this.#values[slot] = value;
    } else if (order.size < this.capacity) {
      this.#fill(order.insertAfter(order.before(NONE)), key, value);
    } else {
      const oldest = order.after(NONE);
      const oldKey = this.#keys[oldest] as K;
      const oldValue = this.#values[oldest] as V;
      this.#slots.delete(oldKey);
      order.moveToBack(oldest);
      this.#fill(oldest, key, value);
      this.#onEvict?.(oldKey, oldValue);
    }
    return this;
  }

  /** Removes `key`, and says whether it was there. */
  delete(key: K): boolean {
    const slot = this.#slots.get(key);
    if (slot === undefined) return false;
    this.#order.remove(slot);
    this.#keys[slot] = this.#values[slot] = undefined;
    return this.#slots.delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    this.#slots.clear();
    this.#order = new SlotLinks();
    this.#keys = [undefined];
    this.#values = [undefined];
  }

  toArray(): [K, V][] {
    return this.#order.map((slot) => [this.#keys[slot] as K, this.#values[slot] as V]);
  }

  #fill(slot: number, key: K, value: V): void {
    this.#slots.set(key, slot);
    this.#keys[slot] = key;
    this.#values[slot] = value;
  }
}
