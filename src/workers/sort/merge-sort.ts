/**
 * The parallel merge sort, from start to end: choose the threads, copy the data in, sort the runs, merge them, and
 * write back.
 *
 * At every moment one complete copy of the elements exists, and the sort does not end, even in failure, until all
 * of its parts have. So nothing is lost, and nothing writes afterwards.
 */
import { inRealTime } from '../../internal/time/current-clock.js';
import type { ElementKind, Sortable, TypedArray } from './kinds.js';
import { takeKernelMemory } from './scratch.js';
import type { SortCall } from './sort-call.js';
import { copyIfNeeded } from './steps/copy.js';
import { keysAt, layOut } from './steps/layout.js';
import { Progress } from './steps/progress.js';
import { isCounted, restore, scratchBytes, type SortStep } from './steps/run-step.js';
import { touchPages } from './steps/touch-pages.js';
import { executorFor, type Executor } from './threads/executor.js';
import { sortWithoutKernel } from './without-kernel.js';

export interface SortInput {
  data: Sortable;
  kind: ElementKind;
  descending: boolean;
  /** Called with the fraction done. */
  report(fraction: number): void;
}

/** Sorts a long array in place. */
export function mergeSort(call: SortCall, input: SortInput): Promise<void> {
  return inRealTime(() => {
    const executor = executorFor(call, input.data.length);
    return executor.withThreads(() => runSteps(call, executor, input));
  });
}

async function runSteps(call: SortCall, executor: Executor, input: SortInput): Promise<void> {
  const { data, kind, descending, report } = input;
  call.throwIfAborted();
  const shape = { kind, length: data.length, parts: executor.plan.parts };
  const scratch = takeKernelMemory(scratchBytes(shape));
  if (scratch === undefined) return sortWithoutKernel(call, data, kind, descending);

  const hasThreads = executor.plan.threads > 0;
  const copy = copyIfNeeded(data, kind, hasThreads);
  const sort = layOut(shape, copy?.region ?? (data as TypedArray), scratch.memory, descending);
  const run = (step: SortStep['step']): Promise<unknown> =>
    executor.run(
      Array.from({ length: shape.parts }, (_, part) => ({ step, sort, part, memoryId: scratch.id })),
    );
  const progress = new Progress(sort, report);
  // A merge that stops half way has overwritten some elements, so restore them from the runs.
  const putBack = async (error: unknown): Promise<never> => {
    if (!copy && data.length >= shape.length) await call.finish(restore(sort));
    throw error;
  };

  try {
    if (call.wantsProgress) progress.start();
    if (hasThreads) await call.perform(executor.start());
    else if (scratch.isFresh && !isCounted(shape)) {
      // Distributing into buckets touches thousands of fresh pages at once, which would block the event loop.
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
    scratch.release();
    copy?.release();
  }
}
