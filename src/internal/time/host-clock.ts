/**
 * What the real and the fake clock share. Both use the global `setTimeout`, and both keep a loop of promises from
 * starving timers and I/O in the same way:
 *
 * - An operation takes effect first, and only then settles its promise through the clock.
 * - A busy program posts one macrotask as a probe. If the probe has not run by the end of the next time slice, the
 *   event loop is being starved, and settlements are deferred until it does run.
 * - Deferred settlements are released in the order in which they were made, so yielding reorders nothing.
 */
import { MAX_HOST_DELAY } from '../host.js';
import type { Clock, ClockTimer, Settler } from './clock.js';
import { nextTurn } from './next-turn.js';

export abstract class HostClock implements Clock {
  /** The last result of `now`. The next clock continues from it, so a deadline keeps its meaning across a change. */
  latest = 0;
  /** What to add to `read()` to get the time. */
  protected offset = 0;
  protected deferred: [Settler, unknown][] | undefined = undefined;
  protected isProbePending = false;

  protected abstract read(): number;
  abstract random(): number;
  abstract shouldYield(): boolean;

  now(): number {
    const time = this.read() + this.offset;
    if (time < this.latest) this.offset += this.latest - time;
    return (this.latest = Math.max(this.latest, time));
  }

  setTimer(ms: number, callback: () => void): ClockTimer {
    if (ms <= MAX_HOST_DELAY) return this.setHostTimer(ms, callback);
    // A longer delay is a chain of timers.
    let isUnreffed = false;
    let timer = this.setHostTimer(MAX_HOST_DELAY, () => {
      timer = this.setTimer(ms - MAX_HOST_DELAY, callback);
      if (isUnreffed) timer.unref!();
    });
    return { cancel: () => timer.cancel(), unref: () => ((isUnreffed = true), timer.unref!()) };
  }

  protected abstract setHostTimer(ms: number, callback: () => void): ClockTimer;

  setImmediate(callback: () => void): ClockTimer {
    let isCancelled = false;
    nextTurn(() => isCancelled || callback());
    return { cancel: () => (isCancelled = true) };
  }

  settleLater(settler: Settler, outcome: unknown): void {
    this.deferred!.push([settler, outcome]);
  }

  resolveLater<T>(value: T): Promise<T> {
    return new Promise((resolve) => this.settleLater(resolve, value));
  }

  rejected(error: unknown): Promise<never> {
    return new Promise((_, reject) => (this.shouldYield() ? this.settleLater(reject, error) : reject(error)));
  }

  whenSettled(callback: () => void): void {
    if (this.deferred) nextTurn(callback);
    else callback();
  }

  /** Settles all that was deferred. */
  release(): void {
    const settlements = this.deferred ?? [];
    this.deferred = undefined;
    for (const [settler, outcome] of settlements) settler(outcome as never);
  }

  protected postProbe(): void {
    if (this.isProbePending) return;
    this.isProbePending = true;
    nextTurn(() => {
      this.isProbePending = false;
      this.release();
    });
  }
}
