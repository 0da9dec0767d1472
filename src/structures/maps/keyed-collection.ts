import { Collection } from '../core/collection.js';

/** A collection of keys and values, which iterates as a `Map` does. */
export abstract class KeyedCollection<K, V> extends Collection<[K, V]> {
  /** Visits the keys that are there now, in order. */
  keys(): IterableIterator<K> {
    return this.toArray()
      .map(([key]) => key)
      .values();
  }

  /** Visits the values that are there now, in order. */
  values(): IterableIterator<V> {
    return this.toArray()
      .map(([, value]) => value)
      .values();
  }

  /** Visits the `[key, value]` pairs that are there now, in order. */
  entries(): IterableIterator<[K, V]> {
    return this[Symbol.iterator]();
  }

  /** @internal */
  protected override printable(): Map<K, V> {
    return new Map(this);
  }
}
