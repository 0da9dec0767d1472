import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { show } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { holding } from '../internal/holding.js';
import { Permits } from '../internal/permits.js';
import { simulation } from '../internal/simulation.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { finished, rejected } from '../internal/time-slice.js';

const nameOf = (key: unknown): string => (typeof key === 'string' ? key : show(key));

/** A `Mutex` for each key, such as an account's id. Keys compare as in a `Map`, and a free one takes no memory. */
export class KeyedMutex<Key = unknown> extends ThreadBound {
  /** Each held key's line of waiters. */
  readonly #held = new Map<Key, Permits>();

  /** How many keys are locked. */
  get size(): number {
    return this.#held.size;
  }

  /** Waits for the lock of `key`. A call that rejects does not hold it. */
  lock(key: Key, options?: WaitOptions): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryLock(key)) return finished();
    const permits = this.#held.get(key)!;
    permits.name ??= nameOf(key);
    return permits.acquire(1, options, 'KeyedMutex.lock');
  }

  /** Takes the lock of `key` if it is free. */
  tryLock(key: Key): boolean {
    if (this.#held.has(key)) return false;
    const permits = new Permits(0, 'KeyedMutex', simulation() && nameOf(key));
    this.#held.set(key, permits);
    simulation()?.journal.took(permits, 1);
    return true;
  }

  /** Hands the lock of `key` to its first waiter, or frees it. */
  unlock(key: Key): void {
    const permits = this.#held.get(key);
    if (permits === undefined)
      throw new SyncError(`the key ${show(key)} must be locked before it is unlocked`);
    permits.release(1);
    if (permits.free > 0) this.#held.delete(key);
  }

  /** Runs `fn` with the lock of `key` held, and unlocks however it ends. `options` cover the wait. */
  withLock<R>(key: Key, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return holding(
      () => this.lock(key, options),
      fn,
      () => this.unlock(key),
    );
  }
}
