import type { WaitingCount } from '../../internal/acquire-request.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { checkCount, numberError } from '../../internal/check.js';
import { hasInstance } from '../../internal/copies.js';
import { defineField } from '../../internal/define-field.js';
import { SyncError } from '../../internal/errors.js';
import { guardFor, runHolding, runHoldingSync } from '../../internal/holding.js';
import { exposeName, type NameOptions } from '../../internal/naming.js';
import { rejected } from '../../internal/time/settle.js';
import { MOST_PERMITS } from './permit-table.js';
import { checkMemory, EXISTING, type SharedHandle } from './shared-object.js';
import { memoryFor, SharedPermits, type SharedLockOptions } from './shared-permits.js';

/** A weighted `Semaphore` for all threads. Small requests never starve a large one. */
export class SharedSemaphore {
  /** Post this to a plain `Worker`, and open it there with `SharedSemaphore.from`. */
  readonly handle: SharedHandle<'SharedSemaphore'>;
  readonly #permits: SharedPermits;

  /** @param capacity How many tokens there are: at most 2^31 - 1. */
  constructor(capacity: number, options: NameOptions = {}) {
    if (checkCount('capacity', capacity) > MOST_PERMITS)
      throw numberError('capacity', `at most ${MOST_PERMITS}`, capacity);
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

  /** How many tokens there are in all. */
  get capacity(): number {
    return this.#permits.table.capacity;
  }

  /** How many tokens nobody holds. */
  get available(): number {
    return this.#permits.table.free;
  }

  /** Whether a pool thread has died holding tokens, which were given back. It stays true until the next `release`. */
  get abandoned(): boolean {
    return this.#permits.table.abandoned;
  }

  /** Waits for `n` tokens. A call that rejects holds none. More than `capacity` is a `RangeError`. */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    try {
      return this.#permits.acquire(this.#checkRequest(n), options, 'SharedSemaphore.acquire');
    } catch (error) {
      return rejected(error);
    }
  }

  /** `acquire` that blocks the thread. A signal is only read at the start. */
  acquireSync(n = 1, options?: WaitOptions): void {
    this.#permits.acquireSync(this.#checkRequest(n), options, 'SharedSemaphore.acquireSync');
  }

  /** Takes `n` tokens if they are free and nobody is waiting. */
  tryAcquire(n = 1): boolean {
    return this.#permits.tryAcquire(checkCount('n', n));
  }

  /** Gives back `n` tokens. Any task on any thread may. */
  release(n = 1): void {
    if (this.#permits.release(checkCount('n', n))) return;
    const held = this.capacity - this.available;
    throw new SyncError(
      `a SharedSemaphore cannot release more than is held: released ${n} with ${held} held`,
    );
  }

  /** Runs `fn` with `n` tokens held, and gives them back however it ends. `options` cover the wait for them. */
  withPermits<R>(n: number, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return runHolding(
      () => this.acquire(n, options),
      fn,
      () => this.release(n),
    );
  }

  /** `acquire` for a `using` block: disposing the guard releases the tokens. Disposing it again does nothing. */
  guard(n = 1, options?: WaitOptions): Promise<Disposable> {
    return guardFor(this.acquire(n, options), () => this.release(n));
  }

  /** `withPermits` that blocks the thread, for a function that does not await. */
  withPermitsSync<R>(n: number, fn: () => R, options?: WaitOptions): R {
    return runHoldingSync(
      () => this.acquireSync(n, options),
      fn,
      () => this.release(n),
    );
  }

  /** @internal The interface below declares it. */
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

// As an interface, so that a subclass may put a field over it.
/** It counts the calls that wait for it. */
export interface SharedSemaphore extends WaitingCount {}
