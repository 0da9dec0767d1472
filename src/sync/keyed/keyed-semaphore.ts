import type { WaitOptions } from '../../internal/cancel.js';
import { checkCount } from '../../internal/check.js';
import { inThisContext } from '../../internal/context.js';
import { guardFor, runHolding } from '../../internal/holding.js';
import { Permits } from '../../internal/permits.js';
import { rejected } from '../../internal/time/settle.js';
import { nameOfKey } from '../naming.js';
import { acquireFrom, checkSemaphoreOptions, releaseTo, type SemaphoreOptions } from '../semaphore.js';
import { Waitable } from '../waitable.js';
import { KeyTable } from './key-table.js';

/**
 * A `Semaphore` for each key, such as a tenant's id. Keys compare as in a `Map`, and one with no holder takes no memory.
 *
 * @example
 * ```ts
 * import { KeyedSemaphore } from 'millrace';
 *
 * const uploads = new KeyedSemaphore<string>(2);
 * await uploads.withPermits('north', 1, () => console.log(uploads.available('north'), uploads.available('south')));
 * // Output:
 * // 1 2
 * ```
 */
export class KeyedSemaphore<Key = unknown> extends Waitable {
  readonly #semaphores: KeyTable<Key, Permits>;

  /** @param capacity Each key's number of permits. A function is called each time that a key with no holder is used. */
  constructor(capacity: number | ((key: Key) => number), options: SemaphoreOptions = {}) {
    if (typeof capacity !== 'function') checkCount('capacity', capacity);
    const capacityOf = typeof capacity === 'function' ? inThisContext(capacity) : () => capacity;
    const [lock, maxWaiting] = checkSemaphoreOptions('KeyedSemaphore', options);
    super(lock);
    this.#semaphores = new KeyTable(
      (key) => new Permits(checkCount('capacity', capacityOf(key)), lock, maxWaiting, nameOfKey(lock, key)),
    );
  }

  /** How many keys have a holder. */
  get size(): number {
    return this.#semaphores.size;
  }

  /** How many permits of `key` are free. */
  available(key: Key): number {
    return this.#semaphores.use(key, (permits) => permits.free);
  }

  /**
   * Waits for `n` permits of `key`. A call that rejects holds none.
   *
   * @throws `RangeError` if `n` is more than the key's capacity.
   * @throws `QueueFullError` if `maxWaiting` calls are already waiting for the key.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  acquire(key: Key, n = 1, options?: WaitOptions): Promise<void> {
    try {
      return this.#semaphores.use(key, (permits) =>
        acquireFrom(permits, n, options, 'KeyedSemaphore.acquire'),
      );
    } catch (error) {
      return rejected(error);
    }
  }

  /** Takes `n` permits of `key` if they are free and no call is waiting for that key. Returns whether it did. */
  tryAcquire(key: Key, n = 1): boolean {
    return this.#semaphores.use(key, (permits) => permits.tryAcquire(checkCount('n', n)));
  }

  /**
   * Runs `fn` with `n` permits of `key` held, and releases them even if it throws. `options` apply to the wait for
   * the permits.
   */
  withPermits<R>(key: Key, n: number, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.acquire(key, n, options),
      fn,
      () => this.release(key, n),
    );
  }

  /** Like `acquire`, for a `using` block: disposing the guard releases the permits. Disposing it again does nothing. */
  guard(key: Key, n = 1, options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.acquire(key, n, options), () => this.release(key, n));
  }

  /** Releases `n` permits of `key`. */
  release(key: Key, n = 1): void {
    this.#semaphores.use(key, (permits) => releaseTo(permits, n));
  }
}
