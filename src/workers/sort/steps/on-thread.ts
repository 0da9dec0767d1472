/** Runs a step on a thread, whether it is a pool's or one of the sort's own. */
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { promptCollection } from '../../gc-pressure.js';
import type { WasmMemory } from '../load-kernel.js';
import { stopFlagIn, workOf, type AnyStep } from './any-step.js';
import type { SortStep } from './run-step.js';

/** The most bytes that the kernel sorts between two checks of the stop flag. That takes about a tenth of a second. */
const SLICE_BYTES = 64 * 2 ** 20;
/** How long a thread keeps the last scratch memory alive after a step. */
const KEEP_MS = 1000;

/**
 * Each message creates a new object for the same memory. That would need a new kernel instance, which starts again
 * in unoptimised code.
 */
let kept: { id: number; memory: WasmMemory } | undefined;
const forget = /* @__PURE__ */ new RealTimeTimer(() => {
  kept = undefined;
  promptCollection();
});

function inKeptMemory(step: SortStep): SortStep {
  if (kept?.id !== step.memoryId) kept = { id: step.memoryId, memory: step.sort.memory };
  return { ...step, sort: { ...step.sort, memory: kept.memory } };
}

/** Returns the step's result, or `undefined` if it was stopped. */
export function runStep(request: AnyStep): unknown {
  forget.set(KEEP_MS);
  const step = 'sort' in request ? inKeptMemory(request) : request;
  for (const [stop, work] = [stopFlagIn(step), workOf(step, SLICE_BYTES)]; Atomics.load(stop, 0) === 0;) {
    const { done, value } = work.next();
    if (done) return value;
  }
  return undefined;
}
