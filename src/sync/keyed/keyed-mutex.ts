import { lockState } from '../../internal/acquire-request.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { show } from '../../internal/check.js';
import { SyncError } from '../../internal/errors.js';
import { guardFor, runHolding } from '../../internal/holding.js';
import { nameIn, type NameOptions } from '../../internal/naming.js';
import { Permits } from '../../internal/permits.js';
import { nameOfKey } from '../naming.js';
import { Waitable } from '../waitable.js';
import { KeyTable } from './key-table.js';

/**
 * A `Mutex` for each key, such as an account's id. Keys compare as in a `Map`, and an unlocked key takes no memory.
 *
 * @example
 * ```ts
 * import { KeyedMutex } from 'millrace';
 *
 * const accounts = new KeyedMutex<string>();
 * await accounts.withLock('north', () => console.log(accounts.tryLock('north'), accounts.tryLock('south')));
 * accounts.unlock('south');
 * // Output:
 * // false true
 * ```
 */
export class KeyedMutex<Key = unknown> extends Waitable {
  readonly #locks: KeyTable<Key, Permits>;

  /** Starts with every key unlocked. */
  constructor(options: NameOptions = {}) {
    const lock = lockState('KeyedMutex', nameIn(options));
    super(lock);
    this.#locks = new KeyTable((key) => new Permits(1, lock, undefined, nameOfKey(lock, key)));
  }

  /** How many keys are locked. */
  get size(): number {
    return this.#locks.size;
  }

  /**
   * Waits for the lock of `key`. A call that rejects does not hold it.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  lock(key: Key, options?: WaitOptions): Promise<void> {
    // This avoids `KeyTable.use`, whose closures would make an uncontended lock a third slower.
    const known = this.#locks.get(key);
    if (known !== undefined) return known.acquire(1, options, 'KeyedMutex.lock');
    const permits = this.#locks.create(key);
    const locked = permits.acquire(1, options, 'KeyedMutex.lock');
    this.#locks.add(key, permits);
    return locked;
  }

  /** Takes the lock of `key` if it is free. */
  tryLock(key: Key): boolean {
    return this.#locks.use(key, (permits) => permits.tryAcquire(1));
  }

  /**
   * Hands the lock of `key` to its first waiter, or frees it.
   *
   * @throws `SyncError` if `key` is not locked.
   */
  unlock(key: Key): void {
    const permits = this.#locks.get(key);
    if (permits === undefined)
      throw new SyncError(`the key ${show(key)} must be locked before it is unlocked`);
    permits.release(1);
    this.#locks.review(key, permits);
  }

  /** Runs `fn` with the lock of `key` held, and unlocks even if it throws. `options` apply to the wait for the lock. */
  withLock<R>(key: Key, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.lock(key, options),
      fn,
      () => this.unlock(key),
    );
  }

  /** Like `lock`, for a `using` block: disposing the guard unlocks. Disposing it again does nothing. */
  guard(key: Key, options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.lock(key, options), () => this.unlock(key));
  }
}
