/** What a thread does with a step, whether it is a pool's or the sort's own. */
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { promptCollection } from '../../gc-pressure.js';
import type { Memory } from '../load-kernel.js';
import { stopFlagIn, workOf, type AnyStep } from './any-step.js';
import type { SortStep } from './run-step.js';

/** The most that the kernel is given between two looks at the stop flag: a tenth of a second or so. */
const SLICE_BYTES = 64 * 2 ** 20;
/** How long a thread keeps the last scratch memory alive after a step. */
const KEEP_MS = 1000;

/** Each message makes a new object of the same memory, which would need a new kernel that starts again in slow code. */
let kept: { id: number; memory: Memory } | undefined;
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
