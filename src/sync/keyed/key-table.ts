/**
 * The entries of a keyed lock or limiter: one for each key that is not idle. An idle entry is the same as a new one,
 * so the table forgets it. Every call is O(1), amortised.
 *
 * An entry that only waiting makes idle, as a bucket's refill does, is in the timing wheel, once. When it is due it is
 * forgotten, or put back if it has been used since. Any other entry is forgotten by the call that makes it idle.
 */
import { TombstoneMap } from '../../internal/tombstone-map.js';
import { TimingWheel } from './timing-wheel.js';

export interface Entry {
  /** 0 if it is idle, and `Infinity` if waiting will not make it so. A time that is finite stays so, and using the entry never shortens it. */
  readonly msUntilIdle: number;
}

export class KeyTable<Key, E extends Entry> {
  readonly #entries = new TombstoneMap<Key, E>();
  readonly #expiring = new TimingWheel<Key>((key) => this.review(key, this.#entries.get(key)!));

  constructor(readonly create: (key: Key) => E) {}

  get size(): number {
    this.#expiring.advance();
    return this.#entries.size;
  }

  /** The entry of a key that is not idle. */
  get(key: Key): E | undefined {
    this.#expiring.advance();
    return this.#entries.get(key);
  }

  /** Calls `action` with the key's entry, which is made if need be, and then keeps or forgets the entry. */
  use<R>(key: Key, action: (entry: E) => R): R {
    const known = this.get(key);
    // One that is in the wheel is left for the wheel to forget.
    if (known !== undefined && known.msUntilIdle < Infinity) return action(known);
    const entry = known ?? this.create(key);
    const result = action(entry);
    if (known === undefined) this.add(key, entry);
    else this.review(key, entry);
    return result;
  }

  /** Keeps the new entry of an idle key, unless it is idle too. */
  add(key: Key, entry: E): void {
    const ms = entry.msUntilIdle;
    if (ms === 0) return;
    this.#entries.add(key, entry);
    if (ms < Infinity) this.#expiring.add(key, ms);
  }

  /** Forgets an entry that is not in the wheel, now if it is idle, or when it will be. */
  review(key: Key, entry: E): void {
    const ms = entry.msUntilIdle;
    if (ms === 0) this.#entries.remove(key);
    else if (ms < Infinity) this.#expiring.add(key, ms);
  }
}
