import { lockState } from '../internal/acquire-request.js';
import type { WaitOptions } from '../internal/cancel.js';
import { guardFor, runHolding } from '../internal/holding.js';
import { nameIn, type NameOptions } from '../internal/naming.js';
import { Permits } from '../internal/permits.js';
import { misuse } from './naming.js';
import { Waitable } from './waitable.js';

/**
 * A lock that can be held across `await`s. It is first come, first served, and not reentrant.
 *
 * @example
 * ```ts
 * import { Mutex } from 'millrace';
 *
 * const mutex = new Mutex();
 * await mutex.lock();
 * try {
 *   console.log(mutex.tryLock());
 * } finally {
 *   mutex.unlock();
 * }
 * // Output:
 * // false
 * ```
 */
export class Mutex extends Waitable {
  readonly #permits: Permits;

  /** Starts unlocked. */
  constructor(options: NameOptions = {}) {
    const lock = lockState('Mutex', nameIn(options));
    super(lock);
    this.#permits = new Permits(1, lock);
  }

  /** Whether a task holds the lock. */
  get locked(): boolean {
    return this.#permits.free === 0;
  }

  /**
   * Waits for the lock. A call that rejects does not hold it.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  lock(options?: WaitOptions): Promise<void> {
    return this.#permits.acquire(1, options, 'Mutex.lock');
  }

  /** Takes the lock if it is free, and returns whether it did. */
  tryLock(): boolean {
    return this.#permits.tryAcquire(1);
  }

  /**
   * Hands the lock to the first waiter, or frees it. Any task may unlock.
   *
   * @throws `SyncError` if the mutex is not locked.
   */
  unlock(): void {
    if (!this.locked) throw misuse(this.#permits, 'a Mutex must be locked before it is unlocked');
    this.#permits.release(1);
  }

  /**
   * Runs `fn` with the lock held, and unlocks even if it throws. `options` apply to the wait for the lock.
   *
   * @throws What `fn` throws.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * import { Mutex, sleep } from 'millrace';
   *
   * const mutex = new Mutex();
   * let balance = 0;
   * async function deposit(amount: number) {
   *   const before = balance;
   *   await sleep(1);
   *   balance = before + amount;
   * }
   * await Promise.all([10, 20].map((amount) => mutex.withLock(() => deposit(amount))));
   * console.log(balance);
   * // Output:
   * // 30
   * ```
   */
  withLock<R>(fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.lock(options),
      fn,
      () => this.unlock(),
    );
  }

  /** Like `lock`, for a `using` block: disposing the guard unlocks. Disposing it again does nothing. */
  guard(options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.lock(options), () => this.unlock());
  }
}
