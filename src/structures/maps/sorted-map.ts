import { filled } from '../core/collection.js';
import type { OrderOptions } from '../core/compare.js';
import { ITEM, KEY, VALUE, type ItemIterator, type Part } from '../core/iterators.js';
import { SortedCollection } from '../trees/sorted-collection.js';

/** A map that keeps its keys in order. Its items are `[key, value]` pairs. */
export class SortedMap<K, V> extends SortedCollection<K, V, [K, V], K, V> {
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
    if (this.tree.find(key)) this.replaceAtCursor(value);
    else this.insertAtCursor(key, value);
    return this;
  }

  /** Visits the keys that are there now, in order. */
  override keys(): ItemIterator<K> {
    return this.iterateParts(KEY);
  }

  /** Visits the values that are there now, in the order of their keys. */
  override values(): ItemIterator<V> {
    return this.iterateParts(VALUE);
  }

  /** Visits the `[key, value]` pairs that are there now, in order. */
  override entries(): ItemIterator<[K, V]> {
    return this.iterateParts(ITEM);
  }

  /** @internal */
  protected get itemPart(): Part {
    return ITEM;
  }

  /** @internal */
  protected override keyOf(item: [K, V]): K {
    return item[0];
  }

  /** @internal */
  protected override valueIn(item: [K, V]): V {
    return item[1];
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
