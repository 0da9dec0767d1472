/**
 * Invariants:
 *
 * - Tokens are counted from the clock when they are asked for, so an idle limiter holds no timer.
 * - Nobody overtakes a waiting call, and a cancelled one has taken nothing.
 * - Tokens pile up past `burst` only for calls that are already waiting, so that a timer which fires late,
 *   or cannot fire often enough, does not lower the rate. Those are served before a new call is looked at.
 */
import { Alarm } from '../internal/alarm.js';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkCount, numberError } from '../internal/check.js';
import { now } from '../internal/clock.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { Request, serveInOrder } from '../internal/request.js';
import { simulation } from '../internal/simulation.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { finished, rejected } from '../internal/time-slice.js';
import { CountedQueue } from '../internal/wait-queue.js';

/** Options for `new RateLimiter`. */
export interface RateLimiterOptions {
  /** How many tokens are added in each `interval`, evenly spread. 0 adds none, and `Infinity` lifts the limit. */
  limit: number;
  /** In milliseconds. */
  interval: number;
  /** The most tokens that can be saved up and spent at once. The default is 1. The bucket starts full. */
  burst?: number | undefined;
}

type Rate = Record<keyof RateLimiterOptions, number>;

/** Absorbs floating-point error in the count of tokens. */
const EPSILON = 1e-9;

function checkRate({ limit, interval, burst }: Rate): Rate {
  if (!(Number.isFinite(interval) && interval > 0))
    throw numberError('interval', 'a positive, finite number', interval);
  if (!(typeof limit === 'number' && limit >= 0))
    throw numberError('limit', 'a non-negative number or Infinity', limit);
  return { limit, interval, burst: checkCount('burst', burst, 1) };
}

class Bucket {
  readonly requests = new CountedQueue<Request>();
  #tokens: number;
  #countedAt = now();
  #alarm: Alarm | undefined;

  constructor(public rate: Rate) {
    this.#tokens = rate.burst;
  }

  /** The error for a number of tokens that the bucket could never hold. */
  refusalOf(count: number): Error | undefined {
    const { limit, burst } = this.rate;
    return count > burst && limit < Infinity
      ? numberError('n', `at most the burst, ${burst}`, count)
      : undefined;
  }

  take(count: number): boolean {
    if (this.rate.limit === Infinity) return true;
    if (this.#tokens + EPSILON < count) return false;
    this.#tokens -= count;
    return true;
  }

  /** Counts the tokens up to now, grants what it can, and sets the alarm for the first request that is left. */
  serve(): void {
    const { limit, interval, burst } = this.rate;
    const time = now();
    const elapsed = Math.max(0, time - this.#countedAt); // The last count may have been in a simulation's future.
    this.#tokens = limit === Infinity ? burst : this.#tokens + (elapsed * limit) / interval;
    this.#countedAt = time;
    serveInOrder(this.requests, this);
    this.#tokens = Math.min(this.#tokens, burst);

    const { first } = this.requests;
    this.#alarm?.cancel();
    this.#alarm =
      first && new Alarm(time + ((first.count - this.#tokens) * interval) / limit, () => this.serve());
  }

  change(rate: Rate): void {
    this.serve();
    this.rate = rate;
    this.#tokens = Math.min(this.#tokens, rate.burst);
    for (let request = this.requests.first, next; request; request = next) {
      next = request.next as Request | undefined;
      const refusal = this.refusalOf(request.count);
      if (refusal) request.fail(refusal);
    }
    this.serve();
  }
}

/** A token bucket, as Go's `rate.Limiter`. Waiting calls are served first come, first served. */
export class RateLimiter extends ThreadBound {
  readonly #bucket: Bucket;

  /** Starts with `burst` tokens. */
  constructor(options: RateLimiterOptions) {
    super();
    const { limit, interval, burst = 1 } = checkOptionNames(options, 'limit interval burst');
    this.#bucket = new Bucket(checkRate({ limit, interval, burst }));
  }

  /** How many calls are waiting for tokens. */
  get waiting(): number {
    return this.#bucket.requests.size;
  }

  /** Waits for `n` tokens and spends them. A call that rejects spent none. More than `burst` is a `RangeError`. */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    const bucket = this.#bucket;
    try {
      const refusal = bucket.refusalOf(checkCount('n', n));
      if (refusal) throw refusal;
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryAcquire(n)) return finished();
    const request = new Request(n, options?.signal, bucket);
    bucket.requests.push(request);
    const acquired = request.start<void>(options, 'RateLimiter.acquire');
    if (bucket.requests.first === request) bucket.serve();
    return acquired;
  }

  /** Spends `n` tokens if they are there and nobody is waiting. */
  tryAcquire(n = 1): boolean {
    checkCount('n', n);
    this.#bucket.serve();
    if (this.#bucket.requests.first !== undefined || !this.#bucket.take(n)) return false;
    simulation()?.journal.did('RateLimiter.acquire');
    return true;
  }

  /**
   * Changes the settings that are given, for waiting calls too. Tokens that are saved up stay, up to the new
   * `burst`. A waiting call that wants more than that rejects with a `RangeError`.
   */
  setRate(options: { [Name in keyof RateLimiterOptions]?: number | undefined }): void {
    const old = this.#bucket.rate;
    const {
      limit = old.limit,
      interval = old.interval,
      burst = old.burst,
    } = checkOptionNames(options, 'limit interval burst');
    this.#bucket.change(checkRate({ limit, interval, burst }));
  }
}
