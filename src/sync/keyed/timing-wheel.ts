import { delayFor } from '../../internal/time/alarm.js';
import { now } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';

/**
 * How often the wheel advances by itself. This only frees memory sooner, because its owner also advances it before
 * each use.
 */
const ADVANCE_MS = 100;

/**
 * Calls back with each value once its time has passed, at O(1) a value. It has a slot for each millisecond in which
 * something is due. It does not keep the process alive, and has no timer while it is empty.
 */
export class TimingWheel<T> {
  readonly #slots = new Map<number, T[]>();
  /** Every slot up to this one has been emptied. */
  #tick = 0;
  #timer: RealTimeTimer | undefined;

  constructor(private readonly onDue: (value: T) => void) {}

  #isEmpty(): boolean {
    return this.#slots.size === 0;
  }

  add(value: T, ms: number): void {
    const time = now();
    if (this.#isEmpty()) this.#tick = Math.floor(time);
    const tick = Math.max(delayFor(time + ms), this.#tick + 1);
    const slot = this.#slots.get(tick);
    if (slot) slot.push(value);
    else this.#slots.set(tick, [value]);
    this.#scheduleAdvance();
  }

  advance(): void {
    if (this.#isEmpty()) return;
    const last = this.#tick;
    const tick = (this.#tick = Math.floor(now()));
    // Loop over the milliseconds that have passed or over the slots, whichever are fewer.
    if (tick - last <= this.#slots.size) for (let due = last + 1; due <= tick; due++) this.#empty(due);
    else for (const due of this.#slots.keys()) if (due <= tick) this.#empty(due);
  }

  #empty(tick: number): void {
    const slot = this.#slots.get(tick);
    if (slot === undefined) return;
    for (const value of slot) this.onDue(value);
    this.#slots.delete(tick);
    if (this.#isEmpty()) this.#timer!.clear();
  }

  #scheduleAdvance(): void {
    this.#timer ??= new RealTimeTimer(() => {
      this.advance();
      if (!this.#isEmpty()) this.#scheduleAdvance();
    });
    if (!this.#timer.isSet) this.#timer.set(ADVANCE_MS);
  }
}
