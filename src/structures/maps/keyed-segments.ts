import { checkIterable } from '../../internal/check.js';
import { checkNewKey, filled } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { attach, STORE } from '../core/store.js';
import { SlotMap } from './slot-map.js';

class SegmentMap<K, T> extends SlotMap<K, readonly T[]> {
  /** The items since the last cut. */
  open: T[] = [];

  comparable(segments: unknown[]): unknown {
    return [segments, [...this.open]];
  }
}

/**
 * An append-only log, cut into segments that each have a key. It iterates the segments in order.
 *
 * @example
 * ```ts
 * import { KeyedSegments } from 'millrace';
 *
 * const log = new KeyedSegments<string, number>();
 * log.push(20);
 * log.push(35);
 * log.cut('Monday');
 * console.log(log.get('Monday'));
 * // Output:
 * // [ 20, 35 ]
 * ```
 */
export class KeyedSegments<K, T> extends Collection<[K, readonly T[]], K, readonly T[]> {
  /** @internal */
  declare readonly [STORE]: SegmentMap<K, T>;

  /** Starts empty. To start with values, use the static `from`. */
  constructor(...nothing: []) {
    super(...nothing);
    attach(this, new SegmentMap<K, T>());
  }

  /** A log with one segment for each `[key, items]`. */
  static from<K, T>(segments: Iterable<readonly [K, Iterable<T>]>): KeyedSegments<K, T> {
    return filled(new KeyedSegments<K, T>(), segments, (log, [key, items]) => {
      for (const item of checkIterable('items', items)) log.push(item);
      log.cut(key);
    });
  }

  /** How many segments have been cut. */
  get size(): number {
    return this[STORE].size;
  }

  /** How many items have been pushed since the last cut. */
  get pending(): number {
    return this[STORE].open.length;
  }

  /** Appends an item to the segment that is not yet cut. */
  push(item: T): void {
    this[STORE].open.push(item);
  }

  /** Freezes the pending items, even if there are none, as a segment under a new key. Returns the segment. */
  cut(key: K): readonly T[] {
    const segments = this[STORE];
    checkNewKey(segments.slots, key);
    const segment = Object.freeze([...segments.open]); // A copy, as a deep proxy cannot read a frozen target.
    segments.open = [];
    segments.insert(key, segment);
    return segment;
  }

  /** The segment that was cut under `key`. */
  get(key: K): readonly T[] | undefined {
    return this[STORE].get(key);
  }

  /** Whether a segment was cut under `key`. */
  has(key: K): boolean {
    return this[STORE].slots.has(key);
  }

  /** Removes every segment and pending item. */
  clear(): void {
    this[STORE].clear();
    this[STORE].open = [];
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): [K, readonly T[]][] {
    return this[STORE].toArray();
  }
}
