/** The clock that timers follow, and chance. In a simulation or under fake timers both are the test's. */
import { fakes } from './fake-timers.js';
import { simulation } from './simulation.js';

/** Milliseconds from an arbitrary start. */
export function now(): number {
  return (simulation() ?? fakes).now();
}

/** A whole number below `limit`, at random. */
export function draw(limit: number): number {
  return Math.floor(limit * (simulation() ?? fakes).random());
}
