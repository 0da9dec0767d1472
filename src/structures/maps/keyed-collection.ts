import { Collection } from '../core/collection.js';
import { ITEM, KEY, PairIterator, VALUE, type ItemIterator, type Part } from '../core/iterators.js';
import type { Journal } from '../core/journal.js';

/** A collection of keys and values, which iterates as a `Map` does. */
export abstract class KeyedCollection<K, V> extends Collection<[K, V], K, V> {
  /** Visits the keys that are there now, in order. */
  override keys(): ItemIterator<K> {
    return this.iterateParts(KEY);
  }

  /** Visits the values that are there now, in order. */
  override values(): ItemIterator<V> {
    return this.iterateParts(VALUE);
  }

  /** Visits the `[key, value]` pairs that are there now, in order. */
  override entries(): ItemIterator<[K, V]> {
    return this.iterateParts(ITEM);
  }

  /** @internal */
  protected abstract iterateParts(part: Part): ItemIterator<never>;

  /** @internal */
  protected iterate(): ItemIterator<[K, V]> {
    return this.iterateParts(ITEM);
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
  protected override printable(): Map<K, V> {
    return new Map(this);
  }
}

/** For entries that are kept in an array. */
export class EntryIterator<K, V> extends PairIterator<K, V> {
  constructor(
    journal: Journal<[K, V]>,
    private readonly entries: readonly { key: K; value: V }[],
    part: Part,
  ) {
    super(journal, entries.length, part);
  }

  protected read(): unknown {
    const { key, value } = this.entries[this.index]!;
    return this.part === KEY ? key : this.part === VALUE ? value : [key, value];
  }
}
