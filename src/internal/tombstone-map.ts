/** The minimum number of tombstones that are deleted together. */
const MIN_BATCH = 32;

/**
 * A map for keys that are added and removed often, at amortised O(1) a call.
 *
 * V8 leaves a deleted key in its hash chain until the `Map` is next rebuilt. So a key that is repeatedly added and
 * deleted beside 200,000 others soon costs 100 µs each time. Here a removed key stays as a tombstone, which is
 * reused if the key comes back. Tombstones are deleted once they are half of the map. A key that is an object is
 * deleted at once, so that it can be garbage collected.
 */
export class TombstoneMap<Key, Value extends object> {
  readonly #entries = new Map<Key, Value | undefined>();
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get(key: Key): Value | undefined {
    return this.#entries.get(key);
  }

  /** The key must be absent. */
  add(key: Key, value: Value): void {
    this.#entries.set(key, value);
    this.#size++;
  }

  /** The key must be present. */
  remove(key: Key): void {
    const entries = this.#entries;
    if (typeof key === 'object' || typeof key === 'function') entries.delete(key);
    else entries.set(key, undefined);
    if (entries.size < 2 * --this.#size + MIN_BATCH) return;
    if (this.#size === 0) entries.clear();
    else for (const [each, value] of entries) if (value === undefined) entries.delete(each);
  }

  /** In no particular order. Keys may be removed during the iteration. */
  *values(): Generator<Value> {
    for (const value of this.#entries.values()) if (value !== undefined) yield value;
  }
}
