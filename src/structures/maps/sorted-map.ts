import { filled } from '../core/collection.js';
import type { OrderOptions } from '../core/compare.js';
import { SortedCollection } from '../trees/sorted-collection.js';

/** A map that keeps its keys in order. Its items are `[key, value]` pairs. */
export class SortedMap<K, V> extends SortedCollection<K, V, [K, V]> {
  /** A map with `entries` set in order. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, options?: OrderOptions<K>): SortedMap<K, V> {
    return filled(new SortedMap<K, V>(options), entries, (map, [key, value]) => map.set(key, value));
  }

  /** The value for `key`. */
  get(key: K): V | undefined {
    return this.tree.find(key) ? this.tree.value : undefined;
  }

  /** Sets the value for `key`. */
  set(key: K, value: V): this {
    if (this.tree.find(key)) this.tree.value = value;
    else this.tree.insert(key, value);
    return this;
  }

  /** Visits the keys that are there now, in order. */
  keys(): IterableIterator<K> {
    return this.tree.slice(0, this.size, (key) => key).values();
  }

  /** Visits the values that are there now, in the order of their keys. */
  values(): IterableIterator<V> {
    return this.tree.slice(0, this.size, (_, value) => value).values();
  }

  /** Visits the `[key, value]` pairs that are there now, in order. */
  entries(): IterableIterator<[K, V]> {
    return this[Symbol.iterator]();
  }

  /** @internal */
  protected item(key: K, value: V): [K, V] {
    return [key, value];
  }

  /** @internal */
  protected override printable(): Map<K, V> {
    return new Map(this);
  }
}
