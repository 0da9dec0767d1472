/**
 * The entries of a keyed lock or limiter: one for each key that is not idle. An idle entry is the same as a new one,
 * so the table forgets it. Every call is O(1), amortised.
 *
 * An entry that only waiting makes idle, as a bucket's refill does, is in the timing wheel, once. When it is due it is
 * forgotten, or put back if it has been used since. Any other entry is forgotten by the call that makes it idle.
 */
import { TimingWheel } from './timing-wheel.js';

export interface Entry {
  /** 0 if it is idle, and `Infinity` if waiting will not make it so. A time that is finite stays so, and using the entry never shortens it. */
  readonly msUntilIdle: number;
}

/** In a `Map` of up to this many keys, deleted ones are cleared away often enough not to slow a look-up. */
const SMALL_MAP = 32;

export class KeyTable<Key, E extends Entry> {
  /** A forgotten key may linger, with no entry: see `#forget`. */
  readonly #entries = new Map<Key, E | undefined>();
  readonly #expiring = new TimingWheel<Key>((key) => this.#expire(key));
  #size = 0;

  constructor(private readonly create: (key: Key) => E) {}

  get size(): number {
    this.#expiring.advance();
    return this.#size;
  }

  /** Calls `action` with the key's entry, which is made if need be, and then keeps or forgets the entry. */
  use<R>(key: Key, action: (entry: E) => R): R {
    this.#expiring.advance();
    const known = this.#entries.get(key);
    const entry = known ?? this.create(key);
    const isExpiring = known !== undefined && known.msUntilIdle < Infinity;
    const result = action(entry);
    if (isExpiring) return result;
    const ms = entry.msUntilIdle;
    if (known) {
      if (ms === 0) this.#forget(key);
    } else if (ms > 0) {
      this.#entries.set(key, entry);
      this.#size++;
      if (ms < Infinity) this.#expiring.add(key, ms);
    }
    return result;
  }

  #expire(key: Key): void {
    const ms = this.#entries.get(key)!.msUntilIdle;
    if (ms === 0) this.#forget(key);
    else this.#expiring.add(key, ms);
  }

  /**
   * V8 leaves a deleted key in its hash chain until the `Map` is next rebuilt, so one key that comes and goes beside
   * 200,000 others soon costs 100 µs a time. Keys are therefore deleted in batches, once half are forgotten. An object
   * is deleted at once, so that it can be collected.
   */
  #forget(key: Key): void {
    const entries = this.#entries;
    if (entries.size <= SMALL_MAP || Object(key) === key) entries.delete(key);
    else entries.set(key, undefined);
    if (entries.size <= 2 * --this.#size) return;
    for (const [each, entry] of entries) if (entry === undefined) entries.delete(each);
  }
}
