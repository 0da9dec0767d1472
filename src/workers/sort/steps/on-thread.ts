/** What a thread does with a step, whether it is a pool's or the sort's own. */
import { UpkeepTimer } from '../../../internal/upkeep-timer.js';
import { promptCollection } from '../../gc-pressure.js';
import type { Memory } from '../load-kernel.js';
import { stopFlagOf } from './layout.js';
import { tracked, type SortStep } from './run-step.js';

/** The most that the kernel is given between two looks at the stop flag: a tenth of a second or so. */
const SLICE_BYTES = 64 * 2 ** 20;
/** How long a thread keeps the last scratch memory alive after a step. */
const KEEP_MS = 1000;

/** Each message makes a new object of the same memory, which would need a new kernel that starts again in slow code. */
let kept: { id: number; memory: Memory } | undefined;
const forget = /* @__PURE__ */ new UpkeepTimer(() => {
  kept = undefined;
  promptCollection();
});

export function runStep(request: SortStep): void {
  if (kept?.id !== request.memoryId) kept = { id: request.memoryId, memory: request.sort.memory };
  forget.set(KEEP_MS);
  const sort = { ...request.sort, memory: kept.memory };
  const stop = stopFlagOf(sort);
  const work = tracked({ ...request, sort }, SLICE_BYTES);
  while (Atomics.load(stop, 0) === 0 && !work.next().done);
}
