/**
 * The core of `RateLimiter` and `KeyedRateLimiter`. Invariants:
 *
 * - The number of tokens is computed from the clock on demand, so an idle bucket needs no timer.
 * - No call overtakes a waiting call, and a cancelled call has taken nothing.
 * - Tokens accumulate beyond `burst` only for calls that are already waiting. That way a timer which fires late, or
 *   cannot fire often enough, does not lower the rate. Those calls are served before a new one is considered.
 */
import {
  AcquireQueue,
  AcquireRequest,
  queueFullError,
  serveInOrder,
  type LockState,
} from '../internal/acquire-request.js';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkCount, checkLimit, checkOptions, numberError } from '../internal/check.js';
import { journal, type Named } from '../internal/recorder.js';
import { Alarm, delayFor } from '../internal/time/alarm.js';
import { now } from '../internal/time/current-clock.js';
import { finished, rejected } from '../internal/time/settle.js';

/** Options for `new RateLimiter` and `new KeyedRateLimiter`. */
export interface RateLimiterOptions {
  /** How many tokens are added in each `interval`, at an even rate. 0 adds none, and `Infinity` removes the limit. */
  limit: number;
  /** The period that `limit` refers to, in milliseconds. */
  interval: number;
  /** The maximum number of tokens that can be saved up and spent at once. The default is 1. The bucket starts full. */
  burst?: number | undefined;
  /**
   * The maximum number of waiting calls, for each key if there are keys. One more rejects with `QueueFullError`. By
   * default there is no limit.
   */
  maxWaiting?: number | undefined;
}

export const RATE_OPTIONS = 'limit interval burst maxWaiting';

export type Rate = Record<keyof RateLimiterOptions, number>;

/** Absorbs floating-point error in the count of tokens. */
const EPSILON = 1e-9;

export function checkRate(options: RateLimiterOptions): Rate {
  const { limit, interval, burst = 1, maxWaiting = Infinity } = checkOptions(options);
  if (!(Number.isFinite(interval) && interval > 0))
    throw numberError('interval', 'a positive, finite number', interval);
  if (!(typeof limit === 'number' && limit >= 0))
    throw numberError('limit', 'a non-negative number or Infinity', limit);
  return {
    limit,
    interval,
    burst: checkCount('burst', burst, 1),
    maxWaiting: checkLimit('maxWaiting', maxWaiting),
  };
}

class TokenQueue extends AcquireQueue {
  /** How many tokens the queued requests want in all. */
  tokens = 0;

  override push(request: AcquireRequest): void {
    this.tokens += request.count;
    super.push(request);
  }

  override remove(request: AcquireRequest): void {
    this.tokens -= request.count;
    super.remove(request);
  }
}

export class TokenBucket implements Named {
  readonly requests: TokenQueue;
  #tokens: number;
  #countedAt = now();
  #alarm: Alarm | undefined;

  /** @param name For errors and reports. For a keyed limiter with no name, it is the key. */
  constructor(
    public rate: Rate,
    readonly lockState: LockState,
    readonly name = lockState.name,
  ) {
    this.requests = new TokenQueue(lockState);
    this.#tokens = rate.burst;
  }

  get kind(): string {
    return this.lockState.kind;
  }

  /** For a `KeyTable`. It ignores the tokens that waiting calls want, because those calls may be cancelled. */
  get msUntilIdle(): number {
    const ms = this.#msUntil(this.rate.burst);
    return this.requests.first === undefined ? ms : Math.max(ms, 1);
  }

  /** @param limiter Its `tryAcquire` is called first, because a subclass of `RateLimiter` may override that. */
  acquire(
    count: number,
    options: WaitOptions | undefined,
    limiter: Pick<TokenBucket, 'tryAcquire'> = this,
  ): Promise<void> {
    try {
      this.#check(count);
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (limiter.tryAcquire(count)) return finished();
    const { maxWaiting } = this.rate;
    if (this.requests.size >= maxWaiting) return rejected(queueFullError(this, maxWaiting));
    const request = new AcquireRequest(count, options?.signal, this);
    this.requests.push(request);
    const acquired = request.start<void>(
      options,
      `${this.kind}.acquire`,
      this.name === undefined ? undefined : this,
      'timer',
    );
    if (this.requests.first === request) this.serve();
    return acquired;
  }

  tryAcquire(count: number): boolean {
    checkCount('n', count);
    this.serve();
    if (this.requests.first !== undefined || !this.take(count)) return false;
    journal()?.performed(`${this.kind}.acquire`);
    return true;
  }

  /** Rounded up to whole milliseconds, as a timer would wait. */
  delayFor(count: number): number {
    return delayFor(this.#msUntil(this.requests.tokens + this.#check(count)));
  }

  take(count: number): boolean {
    if (this.rate.limit === Infinity) return true;
    if (this.#tokens + EPSILON < count) return false;
    this.#tokens -= count;
    return true;
  }

  /** Refills the bucket, grants what it can, and sets the alarm for the first request that is left. */
  serve(): void {
    const { limit, interval, burst } = this.rate;
    const time = now();
    this.#tokens = limit === Infinity ? burst : this.#tokensAt(time);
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
      next = request.next as AcquireRequest | undefined;
      const error = this.#errorFor(request.count);
      if (error) request.fail(error);
    }
    this.serve();
  }

  #tokensAt(time: number): number {
    // The last refill may have been in a simulation that ran the clock ahead.
    const elapsed = Math.max(0, time - this.#countedAt);
    return this.#tokens + (elapsed * this.rate.limit) / this.rate.interval;
  }

  /** How long until the bucket has refilled to `count` tokens. */
  #msUntil(count: number): number {
    const { limit, interval } = this.rate;
    const missing = limit === Infinity ? 0 : count - this.#tokensAt(now());
    return missing <= EPSILON ? 0 : (missing * interval) / limit;
  }

  #check(count: number): number {
    const error = this.#errorFor(checkCount('n', count));
    if (error) throw error;
    return count;
  }

  /** The error for a number of tokens that the bucket could never hold. */
  #errorFor(count: number): Error | undefined {
    const { limit, burst } = this.rate;
    return count > burst && limit < Infinity
      ? numberError('n', `at most the burst, ${burst}`, count)
      : undefined;
  }
}
