import type { WaitOptions } from '../internal/cancel.js';
import { checkFunction, numberError } from '../internal/check.js';
import { Counter } from '../internal/counter.js';
import { exposeName, nameIn, type NameOptions } from '../internal/naming.js';
import { asTask, journal } from '../internal/recorder.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { start } from './go.js';
import { misuse } from './naming.js';

/**
 * Waits for a number of tasks to finish. To collect their errors as well, use `TaskGroup`.
 *
 * @example
 * ```ts
 * import { WaitGroup } from 'millrace';
 *
 * const group = new WaitGroup();
 * for (const grain of ['oats', 'rye']) group.go(() => console.log(grain));
 * await group.wait();
 * console.log('done');
 * // Output:
 * // oats
 * // rye
 * // done
 * ```
 */
export class WaitGroup extends ThreadBound {
  readonly #counter: Counter;

  /** Starts with a count of zero. */
  constructor(options: NameOptions = {}) {
    super();
    this.#counter = new Counter('WaitGroup', nameIn(options));
    exposeName(this, this.#counter.name);
  }

  /** How many tasks have not finished. */
  get count(): number {
    return this.#counter.count;
  }

  /**
   * Adds to the count. `delta` may be negative; the count may not.
   *
   * @throws `SyncError` if the count would become negative.
   */
  add(delta = 1): void {
    if (!Number.isSafeInteger(delta)) throw numberError('delta', 'an integer', delta);
    if (this.count + delta < 0) {
      throw misuse(
        this.#counter,
        `a WaitGroup counter must not go negative: added ${delta} to ${this.count}`,
      );
    }
    journal()?.performed(delta < 0 ? 'WaitGroup.done' : 'WaitGroup.add', this.#counter);
    this.#counter.add(delta);
  }

  /** Subtracts one from the count. */
  done(): void {
    this.add(-1);
  }

  /** Starts `fn(...args)` as `go` does, and counts it until it ends. */
  go<Args extends unknown[], R>(fn: (...args: Args) => R | PromiseLike<R>, ...args: Args): Promise<R> {
    checkFunction('fn', fn);
    this.add(1);
    return asTask(fn, (task) => start(task, args).finally(() => this.done()), this.#counter);
  }

  /**
   * Waits until the count is zero. Cancelling it does not affect the tasks.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  wait(options?: WaitOptions): Promise<void> {
    return this.#counter.zero(options, 'WaitGroup.wait', 'task');
  }
}
