import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkDelay, numberError } from '../internal/check.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { Alarm } from '../internal/time/alarm.js';
import { now } from '../internal/time/current-clock.js';
import { Wait } from '../internal/wait.js';
import { enter } from './core.js';
import { TimerChannel } from './timer-channel.js';
import type { Receiver, TimeReceiver } from './types.js';

/** Fires once, as Go 1.23's `time.Timer`. */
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

  /** Stops the timer. Gives `true` if it was pending, which includes expired but not yet received. */
  stop(): boolean {
    return enter(this.#channel).schedule(undefined);
  }

  /** Starts again from now, discarding an unreceived firing. Gives `true` if the timer was pending. */
  reset(ms: number): boolean {
    return enter(this.#channel).schedule(checkDelay(ms));
  }

  /** Stops the timer at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/** Fires every period, as Go 1.23's `time.Ticker`. A slow reader skips ticks, and the phase holds. */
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

  /** Starts again from now with a new period, discarding an unreceived tick. */
  reset(ms: number): void {
    if (!(typeof ms === 'number' && ms > 0)) throw numberError('ms', 'a positive number of milliseconds', ms);
    enter(this.#channel).schedule(ms, ms);
  }

  /** Stops the ticker at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.stop();
  }
}

/** A channel that delivers the time once, `ms` from now. One that loses a `select` needs no clean-up. */
export function after(ms: number): TimeReceiver {
  return new Timer(ms).channel;
}

/** Waits for at least `ms` milliseconds, and always lets the event loop turn. */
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
