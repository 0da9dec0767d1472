import type { Clock, ClockTimer } from './clock.js';
import { clock, now } from './current-clock.js';

/** Hosts count whole milliseconds, so a timer can fire up to this many milliseconds early. */
const HOST_ROUNDING = 2;
/** Absorbs floating-point error in `deadline - now`. */
const EPSILON = 1e-6;

/** Rounds a duration up to the whole milliseconds that a timer takes. */
export function delayFor(ms: number): number {
  return Math.max(0, Math.ceil(ms - EPSILON));
}

export function hasPassed(deadline: number): boolean {
  return deadline - now() <= EPSILON;
}

/** Calls back on a later turn of the event loop, once `deadline` has passed. An infinite deadline sets no timer. */
export class Alarm {
  /** Whether it is a real Node timer that does not keep the process alive. */
  isUnreffed = false;
  #timer: ClockTimer | undefined;
  /** The clock on which `#timer` was set. */
  #clock: Clock | undefined;

  constructor(
    private readonly deadline: number,
    private readonly callback: () => void,
    private readonly keepsProcessAlive = true,
  ) {
    if (deadline !== Infinity) this.#setTimer();
  }

  /** Sets the timer again if a test may have discarded it, or has since turned on fake timers. For an owner that outlives a test. */
  renew(): void {
    if (this.#timer === undefined || !(this.#clock!.canLoseTimers || clock().canLoseTimers)) return;
    this.cancel();
    this.#setTimer();
  }

  cancel(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #setTimer(): void {
    const current = (this.#clock = clock());
    const ms = this.deadline - current.now();
    this.#timer = current.setTimer(delayFor(ms), () => {
      this.#timer = undefined;
      const early = this.deadline - now();
      // If it is far too early, or no time has passed, a test has faked timers but not the time. Then the timer is right.
      if (early > EPSILON && early < Math.min(HOST_ROUNDING, ms)) return this.#setTimer();
      clock().advanceTo?.(this.deadline);
      this.callback();
    });
    if (!this.keepsProcessAlive) this.isUnreffed = this.#timer.unref?.() ?? false;
  }
}
