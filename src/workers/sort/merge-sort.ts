/**
 * The parallel merge sort, from start to end: choose who sorts, copy in, sort the runs, merge them, write back.
 *
 * One copy of the elements is whole at every moment, and however the sort ends every part has ended first.
 * So nothing is lost, and nothing writes afterwards.
 */
import { inRealTime } from '../../internal/simulation.js';
import type { Kind, Sortable, TypedArray } from './kinds.js';
import { takeKernelMemory } from './scratch.js';
import type { SortCall } from './sort-call.js';
import { copyIfNeeded } from './steps/copy.js';
import { layOut } from './steps/layout.js';
import { Progress } from './steps/progress.js';
import { restore, scratchBytes } from './steps/run-step.js';
import { touchPages } from './steps/touch-pages.js';
import { crewFor, type Crew } from './threads/crew.js';
import { sortWithoutKernel } from './without-kernel.js';

/** A shorter array sorts on the calling thread in a millisecond or two, which threads barely beat. */
export const LEAST_PARALLEL_LENGTH = 131_072;

export interface Subject {
  data: Sortable;
  kind: Kind;
  descending: boolean;
  /** Told the fraction done. */
  report(fraction: number): void;
}

/** Sorts a long array in place. */
export function mergeSort(call: SortCall, subject: Subject): Promise<void> {
  return inRealTime(() => {
    const crew = crewFor(call, subject.data.length);
    return crew.inTurn(() => runSteps(call, crew, subject));
  });
}

async function runSteps(call: SortCall, crew: Crew, subject: Subject): Promise<void> {
  const { data, kind, descending, report } = subject;
  call.throwIfAborted();
  const shape = { kind, length: data.length, parts: crew.plan.parts };
  const scratch = takeKernelMemory(scratchBytes(shape));
  if (scratch === undefined) return sortWithoutKernel(call, data, kind, descending);

  const hasThreads = crew.plan.threads > 0;
  const copy = copyIfNeeded(data, kind, hasThreads);
  const sort = layOut(shape, copy?.region ?? (data as TypedArray), scratch.memory, descending);
  const work = { sort, memoryId: scratch.id };
  const progress = new Progress(sort, report);
  // A merge that stops half way has written some elements over others.
  const putBack = async (error: unknown): Promise<never> => {
    if (!copy && data.length >= shape.length) await call.finish(restore(sort));
    throw error;
  };

  try {
    if (call.wantsProgress) progress.start();
    if (hasThreads) await call.perform(crew.start());
    else if (scratch.isFresh) await call.perform(touchPages(sort));
    if (copy) await call.perform(copy.fill());
    await crew.run({ step: 'gather', ...work });
    progress.show();
    call.throwIfAborted();
    await crew.run({ step: 'emit', ...work }).catch(putBack);
    if (copy) await call.finish(copy.writeBack());
  } finally {
    progress.stop();
    scratch.giveBack();
    copy?.giveBack();
  }
}
