/**
 * A sort has two phases, each cut into parts that can run at once on different threads.
 *
 * - `gather` makes the sorted runs. It only reads the data, so a failure there leaves that as it was.
 * - `emit` merges them. It only reads the runs, so after a failure there every element can be written back.
 */
import { countRun, countsBytes, writeCounted } from './count-values.js';
import { keysEnd, progressOf, type Shape, type Sort, type Step } from './layout.js';
import { copyRuns, mergeRuns } from './merge-runs.js';
import { sortRun } from './sort-runs.js';

export interface SortStep {
  step: 'gather' | 'emit';
  sort: Sort;
  part: number;
}

/** About how a sort's time divides between its phases. */
const GATHER_SHARE = 0.8;

const isCounted = ({ kind }: Shape): boolean => kind.bytes < 4;

export const scratchBytes = (shape: Shape): number => (isCounted(shape) ? countsBytes(shape) : keysEnd(shape));

export function workOf({ step, sort, part }: SortStep, inSlices: boolean): Step {
  if (isCounted(sort)) return (step === 'gather' ? countRun : writeCounted)(sort, part);
  return step === 'gather' ? sortRun(sort, part, inSlices) : mergeRuns(sort, part);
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

/** What a pool thread does with a step. */
export function runStep(request: SortStep): void {
  for (const _ of tracked(request, false));
}

/** After a failed `emit`: makes the data hold its elements again, in some order. */
export function* restore(sort: Sort): Step {
  if (!isCounted(sort)) return yield* copyRuns(sort);
  for (let part = 0; part < sort.parts; part++) yield* writeCounted(sort, part);
}
