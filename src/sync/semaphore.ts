import { lockState, type LockState } from '../internal/acquire-request.js';
import type { WaitOptions } from '../internal/cancel.js';
import { checkCount, checkLimit, numberError } from '../internal/check.js';
import { guardFor, runHolding } from '../internal/holding.js';
import { nameIn, type NameOptions } from '../internal/naming.js';
import { Permits } from '../internal/permits.js';
import { rejected } from '../internal/time/settle.js';
import { misuse } from './naming.js';
import { Waitable } from './waitable.js';

/** Options for `new Semaphore` and `new KeyedSemaphore`. */
export interface SemaphoreOptions extends NameOptions {
  /**
   * The maximum number of waiting calls, for each key if there are keys. One more rejects with `QueueFullError`. By
   * default there is no limit.
   */
  maxWaiting?: number | undefined;
}

export function checkSemaphoreOptions(
  kind: string,
  options: SemaphoreOptions,
): [LockState, maxWaiting: number] {
  const name = nameIn(options, 'name maxWaiting');
  const { maxWaiting = Infinity } = options;
  return [lockState(kind, name), checkLimit('maxWaiting', maxWaiting)];
}

export function acquireFrom(
  permits: Permits,
  n: number,
  options: WaitOptions | undefined,
  operation: string,
): Promise<void> {
  if (Number.isInteger(n) && n >= 0 && n <= permits.capacity) return permits.acquire(n, options, operation);
  return rejected(numberError('n', `an integer from 0 to the capacity, ${permits.capacity}`, n));
}

export function releaseTo(permits: Permits, n: number): void {
  const held = permits.capacity - permits.free;
  if (checkCount('n', n) > held) {
    throw misuse(
      permits,
      `a ${permits.kind} cannot release more than is held: released ${n} with ${held} held`,
    );
  }
  permits.release(n);
}

/**
 * A weighted semaphore. It is first come, first served, so small requests never starve a large one.
 *
 * @example
 * ```ts
 * import { Semaphore } from 'millrace';
 *
 * const connections = new Semaphore(3);
 * await connections.withPermits(2, () => console.log(`${connections.available} free`));
 * // Output:
 * // 1 free
 * ```
 */
export class Semaphore extends Waitable {
  /** How many permits there are in all. */
  readonly capacity: number;
  readonly #permits: Permits;

  /** Starts with all `capacity` permits free. */
  constructor(capacity: number, options: SemaphoreOptions = {}) {
    checkCount('capacity', capacity);
    const [lock, maxWaiting] = checkSemaphoreOptions('Semaphore', options);
    super(lock);
    this.capacity = capacity;
    this.#permits = new Permits(capacity, lock, maxWaiting);
  }

  /** How many permits are free. */
  get available(): number {
    return this.#permits.free;
  }

  /**
   * Waits for `n` permits. A call that rejects holds none.
   *
   * @throws `RangeError` if `n` is more than `capacity`.
   * @throws `QueueFullError` if `maxWaiting` calls are already waiting.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    return acquireFrom(this.#permits, n, options, 'Semaphore.acquire');
  }

  /** Takes `n` permits if they are free and no call is waiting. Returns whether it did. */
  tryAcquire(n = 1): boolean {
    return this.#permits.tryAcquire(checkCount('n', n));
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

  /**
   * Releases `n` permits.
   *
   * @throws `SyncError` if fewer than `n` permits are held.
   */
  release(n = 1): void {
    releaseTo(this.#permits, n);
  }
}
