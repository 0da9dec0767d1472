/**
 * The core of `RateLimiter` and `KeyedRateLimiter`. Invariants:
 *
 * - Tokens are counted from the clock when they are asked for, so an idle bucket holds no timer.
 * - Nobody overtakes a waiting call, and a cancelled one has taken nothing.
 * - Tokens pile up past `burst` only for calls that are already waiting, so that a timer which fires late,
 *   or cannot fire often enough, does not lower the rate. Those are served before a new call is looked at.
 */
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkCount, checkLimit, checkOptions, numberError } from '../internal/check.js';
import { journal, type Named } from '../internal/recorder.js';
import { queueFullError, Request, RequestQueue, serveInOrder, type LockState } from '../internal/request.js';
import { Alarm, delayFor } from '../internal/time/alarm.js';
import { now } from '../internal/time/current-clock.js';
import { finished, rejected } from '../internal/time/settle.js';

/** Options for `new RateLimiter` and `new KeyedRateLimiter`. */
export interface RateLimiterOptions {
  /** How many tokens are added in each `interval`, evenly spread. 0 adds none, and `Infinity` lifts the limit. */
  limit: number;
  /** In milliseconds. */
  interval: number;
  /** The most tokens that can be saved up and spent at once. The default is 1. The bucket starts full. */
  burst?: number | undefined;
  /** The most calls that may wait, for each key if there are keys. One more rejects with `QueueFullError`. No limit by default. */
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

class Requests extends RequestQueue {
  /** How many tokens they want in all. */
  tokens = 0;

  override push(request: Request): void {
    this.tokens += request.count;
    super.push(request);
  }

  override remove(request: Request): void {
    this.tokens -= request.count;
    super.remove(request);
  }
}

export class TokenBucket implements Named {
  readonly requests: Requests;
  #tokens: number;
  #countedAt = now();
  #alarm: Alarm | undefined;

  /** @param name For errors and reports. A key stands in for the name of a keyed limiter that has none. */
  constructor(
    public rate: Rate,
    readonly lockState: LockState,
    readonly name = lockState.name,
  ) {
    this.requests = new Requests(lockState);
    this.#tokens = rate.burst;
  }

  get kind(): string {
    return this.lockState.kind;
  }

  /** For a `KeyTable`. It leaves out what the waiting calls want, as they may give up. */
  get msUntilIdle(): number {
    const ms = this.#msUntil(this.rate.burst);
    return this.requests.first === undefined ? ms : Math.max(ms, 1);
  }

  /** @param limiter Is asked first, as a subclass of `RateLimiter` may override `tryAcquire`. */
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
    const request = new Request(count, options?.signal, this);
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

  /** In whole milliseconds, as a timer waits. */
  delayFor(count: number): number {
    return delayFor(this.#msUntil(this.requests.tokens + this.#check(count)));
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
      next = request.next as Request | undefined;
      const refusal = this.#refusalOf(request.count);
      if (refusal) request.fail(refusal);
    }
    this.serve();
  }

  #tokensAt(time: number): number {
    const elapsed = Math.max(0, time - this.#countedAt); // The last count may have been in a simulation's future.
    return this.#tokens + (elapsed * this.rate.limit) / this.rate.interval;
  }

  /** How long until the tokens that are there, and those that are added meanwhile, come to `count`. */
  #msUntil(count: number): number {
    const { limit, interval } = this.rate;
    const missing = limit === Infinity ? 0 : count - this.#tokensAt(now());
    return missing <= EPSILON ? 0 : (missing * interval) / limit;
  }

  #check(count: number): number {
    const refusal = this.#refusalOf(checkCount('n', count));
    if (refusal) throw refusal;
    return count;
  }

  /** The error for a number of tokens that the bucket could never hold. */
  #refusalOf(count: number): Error | undefined {
    const { limit, burst } = this.rate;
    return count > burst && limit < Infinity
      ? numberError('n', `at most the burst, ${burst}`, count)
      : undefined;
  }
}
