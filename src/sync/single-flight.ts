import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkFunction } from '../internal/check.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';

/** Lets concurrent callers that want the same key share one call. */
export class SingleFlight<Key = unknown, Value = unknown> extends ThreadBound {
  readonly #flights = new Map<Key, WaitQueue<Wait>>();

  /**
   * Calls `fn`, unless a call for `key` is under way, and gives that call's result or error. Cancelling
   * ends only this caller's wait: the call goes on for the others.
   */
  async do<R extends Value>(key: Key, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    checkFunction('fn', fn);
    checkWait(options);
    const joined = this.#flights.get(key);
    const callers = joined ?? new WaitQueue<Wait>();
    const wait = new Wait();
    callers.push(wait);
    const result = wait.start<R>(options, 'SingleFlight.do');
    if (joined === undefined) this.#fly(key, fn, callers);
    return result;
  }

  /** Makes the next `do` for `key` start a new call. Callers of the old one still get its result. */
  forget(key: Key): void {
    this.#flights.delete(key);
  }

  #fly(key: Key, fn: () => unknown, callers: WaitQueue<Wait>): void {
    this.#flights.set(key, callers);
    const land = (how: 'succeed' | 'fail', outcome: unknown): void => {
      if (this.#flights.get(key) === callers) this.#flights.delete(key);
      while (callers.first !== undefined) callers.first[how](outcome);
    };
    new Promise((resolve) => resolve(fn())).then(
      (value) => land('succeed', value),
      (error) => land('fail', error),
    );
  }
}
