/**
 * A sort has two phases, each cut into parts that can run at once on different threads.
 *
 * - `gather` makes the sorted runs. It only reads the data, so a failure there leaves that as it was.
 * - `emit` merges them. It only reads the runs, so after a failure there every element can be written back.
 */
import { promptCollection } from '../../gc-pressure.js';
import { UpkeepTimer } from '../../../internal/upkeep-timer.js';
import type { Memory } from '../load-kernel.js';
import { countRun, countsBytes, writeCounted } from './count-values.js';
import { keysEnd, progressOf, type Shape, type Sort, type Step } from './layout.js';
import { copyRuns, mergeRuns } from './merge-runs.js';
import { sortRun } from './sort-runs.js';
import { touchPages } from './touch-pages.js';

export interface SortStep {
  step: 'gather' | 'emit';
  sort: Sort;
  part: number;
  /** Whether the scratch memory's pages are still to be touched. */
  isFresh?: boolean;
}

/** About how a sort's time divides between its phases. */
const GATHER_SHARE = 0.8;

const isCounted = ({ kind }: Shape): boolean => kind.bytes < 4;

export const scratchBytes = (shape: Shape): number =>
  isCounted(shape) ? countsBytes(shape) : keysEnd(shape);

export function* workOf({ step, sort, part, isFresh }: SortStep, inSlices: boolean): Step {
  if (isCounted(sort)) return yield* (step === 'gather' ? countRun : writeCounted)(sort, part);
  if (step === 'emit') return yield* mergeRuns(sort, part);
  if (isFresh) yield* touchPages(sort);
  yield* sortRun(sort, part, inSlices);
}

/** The step's work, which records its progress as it goes. */
export function* tracked(request: SortStep, inSlices: boolean): Generator<undefined, void, void> {
  const { step, sort, part } = request;
  const progress = progressOf(sort);
  const [done, share] = step === 'gather' ? [0, GATHER_SHARE] : [GATHER_SHARE, 1 - GATHER_SHARE];
  for (const fraction of workOf(request, inSlices)) {
    progress[part] = done + share * fraction;
    yield;
  }
  progress[part] = done + share;
}

/** How long a thread keeps the last scratch memory alive after a step. */
const KEEP_MS = 1000;

let kept: { id: number; memory: Memory } | undefined;
const forget = /* @__PURE__ */ new UpkeepTimer(() => {
  kept = undefined;
  promptCollection();
});

/**
 * What a pool thread does with a step. Each message makes a new object of the same memory, which would need a
 * new kernel that starts again in slow code, so the last one is kept for a moment.
 */
export function runStep(request: SortStep & { memoryId: number }): void {
  if (kept?.id !== request.memoryId) kept = { id: request.memoryId, memory: request.sort.memory };
  forget.set(KEEP_MS);
  for (const _ of tracked({ ...request, sort: { ...request.sort, memory: kept.memory } }, false));
}

/** After a failed `emit`: makes the data hold its elements again, in some order. */
export function* restore(sort: Sort): Step {
  if (!isCounted(sort)) return yield* copyRuns(sort);
  for (let part = 0; part < sort.parts; part++) yield* writeCounted(sort, part);
}
