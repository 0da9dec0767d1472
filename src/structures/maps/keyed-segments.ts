import { checkIterable } from '../../internal/check.js';
import { checkNewKey, filled } from '../core/collection.js';
import { asItemIterator, type ItemIterator, type Part } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { EntryIterator, KeyedCollection } from './keyed-collection.js';

/** An append-only log, cut into segments that each have a key. It iterates the segments in order. */
export class KeyedSegments<K, T> extends KeyedCollection<K, readonly T[]> {
  readonly #segments = new Map<K, readonly T[]>();
  #entries: { key: K; value: readonly T[] }[] = [];
  #open: T[] = [];
  readonly #journal = new Journal<[K, readonly T[]]>(() => ({ items: this.toArray() }));

  /** A log with one segment for each `[key, items]`. */
  static from<K, T>(segments: Iterable<readonly [K, Iterable<T>]>): KeyedSegments<K, T> {
    return filled(new KeyedSegments<K, T>(), segments, (log, [key, items]) => {
      for (const item of checkIterable('items', items)) log.push(item);
      log.cut(key);
    });
  }

  /** How many segments have been cut. */
  get size(): number {
    return this.#segments.size;
  }

  /** How many items have been pushed since the last cut. */
  get pending(): number {
    return this.#open.length;
  }

  /** Appends an item to the segment that is not yet cut. */
  push(item: T): void {
    this.#open.push(item);
  }

  /** Makes the pending items, even if there are none, a frozen segment under a new key, and gives it. */
  cut(key: K): readonly T[] {
    checkNewKey(this.#segments, key);
    const segment = Object.freeze(this.#open);
    if (this.#journal.wants()) this.#journal.added(this.size);
    this.#segments.set(key, segment);
    this.#entries.push({ key, value: segment });
    this.#open = [];
    return segment;
  }

  /** The segment that was cut under `key`. */
  get(key: K): readonly T[] | undefined {
    return this.#segments.get(key);
  }

  /** Whether a segment was cut under `key`. */
  has(key: K): boolean {
    return this.#segments.has(key);
  }

  /** Removes every segment and pending item. */
  clear(): void {
    this.#journal.copyNow();
    this.#segments.clear();
    this.#entries = [];
    this.#open = [];
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): [K, readonly T[]][] {
    return [...this.#segments];
  }

  /** @internal */
  override comparable(): unknown {
    return [this.toArray(), [...this.#open]];
  }

  /** @internal */
  protected iterateParts(part: Part): ItemIterator<never> {
    return asItemIterator(new EntryIterator(this.#journal, this.#entries, part));
  }
}
