/** The clock that timers follow, and chance. Under fake timers both are the test's. */
import { FakeTimers } from './fake-timers.js';

export let fakes: FakeTimers | undefined;

/** Milliseconds from an arbitrary start. */
export function now(): number {
  return (fakes ?? performance).now();
}

function followFakeTimers(): typeof now {
  fakes = new FakeTimers();
  return now;
}

/**
 * `now`, for the timers. Making it turns on the support for fake timers, which is therefore always there
 * unless a bundler finds that the program has no timer of ours, and drops half a kilobyte.
 */
export const timerNow = /* @__PURE__ */ followFakeTimers();

/** A whole number below `limit`, at random. */
export function draw(limit: number): number {
  return Math.floor(limit * (fakes ?? Math).random());
}
