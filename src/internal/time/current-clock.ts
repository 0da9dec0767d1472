/** Chooses the clock for the calling code: its simulation's if it is in one, else a test's fake timers, else real time. */
import type { Clock } from './clock.js';
import { FakeClock } from './fake-clock.js';
import { installedFakeTimers } from './fake-timers.js';
import { readRealTime, RealClock } from './real-clock.js';

export interface SimulationClock extends Clock {
  /** Runs `work`, and all that it starts, outside the simulation. */
  outside<R>(work: () => R): R;
}

const realClock = /* @__PURE__ */ new RealClock();
let fakeClock: FakeClock | undefined;
/** The global `setTimeout` when `fakeClock` was last updated. */
let seenSetTimeout: unknown;
/** Set while simulations are in progress. */
let findSimulationClock: (() => SimulationClock | undefined) | undefined;
/** Every test tool replaces `setTimeout`, so while the global one is this, the clock is the real one. */
let realSetTimeout: unknown;

/** For `millrace/testing`: `find` returns the clock of the simulation that the calling code is part of, if any. */
export function findSimulationClockWith(find: typeof findSimulationClock): void {
  findSimulationClock = find;
  realSetTimeout = undefined;
}

export function clock(): Clock {
  return setTimeout === realSetTimeout ? realClock : chooseClock();
}

function chooseClock(): Clock {
  const simulated = findSimulationClock?.();
  if (simulated) return simulated;
  if (seenSetTimeout !== setTimeout || fakeClock?.fakes !== installedFakeTimers()) switchHostClock();
  realSetTimeout = fakeClock || findSimulationClock ? undefined : setTimeout;
  return fakeClock ?? realClock;
}

function switchHostClock(): void {
  const [previous, fakes] = [fakeClock ?? realClock, installedFakeTimers()];
  seenSetTimeout = setTimeout;
  if (fakeClock?.fakes !== fakes) {
    if (fakes === undefined) realClock.continueFrom(previous.latest, fakeClock!.idleMs);
    fakeClock = fakes && new FakeClock(fakes, previous.latest);
  }
  // The test that has just replaced the timers may never let the probe run.
  previous.release();
}

/** Milliseconds from an arbitrary start. */
export function now(): number {
  return clock().now();
}

/** A random whole number from 0 up to, but not including, `limit`. */
export function randomBelow(limit: number): number {
  return Math.floor(limit * clock().random());
}

/** For work on threads or servers, which may outlast a simulation and must not be dropped half done when it ends. */
export function inRealTime<R>(work: () => R): R {
  const simulated = findSimulationClock?.();
  return simulated ? simulated.outside(work) : work();
}

/** Real milliseconds from an arbitrary start, whichever clock is in use. */
export function realNow(): number {
  return findSimulationClock ? inRealTime(readRealTime) : readRealTime();
}

/** A random number for an id. In a simulation, `Math.random` repeats its values from one run to the next. */
export const randomId = (): number => inRealTime(Math.random);
