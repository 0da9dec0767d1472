import { checkIterable } from '../../internal/check.js';
import { checkNewKey, filled } from '../core/collection.js';
import { KeyedCollection } from './keyed-collection.js';

/** An append-only log, cut into segments that each have a key. It iterates the segments in order. */
export class KeyedSegments<K, T> extends KeyedCollection<K, readonly T[]> {
  readonly #segments = new Map<K, readonly T[]>();
  #open: T[] = [];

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
    this.#segments.set(key, segment);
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
    this.#segments.clear();
    this.#open = [];
  }

  toArray(): [K, readonly T[]][] {
    return [...this.#segments];
  }
}
