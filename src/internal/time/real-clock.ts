import { builtin } from '../host.js';
import type { ClockTimer } from './clock.js';
import { HostClock } from './host-clock.js';

/** The event loop waits for two time slices at most. Shorter slices begin to cost throughput. */
const SLICE_MS = 2;
/** Reading the time costs about as much as an operation, so up to this many quick operations share one reading. */
const MAX_STRIDE = 32;
/** Readings that are further apart than this mean slow operations, and then each operation reads the time. */
const QUICK_MS = 0.1;

let nodePerformance: { now(): number } | undefined;

/** Real milliseconds, even when a test has replaced the global `performance`. A simulation does intercept it. */
export function readRealTime(): number {
  return ((nodePerformance ??= builtin('perf_hooks')?.performance) ?? performance).now();
}

/** The clock of every program that is not under test. */
export class RealClock extends HostClock {
  private sliceStart = 0;
  private lastPoll = 0;
  /** How many settlements there are between two polls of the time, and how many are left until the next. */
  private stride = 1;
  private countdown = 1;

  protected read(): number {
    return performance.now();
  }

  /** Takes over from a fake clock that last showed `time`, `elapsed` real milliseconds ago. */
  continueFrom(time: number, elapsed: number): void {
    this.latest = time;
    this.offset = time + elapsed - this.read();
  }

  random(): number {
    return Math.random();
  }

  protected setHostTimer(ms: number, callback: () => void): ClockTimer {
    return new RealTimer(ms, callback);
  }

  shouldYield(): boolean {
    if (--this.countdown === 0) this.pollTime();
    return this.deferred !== undefined;
  }

  private pollTime(): void {
    const time = readRealTime();
    this.countdown = this.stride =
      time - this.lastPoll < QUICK_MS ? Math.min(this.stride * 2, MAX_STRIDE) : 1;
    this.lastPoll = time;
    if (time - this.sliceStart < SLICE_MS) return;
    this.sliceStart = time;
    if (this.isProbePending) this.deferred ??= [];
    this.postProbe();
  }
}

class RealTimer implements ClockTimer {
  /** Kept, because a test may have replaced the global one by the time that this timer is cancelled. */
  readonly #clear = clearTimeout;
  /** A number in a browser and in jsdom. */
  readonly #handle: Partial<NodeJS.Timeout> | undefined;

  constructor(ms: number, callback: () => void) {
    this.#handle = setTimeout(callback, ms);
  }

  cancel(): void {
    const clear = this.#clear; // A browser refuses to call it as a method of another object.
    clear(this.#handle as NodeJS.Timeout);
  }

  unref(): boolean {
    this.#handle?.unref?.();
    return this.#handle?.unref !== undefined;
  }
}
