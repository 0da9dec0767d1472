/** The clock that timers follow, and chance. Under fake timers both are the test's. */
import { fakes } from './fake-timers.js';

/** Milliseconds from an arbitrary start. */
export function now(): number {
  return fakes.now();
}

/** A whole number below `limit`, at random. */
export function draw(limit: number): number {
  return Math.floor(limit * fakes.random());
}
