/**
 * A sort has two steps. Each is split into parts that can run at once on different threads.
 *
 * - `gather` builds the sorted runs. It only reads the data, so a failure there leaves the data unchanged.
 * - `emit` merges the runs. It only reads them, so after a failure there every element can be written back.
 */
import { countRun, countsBytes, writeCounted } from './count-values.js';
import { keysEnd, progressOf, type Shape, type Sort, type StepWork } from './layout.js';
import { copyRuns, mergeRuns } from './merge-runs.js';
import { sortRun } from './sort-runs.js';

/** One copy of the package may send this to another copy's pool, so it and the memory layout must stay compatible. */
export interface SortStep {
  step: 'gather' | 'emit';
  sort: Sort;
  part: number;
  /** The unique id of the scratch memory. */
  memoryId: number;
}

/** Roughly the share of a sort's time that `gather` takes. */
const GATHER_SHARE = 0.8;

export const isCounted = ({ kind }: Shape): boolean => kind.bytes < 4;

export const scratchBytes = (shape: Shape): number =>
  isCounted(shape) ? countsBytes(shape) : keysEnd(shape);

/** @param sliceBytes The most keys to sort between two yields. */
export const gather = (sort: Sort, part: number, sliceBytes: number): StepWork =>
  isCounted(sort) ? countRun(sort, part) : sortRun(sort, part, sliceBytes);

export const emit = (sort: Sort, part: number): StepWork =>
  isCounted(sort) ? writeCounted(sort, part) : mergeRuns(sort, part);

/** After a failed `emit`: makes the data hold its elements again, in some order. */
export function* restore(sort: Sort): StepWork {
  if (!isCounted(sort)) return yield* copyRuns(sort);
  for (let part = 0; part < sort.parts; part++) yield* writeCounted(sort, part);
}

/** One part of a step, which records its progress as it goes. */
export function* tracked(
  { step, sort, part }: SortStep,
  sliceBytes: number,
): Generator<undefined, void, void> {
  const progress = progressOf(sort);
  const isGather = step === 'gather';
  const [done, share] = isGather ? [0, GATHER_SHARE] : [GATHER_SHARE, 1 - GATHER_SHARE];
  for (const fraction of isGather ? gather(sort, part, sliceBytes) : emit(sort, part)) {
    progress[part] = done + share * fraction;
    yield;
  }
  progress[part] = done + share;
}
