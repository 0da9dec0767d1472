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
import { simulation } from './simulation.js';

/** The event loop waits two slices at most. Shorter slices begin to cost throughput. */
const SLICE_MS = 2;
/** The clock costs about as much as an operation, so quick operations share one reading. */
const LONGEST_STRIDE = 32;
/** Readings further apart than this mean slow operations, which read the clock every time. */
const QUICK_MS = 0.1;

type Settle = (outcome: never) => void;

let held: [Settle, unknown][] | undefined;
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
  fakes.startSlice();
  for (const [settler, outcome] of settlements) settler(outcome as never);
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
    if (fakes.endsSlice(release)) held ??= [];
    return probe();
  }
  const now = realNow();
  countdown = stride = now - lastReading < QUICK_MS ? Math.min(stride * 2, LONGEST_STRIDE) : 1;
  lastReading = now;
  if (now - sliceStart < SLICE_MS) return;
  sliceStart = now;
  if (probing) held ??= [];
  probe();
}

function mustHold(): boolean {
  if (--countdown === 0 || timers !== setTimeout) look();
  return held !== undefined;
}

/** Calls back once no settlement is held: now, or when those that are have run their course. */
export function whenSettled(callback: () => void): void {
  const run = simulation();
  if (run) run.whenSettled(callback);
  else if (held) nextTurn(callback);
  else callback();
}

/** Calls a promise's `resolve` or `reject`: now, or after the event loop's turn if that is due. */
export function settle(settler: Settle, outcome: unknown): void {
  if (simulation() === undefined && mustHold()) held!.push([settler, outcome]);
  else settler(outcome as never);
}

function later<T>(value: T): Promise<T> {
  return new Promise((resolve) => held!.push([resolve, value]));
}

/** `Promise.resolve`, for an operation that did not wait. */
export function resolved<T>(value: T): Promise<T> {
  return simulation()?.resolved(value) ?? (mustHold() ? later(value) : Promise.resolve(value));
}

const NOTHING = /* @__PURE__ */ Promise.resolve();

/** `resolved(undefined)` with no allocation. */
export function finished(): Promise<void> {
  return simulation()?.resolved(undefined) ?? (mustHold() ? later(undefined) : NOTHING);
}

/** `Promise.reject`, for an operation that did not wait. */
export function rejected(error: unknown): Promise<never> {
  return simulation()?.rejected(error) ?? new Promise((_, reject) => settle(reject, error));
}
