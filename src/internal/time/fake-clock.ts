/**
 * The clock under a test's fake timers. Nothing depends on real time or on chance, so the test has the same result on
 * every run, however slow the machine: a time slice is a count of operations, and random numbers are a fixed sequence.
 */
import { builtin } from '../host.js';
import type { ClockTimer } from './clock.js';
import { setFakeTimeout, type FakeTimers } from './fake-timers.js';
import { HostClock } from './host-clock.js';
import { readRealTime } from './real-clock.js';

/** Most tests do fewer operations than this before they move their clock. An endless loop yields after some 30 ms. */
const SLICE_OPERATIONS = 262_144;
/** A test that makes this many promises while settlements are deferred is polling, and will never let the probe run. */
const POLLING_PROMISES = 16_384;
/** Fake time counts from 0 unless the test gave it a date. A first reading of over ten years is such a date. */
const MIN_DATE = 10 * 365 * 86_400_000;

export class FakeClock extends HostClock {
  readonly canLoseTimers = true;
  #lastReading = 0;
  #lastReadAt = 0;
  #seed = 1;
  #operations = 0;
  #stopCountingPromises: (() => void) | undefined;

  /** @param time The last time that the previous clock showed. */
  constructor(
    readonly fakes: FakeTimers,
    time: number,
  ) {
    super();
    this.latest = time;
    this.#startFrom(fakes.read());
  }

  /** The real milliseconds since this clock was last read. */
  get idleMs(): number {
    return readRealTime() - this.#lastReadAt;
  }

  protected read(): number {
    const reading = this.fakes.read();
    if (reading < this.#lastReading) this.#startFrom(reading); // The test has reset its clock.
    this.#lastReading = reading;
    this.#lastReadAt = readRealTime();
    return reading;
  }

  /** The library notices new fakes only when it next needs the clock, so the time that they have run until then counts. */
  #startFrom(reading: number): void {
    this.offset = Math.ceil(this.latest) - (reading < MIN_DATE ? 0 : reading);
    this.#lastReading = reading;
    this.#lastReadAt = readRealTime();
  }

  advanceTo(deadline: number): void {
    const early = deadline - this.now();
    if (early > 0) this.offset += early;
  }

  /** The Park-Miller generator. */
  random(): number {
    return (this.#seed = (this.#seed * 48_271) % 0x7fff_ffff) / 0x7fff_ffff;
  }

  protected setHostTimer(ms: number, callback: () => void): ClockTimer {
    return { cancel: setFakeTimeout(this.fakes, ms, callback), unref: () => false };
  }

  /** A test may move its clock and never let the real event loop turn, or the reverse. Whichever comes first counts. */
  override setImmediate(callback: () => void): ClockTimer {
    const cancel = (): void => timers.splice(0).forEach((timer) => timer.cancel());
    const timers = [
      super.setImmediate(() => (cancel(), callback())),
      this.setTimer(0, () => (timers.pop(), cancel(), callback())),
    ];
    return { cancel };
  }

  shouldYield(): boolean {
    if (++this.#operations === SLICE_OPERATIONS) {
      this.deferred ??= [];
      this.#releaseIfPolled();
    }
    this.postProbe();
    return this.deferred !== undefined;
  }

  override release(): void {
    this.#stopCountingPromises?.();
    this.#stopCountingPromises = undefined;
    this.#operations = 0;
    super.release();
  }

  #releaseIfPolled(): void {
    let promises = 0;
    try {
      this.#stopCountingPromises = builtin('v8')?.promiseHooks.onInit(() => {
        if (++promises === POLLING_PROMISES) void Promise.resolve().then(() => this.release());
      }) as () => void;
    } catch {
      // Bun and Deno may lack the hooks.
    }
  }
}
