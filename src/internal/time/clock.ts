/**
 * Everything that differs between real time, a test's fake timers and a simulation. Each of the three has one
 * implementation: `RealClock`, `FakeClock`, and `SimulatedClock` in `testing/`. `current-clock.ts` chooses among them.
 * The rest of the library calls the functions of that file, `alarm.ts` and `settle.ts`, and never asks which is in use.
 */

/** A promise's `resolve` or `reject` function. */
export type Settler = (outcome: never) => void;

export interface ClockTimer {
  cancel(): void;
  /** Lets the process exit while the timer is pending. Returns `true` if it is a real Node timer, so that this matters. */
  unref?(): boolean;
}

export interface Clock {
  /** Milliseconds from an arbitrary start. It never decreases, except when a simulation that ran ahead has ended. */
  now(): number;
  /** A number from 0 up to, but not including, 1. */
  random(): number;

  /** Calls back after a whole number of milliseconds. It may fire a little early, which `Alarm` corrects. */
  setTimer(ms: number, callback: () => void): ClockTimer;
  /** Calls back on a later turn of the event loop, with no time passed. */
  setImmediate(callback: () => void): ClockTimer;
  /** Reports that a timer for `deadline` has fired, to a clock that has no other way to tell the time. */
  advanceTo?(deadline: number): void;
  /** Whether a test can discard this clock's timers without the library noticing. */
  readonly canLoseTimers?: boolean;

  /** Called once for each settlement. If it returns `false`, the caller settles its promise at once. */
  shouldYield(): boolean;
  /** Settles the promise of an operation that waited. Only after `shouldYield` returned `true`. */
  settleLater(settler: Settler, outcome: unknown): void;
  /** The promise of an operation that succeeded without waiting. Only after `shouldYield` returned `true`. */
  resolveLater<T>(value: T, operation?: string, subject?: unknown): Promise<T>;
  /** The promise of an operation that failed without waiting. */
  rejected(error: unknown): Promise<never>;
  /** Calls back once the tasks whose settlements are deferred have resumed, or at once if there are none. */
  whenSettled(callback: () => void): void;
}
