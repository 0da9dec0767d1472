/**
 * Keeps promise-driven loops from starving timers and I/O.
 *
 * - Every operation settles its promise through this file, and takes effect before it does.
 * - Each SLICE_MS of activity posts one macrotask as a probe. If the probe has not run a slice later,
 *   the event loop is being starved, and settlements are held until it does run.
 * - Held settlements are released in the order they were made, so yielding reorders nothing.
 * - Under fake timers a slice is a count of operations, so a slow machine changes no result.
 * - A simulation has no slices: it holds and releases its own settlements.
 */
import { fakes } from './fake-timers.js';
import { realNow } from './host.js';
import { nextTurn } from './next-turn.js';
import { findSimulation, simulation } from './simulation.js';

/** The event loop waits two slices at most. Shorter slices begin to cost throughput. */
const SLICE_MS = 2;
/** The clock costs about as much as an operation, so quick operations share one reading. */
const LONGEST_STRIDE = 32;
/** Readings further apart than this mean slow operations, which read the clock every time. */
const QUICK_MS = 0.1;

type Settle = (outcome: never) => void;

let held: [Settle, unknown][] | undefined;
/** Whether settlements are held, or a simulation is under way. One replaces `setTimeout`, so a look follows at once. */
let mayHold = false;
let probing = false;
let sliceStart = 0;
let lastReading = 0;
let stride = 1;
let countdown = 1;
/** The `setTimeout` at the last look. */
let timers: unknown;

function release(): void {
  const settlements = held ?? [];
  held = undefined;
  mayHold = findSimulation !== undefined;
  fakes.startSlice();
  for (const [settler, outcome] of settlements) settler(outcome as never);
}

function startHolding(): void {
  held ??= [];
  mayHold = true;
}

function probe(): void {
  if (probing) return;
  probing = true;
  nextTurn(() => {
    probing = false;
    release();
  });
}

function look(): void {
  if (timers !== setTimeout) {
    timers = setTimeout;
    release();
  }
  if (fakes.areOn) {
    countdown = 1;
    if (fakes.endsSlice(release)) startHolding();
    return probe();
  }
  const now = realNow();
  countdown = stride = now - lastReading < QUICK_MS ? Math.min(stride * 2, LONGEST_STRIDE) : 1;
  lastReading = now;
  if (now - sliceStart < SLICE_MS) return;
  sliceStart = now;
  if (probing) startHolding();
  probe();
}

function needsCare(): boolean {
  if (--countdown === 0 || timers !== setTimeout) look();
  return mayHold;
}

/** Calls back once no settlement is held: now, or when those that are have run their course. */
export function whenSettled(callback: () => void): void {
  const run = simulation();
  if (run) run.whenSettled(callback);
  else if (held) nextTurn(callback);
  else callback();
}

/** A simulation has put its own gate in `settler`. */
function hold(settler: Settle, outcome: unknown): void {
  if (held && !simulation()) held.push([settler, outcome]);
  else settler(outcome as never);
}

/** Calls a promise's `resolve` or `reject`: now, or after the event loop's turn if that is due. */
export function settle(settler: Settle, outcome: unknown): void {
  if (needsCare()) hold(settler, outcome);
  else settler(outcome as never);
}

function later<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
  const run = simulation();
  if (run) return run.resolved(value, operation, subject);
  return held ? new Promise((resolve) => held!.push([resolve, value])) : Promise.resolve(value);
}

/** `Promise.resolve`, for an operation that did not wait. `operation` and `subject` name it for a simulation. */
export function resolved<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
  return needsCare() ? later(value, operation, subject) : Promise.resolve(value);
}

const NOTHING = /* @__PURE__ */ Promise.resolve();

/** `resolved(undefined)` with no allocation. */
export function finished(operation?: string, subject?: unknown): Promise<void> {
  return needsCare() ? later(undefined, operation, subject) : NOTHING;
}

/** `Promise.reject`, for an operation that did not wait. */
export function rejected(error: unknown): Promise<never> {
  return simulation()?.rejected(error) ?? new Promise((_, reject) => settle(reject, error));
}
