import { lockState } from '../internal/acquire-request.js';
import type { WaitOptions } from '../internal/cancel.js';
import { guardFor, runHolding } from '../internal/holding.js';
import { nameIn, type NameOptions } from '../internal/naming.js';
import { Permits } from '../internal/permits.js';
import { misuse } from './naming.js';
import { Waitable } from './waitable.js';

/** A reader takes one permit and a writer takes all of them. There can never be this many readers. */
const ALL = Number.MAX_SAFE_INTEGER;

/**
 * A lock for many readers or one writer. It is first come, first served: readers that come after a
 * waiting writer wait behind it, so neither side starves. A call that rejects holds nothing.
 *
 * @example
 * ```ts
 * import { RWMutex } from 'millrace';
 *
 * const lock = new RWMutex();
 * await lock.withRLock(() => console.log(lock.tryLock(), lock.readers));
 * await lock.withLock(() => console.log(lock.tryRLock(), lock.readers));
 * // Output:
 * // false 1
 * // false 0
 * ```
 */
export class RWMutex extends Waitable {
  readonly #permits: Permits;

  /** Starts unlocked. */
  constructor(options: NameOptions = {}) {
    const lock = lockState('RWMutex', nameIn(options));
    super(lock);
    this.#permits = new Permits(ALL, lock);
  }

  /** Whether a writer holds the lock. */
  get locked(): boolean {
    return this.#permits.free === 0;
  }

  /** How many readers hold the lock. */
  get readers(): number {
    return this.locked ? 0 : ALL - this.#permits.free;
  }

  /**
   * Waits for the write lock, which excludes all other holders.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  lock(options?: WaitOptions): Promise<void> {
    return this.#permits.acquire(ALL, options, 'RWMutex.lock');
  }

  /** Takes the write lock if that needs no wait. */
  tryLock(): boolean {
    return this.#permits.tryAcquire(ALL);
  }

  /**
   * Releases the write lock.
   *
   * @throws `SyncError` if no writer holds the lock.
   */
  unlock(): void {
    if (!this.locked) throw misuse(this.#permits, 'an RWMutex must be locked for writing before unlock');
    this.#permits.release(ALL);
  }

  /** Runs `fn` with the write lock held. */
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

  /**
   * Waits for a read lock, which other readers may hold too.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  rLock(options?: WaitOptions): Promise<void> {
    return this.#permits.acquire(1, options, 'RWMutex.rLock');
  }

  /** Takes a read lock if that needs no wait. */
  tryRLock(): boolean {
    return this.#permits.tryAcquire(1);
  }

  /**
   * Releases one read lock.
   *
   * @throws `SyncError` if no reader holds the lock.
   */
  rUnlock(): void {
    if (this.readers === 0)
      throw misuse(this.#permits, 'an RWMutex must be locked for reading before rUnlock');
    this.#permits.release(1);
  }

  /** Runs `fn` with a read lock held. */
  withRLock<R>(fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.rLock(options),
      fn,
      () => this.rUnlock(),
    );
  }

  /** Like `rLock`, for a `using` block: disposing the guard unlocks. Disposing it again does nothing. */
  rGuard(options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.rLock(options), () => this.rUnlock());
  }
}
