/**
 * The parallel merge sort, from start to end: choose who sorts, copy in, sort the runs, merge them, write back.
 *
 * One copy of the elements is whole at every moment, and however the sort ends every part has ended first.
 * So nothing is lost, and nothing writes afterwards.
 */
import { inRealTime } from '../../internal/time/current-clock.js';
import type { Kind, Sortable, TypedArray } from './kinds.js';
import { takeKernelMemory } from './scratch.js';
import type { SortCall } from './sort-call.js';
import { copyIfNeeded } from './steps/copy.js';
import { keysAt, layOut } from './steps/layout.js';
import { Progress } from './steps/progress.js';
import { isCounted, restore, scratchBytes, type SortStep } from './steps/run-step.js';
import { touchPages } from './steps/touch-pages.js';
import { crewFor, type Crew } from './threads/crew.js';
import { sortWithoutKernel } from './without-kernel.js';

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
  const run = (step: SortStep['step']): Promise<unknown> =>
    crew.run(Array.from({ length: shape.parts }, (_, part) => ({ step, sort, part, memoryId: scratch.id })));
  const progress = new Progress(sort, report);
  // A merge that stops half way has written some elements over others.
  const putBack = async (error: unknown): Promise<never> => {
    if (!copy && data.length >= shape.length) await call.finish(restore(sort));
    throw error;
  };

  try {
    if (call.wantsProgress) progress.start();
    if (hasThreads) await call.perform(crew.start());
    else if (scratch.isFresh && !isCounted(shape)) {
      // Dealing touches thousands of pages at once, which would hold the event loop.
      const keys = { buffer: scratch.memory.buffer, byteOffset: keysAt(shape) };
      await call.perform(touchPages(keys, shape.length * kind.bytes));
    }
    if (copy) await call.perform(copy.fill());
    await run('gather');
    progress.show();
    call.throwIfAborted();
    await run('emit').catch(putBack);
    if (copy) await call.finish(copy.writeBack());
  } finally {
    progress.stop();
    scratch.giveBack();
    copy?.giveBack();
  }
}
