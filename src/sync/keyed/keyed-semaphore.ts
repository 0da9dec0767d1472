import type { WaitOptions } from '../../internal/cancel.js';
import { checkCount } from '../../internal/check.js';
import { inThisContext } from '../../internal/context.js';
import { guarding, holding } from '../../internal/holding.js';
import { Permits } from '../../internal/permits.js';
import { rejected } from '../../internal/time/settle.js';
import { nameOfKey } from '../naming.js';
import { acquireFrom, checkSemaphoreOptions, releaseTo, type SemaphoreOptions } from '../semaphore.js';
import { Waitable } from '../waitable.js';
import { KeyTable } from './key-table.js';

/** A `Semaphore` for each key, such as a tenant's id. Keys compare as in a `Map`, and one with no holder takes no memory. */
export class KeyedSemaphore<Key = unknown> extends Waitable {
  readonly #semaphores: KeyTable<Key, Permits>;

  /** @param capacity Each key's tokens. A function is asked each time that a key with no holder is used. */
  constructor(capacity: number | ((key: Key) => number), options: SemaphoreOptions = {}) {
    if (typeof capacity !== 'function') checkCount('capacity', capacity);
    const capacityOf = typeof capacity === 'function' ? inThisContext(capacity) : () => capacity;
    const [lock, maxWaiting] = checkSemaphoreOptions('KeyedSemaphore', options);
    super(lock);
    this.#semaphores = new KeyTable(
      (key) => new Permits(checkCount('capacity', capacityOf(key)), lock, maxWaiting, nameOfKey(lock, key)),
    );
  }

  /** How many keys have a holder. */
  get size(): number {
    return this.#semaphores.size;
  }

  /** How many of the tokens of `key` nobody holds. */
  available(key: Key): number {
    return this.#semaphores.use(key, (permits) => permits.free);
  }

  /** Waits for `n` tokens of `key`. A call that rejects holds none. More than its capacity is a `RangeError`. */
  acquire(key: Key, n = 1, options?: WaitOptions): Promise<void> {
    try {
      return this.#semaphores.use(key, (permits) =>
        acquireFrom(permits, n, options, 'KeyedSemaphore.acquire'),
      );
    } catch (error) {
      return rejected(error);
    }
  }

  /** Takes `n` tokens of `key` if they are free and nobody is waiting for that key. */
  tryAcquire(key: Key, n = 1): boolean {
    return this.#semaphores.use(key, (permits) => permits.tryAcquire(checkCount('n', n)));
  }

  /** Runs `fn` with `n` tokens of `key` held, and releases them however it ends. `options` cover the wait for them. */
  withPermits<R>(key: Key, n: number, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    return holding(
      () => this.acquire(key, n, options),
      fn,
      () => this.release(key, n),
    );
  }

  /** `acquire` for a `using` block: disposing the guard releases the tokens. Disposing it again does nothing. */
  guard(key: Key, n = 1, options?: WaitOptions): Promise<Disposable> {
    return guarding(this.acquire(key, n, options), () => this.release(key, n));
  }

  /** Releases `n` tokens of `key`. */
  release(key: Key, n = 1): void {
    this.#semaphores.use(key, (permits) => releaseTo(permits, n));
  }
}
