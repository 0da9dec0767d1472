/**
 * A channel whose only state is a deadline. Its value is created at the moment it is received, so `stop` and
 * `reset` cannot leave a stale value behind. It sets a timer only while a receiver is waiting.
 */
import { Alarm, hasPassed } from '../internal/time/alarm.js';
import { now } from '../internal/time/current-clock.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { CORE, SourceCore } from './core.js';
import { BLOCKED, type Polled, type ReceiveWaiter } from './protocol.js';
import { Source } from './source.js';

export class TimerChannel extends Source<Date> {
  // As in Go 1.23, a timer's channel looks unbuffered.
  readonly length = 0;
  readonly capacity = 0;
  readonly closed = false;
  readonly name = 'timer';
  readonly waitingSenders = 0;
  declare readonly [CORE]: TimerCore;

  constructor() {
    super();
    this[CORE] = new TimerCore(this.name);
  }

  get waitingReceivers(): number {
    return this[CORE].waitingReceivers;
  }
}

class TimerCore extends SourceCore<Date> {
  override readonly hasDefaultName = true;
  readonly #receivers = new WaitQueue<ReceiveWaiter>(() => this.#updateAlarm());
  #deadline: number | undefined;
  #period: number | undefined;
  #alarm: Alarm | undefined;

  get kind(): 'timer' {
    return 'timer';
  }

  get waitingReceivers(): number {
    return this.#receivers.size;
  }

  /**
   * Sets the next firing, or stops the timer if `delay` is `undefined`. Returns whether a firing was still to be
   * received.
   */
  schedule(delay: number | undefined, period?: number): boolean {
    const pending = this.#deadline !== undefined;
    this.#period = period;
    this.#setDeadline(delay === undefined ? undefined : now() + delay);
    return pending;
  }

  poll(): Polled<Date> {
    const due =
      this.#deadline !== undefined && this.#receivers.first === undefined && hasPassed(this.#deadline);
    return due ? this.#fire() : BLOCKED;
  }

  pollMany(): Polled<Date[]> {
    const time = this.poll();
    return typeof time === 'symbol' ? time : [time];
  }

  park(waiter: ReceiveWaiter): void {
    const period = this.#period;
    // The next tick is more than a period away only if a simulation has run the clock ahead and then ended.
    if (period && !hasPassed(this.#deadline! - period)) this.#setDeadline(now() + period);
    this.#alarm?.renew();
    this.#receivers.push(waiter);
  }

  #fire(): Date {
    const deadline = this.#deadline!;
    const period = this.#period;
    const late = Math.max(0, now() - deadline);
    // Advance by whole periods from the last deadline, so that missed ticks are skipped and the ticks do not drift.
    this.#setDeadline(period && deadline + period * (1 + Math.floor(late / period)));
    return new Date(Date.now() - (late === Infinity ? 0 : late));
  }

  #setDeadline(deadline: number | undefined): void {
    this.#alarm?.cancel();
    this.#alarm = undefined;
    this.#deadline = deadline;
    this.#updateAlarm();
  }

  #updateAlarm(): void {
    if (this.#receivers.first === undefined) {
      this.#alarm?.cancel();
      this.#alarm = undefined;
    } else if (this.#deadline !== undefined) {
      this.#alarm ??= new Alarm(this.#deadline, () => {
        const receiver = this.#receivers.claimFirst();
        if (receiver === undefined) return;
        const time = this.#fire();
        receiver.succeed(receiver.max === undefined ? time : [time]);
      });
    }
  }
}
