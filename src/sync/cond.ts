import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { typeError } from '../internal/check.js';
import { journal } from '../internal/recorder.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { Mutex } from './mutex.js';

/** Go's `sync.Locker`. `Mutex` and `RWMutex` both implement it. */
export interface Locker {
  /** Waits for the lock. */
  lock(): Promise<unknown>;
  /** Releases the lock. */
  unlock(): void;
}

/**
 * A condition variable: tasks that hold `locker` wait here for a change in the state that it protects.
 *
 * @example
 * ```ts
 * import { Cond, go } from 'millrace';
 *
 * const changed = new Cond();
 * let level = 0;
 * await changed.locker.lock();
 * go(() => {
 *   level = 3;
 *   changed.broadcast();
 * });
 * while (level < 3) await changed.wait();
 * changed.locker.unlock();
 * console.log(level);
 * // Output:
 * // 3
 * ```
 */
export class Cond extends ThreadBound {
  readonly #waits = new WaitQueue<Wait>();

  /** Creates a condition on `locker`, or on a new `Mutex`. */
  constructor(
    /** The lock to hold around `wait`. */
    readonly locker: Locker = new Mutex(),
  ) {
    super();
    if (typeof locker?.lock !== 'function' || typeof locker.unlock !== 'function') {
      throw typeError('locker', 'an object with lock and unlock', locker);
    }
  }

  /**
   * Unlocks, waits for `signal` or `broadcast`, and locks again. It locks again even if it is aborted or times out,
   * so the caller can always `unlock` afterwards.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  async wait(options?: WaitOptions): Promise<void> {
    checkWait(options);
    this.locker.unlock();
    const wait = new Wait();
    this.#waits.push(wait);
    try {
      await wait.start(options, 'Cond.wait', undefined, 'task');
    } finally {
      await this.locker.lock();
    }
  }

  /** Wakes the task that has waited longest, if there is one. */
  signal(): void {
    journal()?.performed('Cond.signal');
    this.#waits.first?.succeed(undefined);
  }

  /** Wakes every waiting task. */
  broadcast(): void {
    journal()?.performed('Cond.broadcast');
    while (this.#waits.first !== undefined) this.signal();
  }
}
