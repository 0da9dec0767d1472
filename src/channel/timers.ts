import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkDelay, numberError } from '../internal/check.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { Alarm } from '../internal/time/alarm.js';
import { now } from '../internal/time/current-clock.js';
import { Wait } from '../internal/wait.js';
import { enter } from './core.js';
import { TimerChannel } from './timer-channel.js';
import type { Receiver, TimeReceiver } from './types.js';

/**
 * A timer that fires once, like Go 1.23's `time.Timer`.
 *
 * @throws `RangeError` if `ms` is NaN.
 * @example
 * ```ts
 * import { Timer } from 'millrace';
 *
 * const idle = new Timer(60_000);
 * idle.reset(10);
 * await idle.channel.receive();
 * console.log('idle for 10 ms');
 * // Output:
 * // idle for 10 ms
 * ```
 */
export class Timer extends ThreadBound implements Disposable {
  readonly #channel = new TimerChannel();

  constructor(ms: number) {
    super();
    this.reset(ms);
  }

  /** Delivers the time at which the timer fired. */
  get channel(): TimeReceiver {
    return this.#channel as Receiver<Date> as TimeReceiver;
  }

  /** Stops the timer. Returns `true` if it was pending, which includes having expired without being received. */
  stop(): boolean {
    return enter(this.#channel).schedule(undefined);
  }

  /**
   * Restarts the timer from now, and discards a firing that was not received. Returns `true` if the timer was
   * pending.
   */
  reset(ms: number): boolean {
    return enter(this.#channel).schedule(checkDelay(ms));
  }

  /** Stops the timer at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/**
 * A timer that fires every period, like Go 1.23's `time.Ticker`. A slow reader skips ticks, and the ticks do not
 * drift.
 *
 * @throws `RangeError` if `ms` is not positive.
 * @example
 * ```ts
 * import { Ticker } from 'millrace';
 *
 * const ticker = new Ticker(10);
 * for (const n of [1, 2]) {
 *   await ticker.channel.receive();
 *   console.log(`tick ${n}`);
 * }
 * ticker.stop();
 * // Output:
 * // tick 1
 * // tick 2
 * ```
 */
export class Ticker extends ThreadBound implements Disposable {
  readonly #channel = new TimerChannel();

  constructor(ms: number) {
    super();
    this.reset(ms);
  }

  /** Delivers the time of each tick. */
  get channel(): TimeReceiver {
    return this.#channel as Receiver<Date> as TimeReceiver;
  }

  /** Stops the ticks. As in Go, it does not close the channel. */
  stop(): void {
    enter(this.#channel).schedule(undefined);
  }

  /** Restarts the ticker from now with a new period, and discards a tick that was not received. */
  reset(ms: number): void {
    if (!(typeof ms === 'number' && ms > 0)) throw numberError('ms', 'a positive number of milliseconds', ms);
    enter(this.#channel).schedule(ms, ms);
  }

  /** Stops the ticker at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/**
 * Returns a channel that delivers the time once, `ms` from now. It needs no clean-up if a `select` chooses another
 * case.
 *
 * @throws `RangeError` if `ms` is NaN.
 * @example
 * ```ts
 * import { after, Channel, select } from 'millrace';
 *
 * const picked = await select({ reply: new Channel<string>(), late: after(10) });
 * console.log(picked.case);
 * // Output:
 * // late
 * ```
 */
export function after(ms: number): TimeReceiver {
  return new Timer(ms).channel;
}

/**
 * Waits for at least `ms` milliseconds. Even `sleep(0)` lets the event loop run.
 *
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { sleep } from 'millrace';
 *
 * await sleep(10);
 * await sleep(60_000, { signal: AbortSignal.abort('stop') }).catch(console.log);
 * // Output:
 * // stop
 * ```
 */
export async function sleep(ms: number, options?: WaitOptions): Promise<void> {
  checkDelay(ms);
  checkWait(options);
  const wait = new Wait();
  const alarm = new Alarm(now() + ms, () => wait.succeed(undefined));
  try {
    await wait.start(options, 'sleep', undefined, 'timer');
  } finally {
    alarm.cancel();
  }
}
