/**
 * Invariants:
 *
 * - Tokens are counted from the clock when they are asked for, so an idle limiter holds no timer.
 * - Nobody overtakes a waiting call, and a cancelled one has taken nothing.
 * - Tokens pile up past `burst` only for calls that are already waiting, so that a timer which fires late,
 *   or cannot fire often enough, does not lower the rate.
 */
import { Alarm } from '../internal/alarm.js';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkCount, numberError } from '../internal/check.js';
import { timerNow } from '../internal/clock.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { finished, rejected } from '../internal/time-slice.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';

/** Options for `new RateLimiter`. */
export interface RateLimiterOptions {
  /** How many tokens are added in each `interval`, evenly spread. */
  limit: number;
  /** In milliseconds. */
  interval: number;
  /** The most tokens that can be saved up and spent at once. The default is 1. The bucket starts full. */
  burst?: number | undefined;
}

/** Absorbs floating-point error in the count of tokens. */
const EPSILON = 1e-9;

class Request extends Wait {
  constructor(
    readonly count: number,
    readonly signal: AbortSignal | undefined,
    private readonly onCancel: () => void,
  ) {
    super();
  }

  protected override cancel(reason: unknown): void {
    const wasFirst = this.queue?.first === this;
    this.fail(reason);
    if (wasFirst) this.onCancel();
  }
}

function checkPositive(name: string, value: number): number {
  if (Number.isFinite(value) && value > 0) return value;
  throw numberError(name, 'a positive, finite number', value);
}

/** A token bucket, as Go's `rate.Limiter`. Waiting calls are served first come, first served. */
export class RateLimiter {
  readonly #msPerToken: number;
  readonly #burst: number;
  readonly #requests = new WaitQueue<Request>();
  #tokens: number;
  #countedAt = timerNow();
  #alarm: Alarm | undefined;

  /** Starts with `burst` tokens. */
  constructor(options: RateLimiterOptions) {
    const { limit, interval, burst = 1 } = checkOptionNames(options, 'limit interval burst');
    this.#msPerToken = checkPositive('interval', interval) / checkPositive('limit', limit);
    this.#tokens = this.#burst = checkCount('burst', burst, 1);
  }

  /** Waits for `n` tokens and spends them. A call that rejects spent none. More than `burst` is a `RangeError`. */
  acquire(n = 1, options?: WaitOptions): Promise<void> {
    try {
      if (checkCount('n', n) > this.#burst) throw numberError('n', `at most the burst, ${this.#burst}`, n);
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryAcquire(n)) return finished();
    const request = new Request(n, options?.signal, this.#serve);
    this.#requests.push(request);
    const acquired = request.start<void>(options, 'RateLimiter.acquire');
    if (this.#requests.first === request) this.#serve();
    return acquired;
  }

  /** Spends `n` tokens if they are there and nobody is waiting. */
  tryAcquire(n = 1): boolean {
    checkCount('n', n);
    if (this.#requests.first !== undefined) return false;
    this.#refill(this.#burst);
    return this.#spend(n);
  }

  #refill(most: number): void {
    const time = timerNow();
    this.#tokens = Math.min(most, this.#tokens + (time - this.#countedAt) / this.#msPerToken);
    this.#countedAt = time;
  }

  #spend(n: number): boolean {
    if (this.#tokens + EPSILON < n) return false;
    this.#tokens -= n;
    return true;
  }

  readonly #serve = (): void => {
    this.#alarm?.cancel();
    this.#refill(Infinity);
    for (let first; (first = this.#requests.first) !== undefined; first.succeed(undefined)) {
      if (first.signal?.aborted) return; // It is about to leave, and will call this again.
      if (this.#spend(first.count)) continue;
      this.#alarm = new Alarm(this.#countedAt + (first.count - this.#tokens) * this.#msPerToken, this.#serve);
      return;
    }
  };

  /** @internal */
  get insteadAcrossThreads(): string {
    return 'its options';
  }
}
