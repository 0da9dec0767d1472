import type { WaitingCount } from '../../internal/acquire-request.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { checkCount, numberError } from '../../internal/check.js';
import { hasInstance } from '../../internal/copies.js';
import { defineField } from '../../internal/define-field.js';
import { SyncError } from '../../internal/errors.js';
import { guardFor, runHolding, runHoldingSync } from '../../internal/holding.js';
import { exposeName, type NameOptions } from '../../internal/naming.js';
import { rejected } from '../../internal/time/settle.js';
import { MAX_PERMITS } from './permit-table.js';
import { checkMemory, EXISTING, type SharedHandle } from './shared-object.js';
import { memoryFor, SharedPermits, type SharedLockOptions } from './shared-permits.js';

/**
 * A weighted `Semaphore` that works across threads. Small requests never starve a large one.
 *
 * @example
 * ```ts
 * import { SharedSemaphore } from 'millrace';
 *
 * const permits = new SharedSemaphore(3);
 * const opened = SharedSemaphore.from(permits.handle); // As another thread would.
 * await permits.withPermits(2, () => console.log(`${opened.available} free`));
 * // Output:
 * // 1 free
 * ```
 */
export class SharedSemaphore {
  /** Post this to a plain `Worker`, and open it there with `SharedSemaphore.from`. */
  readonly handle: SharedHandle<'SharedSemaphore'>;
  readonly #permits: SharedPermits;

  /** @param capacity How many permits there are: at most 2^31 - 1. */
  constructor(capacity: number, options: NameOptions = {}) {
    if (checkCount('capacity', capacity) > MAX_PERMITS)
      throw numberError('capacity', `at most ${MAX_PERMITS}`, capacity);
    const memory = memoryFor('SharedSemaphore', options);
    this.handle = memory as never;
    this.#permits = new SharedPermits(memory, EXISTING in options ? undefined : capacity);
    exposeName(this, memory.name);
  }

  /** Opens a semaphore from its `handle`, on any thread. */
  static from(handle: SharedHandle<'SharedSemaphore'>): SharedSemaphore {
    return new SharedSemaphore(0, {
      [EXISTING]: checkMemory('SharedSemaphore', handle),
    } as SharedLockOptions);
  }

  /** How many permits there are in all. */
  get capacity(): number {
    return this.#permits.table.capacity;
  }

  /** How many permits are free. */
  get available(): number {
    return this.#permits.table.free;
  }

  /**
   * Whether a pool thread died while holding permits, which were then released. It stays true until the next
   * `release`.
   */
  get abandoned(): boolean {
    return this.#permits.table.abandoned;
  }

  /**
   * Waits for `n` permits. A call that rejects holds none.
   *
   * @throws `RangeError` if `n` is more than `capacity`.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    try {
      return this.#permits.acquire(this.#checkRequest(n), options, 'SharedSemaphore.acquire');
    } catch (error) {
      return rejected(error);
    }
  }

  /** Like `acquire`, but blocks the thread. A signal is checked only at the start. */
  acquireSync(n = 1, options?: WaitOptions): void {
    this.#permits.acquireSync(this.#checkRequest(n), options, 'SharedSemaphore.acquireSync');
  }

  /** Takes `n` permits if they are free and no call is waiting. Returns whether it did. */
  tryAcquire(n = 1): boolean {
    return this.#permits.tryAcquire(checkCount('n', n));
  }

  /** Releases `n` permits. Any task on any thread may do so. */
  release(n = 1): void {
    if (this.#permits.release(checkCount('n', n))) return;
    const held = this.capacity - this.available;
    throw new SyncError(
      `a SharedSemaphore cannot release more than is held: released ${n} with ${held} held`,
    );
  }

  /**
   * Runs `fn` with `n` permits held, and releases them even if it throws. `options` apply to the wait for the
   * permits.
   */
  withPermits<R>(n: number, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.acquire(n, options),
      fn,
      () => this.release(n),
    );
  }

  /** Like `acquire`, for a `using` block: disposing the guard releases the permits. Disposing it again does nothing. */
  guard(n = 1, options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.acquire(n, options), () => this.release(n));
  }

  /** Like `withPermits`, but blocks the thread, for a function that does not await. */
  withPermitsSync<R>(n: number, fn: () => R, options?: WaitOptions): R {
    return runHoldingSync(
      () => this.acquireSync(n, options),
      fn,
      () => this.release(n),
    );
  }

  /** @internal Declared publicly by the interface at the end of this file. */
  get waiting(): number {
    return this.#permits.table.waiting;
  }

  /** @internal A subclass may use the name for a field of its own. */
  set waiting(value: unknown) {
    defineField(this, 'waiting', value, true);
  }

  /** @internal */
  get sharedKind(): 'SharedSemaphore' {
    return 'SharedSemaphore';
  }

  /** @internal A subclass may use the name for a field of its own. */
  set sharedKind(value: unknown) {
    defineField(this, 'sharedKind', value, true);
  }

  /** @internal */
  static get '~brand'(): string {
    return 'SharedSemaphore';
  }

  /** @internal */
  static [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }

  #checkRequest(n: number): number {
    if (Number.isInteger(n) && n >= 0 && n <= this.capacity) return n;
    throw numberError('n', `an integer from 0 to the capacity, ${this.capacity}`, n);
  }
}

// `waiting` is declared in an interface so that a subclass may redeclare it as a field.
/** It also counts the calls that wait for it. */
export interface SharedSemaphore extends WaitingCount {}
