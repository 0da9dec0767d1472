import { lockState } from '../../internal/acquire-request.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { inThisContext } from '../../internal/context.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { nameIn, type NameOptions } from '../../internal/naming.js';
import { rejected } from '../../internal/time/settle.js';
import { nameOfKey } from '../naming.js';
import { checkRate, RATE_OPTIONS, TokenBucket, type Rate, type RateLimiterOptions } from '../token-bucket.js';
import { Waitable } from '../waitable.js';
import { KeyTable } from './key-table.js';

function ratesFrom<Key>(
  options: RateLimiterOptions | ((key: Key) => RateLimiterOptions),
): (key: Key) => Rate {
  if (typeof options !== 'function') {
    const rate = checkRate(options);
    return () => rate;
  }
  const optionsOf = inThisContext(options);
  let hasCheckedNames = false;
  return (key) => {
    const given = optionsOf(key);
    // Only once, because the search for misspellings costs more than the rest of a call.
    if (!hasCheckedNames) checkOptionNames(given, RATE_OPTIONS);
    hasCheckedNames = true;
    return checkRate(given);
  };
}

/**
 * A `RateLimiter` for each key, such as a tenant's id. Keys compare as in a `Map`. A key is idle, and takes no
 * memory, while its bucket is full and no call is waiting for it.
 *
 * @example
 * ```ts
 * import { KeyedRateLimiter } from 'millrace';
 *
 * const rates = new KeyedRateLimiter<string>({ limit: 1, interval: 60_000 });
 * console.log(rates.tryAcquire('north'), rates.tryAcquire('north'), rates.tryAcquire('south'));
 * // Output:
 * // true false true
 * ```
 */
export class KeyedRateLimiter<Key = unknown> extends Waitable {
  readonly #buckets: KeyTable<Key, TokenBucket>;

  /**
   * @param options Each key's rate. A function is called each time that an idle key is used.
   * @param naming Supplies the `name` when `options` is a function.
   */
  constructor(
    options: (RateLimiterOptions & NameOptions) | ((key: Key) => RateLimiterOptions),
    naming: NameOptions = {},
  ) {
    const name = typeof options === 'function' ? undefined : nameIn(options, `${RATE_OPTIONS} name`);
    const lock = lockState('KeyedRateLimiter', nameIn(naming) ?? name);
    const rateOf = ratesFrom(options);
    super(lock);
    this.#buckets = new KeyTable((key) => new TokenBucket(rateOf(key), lock, nameOfKey(lock, key)));
  }

  /** How many keys are not idle. */
  get size(): number {
    return this.#buckets.size;
  }

  /**
   * Waits for `n` tokens of `key` and spends them. A call that rejects has spent none.
   *
   * @throws `RangeError` if `n` is more than `burst`.
   * @throws `QueueFullError` if `maxWaiting` calls are already waiting for the key.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  acquire(key: Key, n = 1, options?: WaitOptions): Promise<void> {
    try {
      return this.#buckets.use(key, (bucket) => bucket.acquire(n, options));
    } catch (error) {
      return rejected(error);
    }
  }

  /** Spends `n` tokens of `key` if they are available and no call is waiting for that key. Returns whether it did. */
  tryAcquire(key: Key, n = 1): boolean {
    return this.#buckets.use(key, (bucket) => bucket.tryAcquire(n));
  }

  /**
   * How many whole milliseconds an `acquire(key, n)` made now would wait, for example for a `Retry-After` header.
   * It spends nothing.
   */
  delayFor(key: Key, n = 1): number {
    return this.#buckets.use(key, (bucket) => bucket.delayFor(n));
  }
}
