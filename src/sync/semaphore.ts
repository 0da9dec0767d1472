import type { WaitOptions } from '../internal/cancel.js';
import { checkCount, numberError } from '../internal/check.js';
import { holding } from '../internal/holding.js';
import { Permits } from '../internal/permits.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { rejected } from '../internal/time-slice.js';
import { misuse, takeName, type NameOptions } from './naming.js';

/** A weighted semaphore. It is first come, first served, so small requests never starve a large one. */
export class Semaphore extends ThreadBound {
  /** How many tokens there are in all. */
  readonly capacity: number;
  readonly #permits: Permits;

  /** Starts with all `capacity` tokens free. */
  constructor(capacity: number, options: NameOptions = {}) {
    super();
    this.capacity = checkCount('capacity', capacity);
    this.#permits = new Permits(capacity, 'Semaphore', takeName(this, options));
  }

  /** How many tokens nobody holds. */
  get available(): number {
    return this.#permits.free;
  }

  /** Waits for `n` tokens. A call that rejects holds none. More than `capacity` is a `RangeError`. */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    if (Number.isInteger(n) && n >= 0 && n <= this.capacity) {
      return this.#permits.acquire(n, options, 'Semaphore.acquire');
    }
    return rejected(numberError('n', `an integer from 0 to the capacity, ${this.capacity}`, n));
  }

  /** Takes `n` tokens if they are free and nobody is waiting. */
  tryAcquire(n = 1): boolean {
    return this.#permits.tryAcquire(checkCount('n', n));
  }

  /** Runs `fn` with `n` tokens held, and gives them back however it ends. `options` cover the wait for them. */
  withPermits<R>(n: number, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return holding(
      () => this.acquire(n, options),
      fn,
      () => this.release(n),
    );
  }

  /** Gives back `n` tokens. */
  release(n = 1): void {
    const held = this.capacity - this.available;
    if (checkCount('n', n) > held) {
      throw misuse(
        this.#permits,
        `a Semaphore cannot release more than is held: released ${n} with ${held} held`,
      );
    }
    this.#permits.release(n);
  }
}
