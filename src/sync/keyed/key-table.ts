/**
 * The entries of a keyed lock or limiter: one for each key that is not idle. An idle entry is the same as a new
 * one, so the table forgets it. Every call is amortised O(1).
 *
 * Some entries become idle just as time passes, as a token bucket does by refilling. Each of those is in the timing
 * wheel exactly once. When it is due, it is forgotten, or scheduled again if it has been used since. Any other
 * entry is forgotten by the call that makes it idle.
 */
import { TombstoneMap } from '../../internal/tombstone-map.js';
import { TimingWheel } from './timing-wheel.js';

export interface Entry {
  /**
   * 0 if it is idle, and `Infinity` if time alone will not make it idle. A finite value stays finite, and using the
   * entry never reduces it.
   */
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

  /** Calls `action` with the key's entry, which is created if necessary, and then keeps or forgets the entry. */
  use<R>(key: Key, action: (entry: E) => R): R {
    const known = this.get(key);
    // An entry that is in the timing wheel is left for the wheel to forget.
    if (known !== undefined && known.msUntilIdle < Infinity) return action(known);
    const entry = known ?? this.create(key);
    const result = action(entry);
    if (known === undefined) this.add(key, entry);
    else this.review(key, entry);
    return result;
  }

  /** Stores the new entry of a key that was idle, unless the entry is still idle. */
  add(key: Key, entry: E): void {
    const ms = entry.msUntilIdle;
    if (ms === 0) return;
    this.#entries.add(key, entry);
    if (ms < Infinity) this.#expiring.add(key, ms);
  }

  /**
   * For an entry that is not in the timing wheel: forgets it now if it is idle, or schedules that for when it will
   * be.
   */
  review(key: Key, entry: E): void {
    const ms = entry.msUntilIdle;
    if (ms === 0) this.#entries.remove(key);
    else if (ms < Infinity) this.#expiring.add(key, ms);
  }
}
