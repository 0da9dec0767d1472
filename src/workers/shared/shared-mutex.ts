import type { WaitingCount } from '../../internal/acquire-request.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { hasInstance } from '../../internal/copies.js';
import { defineField } from '../../internal/define-field.js';
import { SyncError } from '../../internal/errors.js';
import { guardFor, runHolding, runHoldingSync } from '../../internal/holding.js';
import { exposeName, type NameOptions } from '../../internal/naming.js';
import { checkMemory, EXISTING, type SharedHandle } from './shared-object.js';
import { memoryFor, SharedPermits, type SharedLockOptions } from './shared-permits.js';

/**
 * A `Mutex` that works across threads. It is not reentrant. A new caller may overtake waiters on other threads, but
 * no waiter starves.
 *
 * @example
 * ```ts
 * import { SharedMutex } from 'millrace';
 *
 * const mutex = new SharedMutex();
 * const opened = SharedMutex.from(mutex.handle); // As another thread would. A pool task can take `mutex` itself.
 * await mutex.withLock(() => console.log(opened.tryLock()));
 * // Output:
 * // false
 * ```
 */
export class SharedMutex {
  /** Post this to a plain `Worker`, and open it there with `SharedMutex.from`. */
  readonly handle: SharedHandle<'SharedMutex'>;
  readonly #permits: SharedPermits;

  /** Creates an unlocked mutex. */
  constructor(options: NameOptions = {}) {
    const memory = memoryFor('SharedMutex', options);
    this.handle = memory as never;
    this.#permits = new SharedPermits(memory, 1);
    exposeName(this, memory.name);
  }

  /** Opens a lock from its `handle`, on any thread. */
  static from(handle: SharedHandle<'SharedMutex'>): SharedMutex {
    return new SharedMutex({ [EXISTING]: checkMemory('SharedMutex', handle) } as SharedLockOptions);
  }

  /** Whether any thread holds the lock. */
  get locked(): boolean {
    return this.#permits.table.free === 0;
  }

  /**
   * Whether the last holder was a pool thread that died, so that the data which the lock protects may be half
   * updated. It stays true until the next `unlock`.
   */
  get abandoned(): boolean {
    return this.#permits.table.abandoned;
  }

  /**
   * Waits for the lock. A call that rejects does not hold it.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  lock(options?: WaitOptions): Promise<void> {
    return this.#permits.acquire(1, options, 'SharedMutex.lock');
  }

  /** Like `lock`, but blocks the thread. A signal is checked only at the start. */
  lockSync(options?: WaitOptions): void {
    this.#permits.acquireSync(1, options, 'SharedMutex.lockSync');
  }

  /** Takes the lock if it is free, and returns whether it did. */
  tryLock(): boolean {
    return this.#permits.tryAcquire(1);
  }

  /**
   * Frees the lock. Any task on any thread may unlock.
   *
   * @throws `SyncError` if the mutex is not locked.
   */
  unlock(): void {
    if (!this.#permits.release(1)) throw new SyncError('a SharedMutex must be locked before it is unlocked');
  }

  /** Runs `fn` with the lock held, and unlocks even if it throws. `options` apply to the wait for the lock. */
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

  /** Like `withLock`, but blocks the thread, for a function that does not await. */
  withLockSync<R>(fn: () => R, options?: WaitOptions): R {
    return runHoldingSync(
      () => this.lockSync(options),
      fn,
      () => this.unlock(),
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
  get sharedKind(): 'SharedMutex' {
    return 'SharedMutex';
  }

  /** @internal A subclass may use the name for a field of its own. */
  set sharedKind(value: unknown) {
    defineField(this, 'sharedKind', value, true);
  }

  /** @internal */
  static get '~brand'(): string {
    return 'SharedMutex';
  }

  /** @internal */
  static [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}

// `waiting` is declared in an interface so that a subclass may redeclare it as a field.
/** It also counts the calls that wait for it. */
export interface SharedMutex extends WaitingCount {}
