import { lockState } from '../internal/acquire-request.js';
import type { WaitOptions } from '../internal/cancel.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { nameIn, type NameOptions } from '../internal/naming.js';
import { checkRate, RATE_OPTIONS, TokenBucket, type RateLimiterOptions } from './token-bucket.js';
import { Waitable } from './waitable.js';

/**
 * A token bucket, like Go's `rate.Limiter`. Waiting calls are served first come, first served.
 *
 * @example
 * ```ts
 * import { RateLimiter } from 'millrace';
 *
 * const limiter = new RateLimiter({ limit: 10, interval: 60_000, burst: 2 });
 * await limiter.acquire();
 * console.log(limiter.tryAcquire(), limiter.tryAcquire());
 * // Output:
 * // true false
 * ```
 */
export class RateLimiter extends Waitable {
  readonly #bucket: TokenBucket;

  /** Starts with `burst` tokens. */
  constructor(options: RateLimiterOptions & NameOptions) {
    const lock = lockState('RateLimiter', nameIn(options, `${RATE_OPTIONS} name`));
    super(lock);
    this.#bucket = new TokenBucket(checkRate(options), lock);
  }

  /**
   * Waits for `n` tokens and spends them. A call that rejects has spent none.
   *
   * @throws `RangeError` if `n` is more than `burst`.
   * @throws `QueueFullError` if `maxWaiting` calls are already waiting.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    return this.#bucket.acquire(n, options, this);
  }

  /** Spends `n` tokens if they are available and no call is waiting. Returns whether it did. */
  tryAcquire(n = 1): boolean {
    return this.#bucket.tryAcquire(n);
  }

  /**
   * How many whole milliseconds an `acquire(n)` made now would wait, behind the calls that are already waiting, for
   * example for a `Retry-After` header. It spends nothing. Returns `Infinity` if there are too few tokens and
   * `limit` is 0.
   */
  delayFor(n = 1): number {
    return this.#bucket.delayFor(n);
  }

  /**
   * Changes the given settings, for waiting calls too. Saved tokens are kept, up to the new `burst`. A waiting call
   * that wants more than that rejects with a `RangeError`. A lower `maxWaiting` applies only to new calls.
   */
  setRate(options: { [Name in keyof RateLimiterOptions]?: number | undefined }): void {
    const old = this.#bucket.rate;
    const {
      limit = old.limit,
      interval = old.interval,
      burst = old.burst,
      maxWaiting = old.maxWaiting,
    } = checkOptionNames(options, RATE_OPTIONS);
    this.#bucket.change(checkRate({ limit, interval, burst, maxWaiting }));
  }
}
