import { inRealTime } from '../../../internal/time/current-clock.js';
import { canLoadKernel } from '../load-kernel.js';
import { MIN_PARALLEL_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { executorFor } from '../threads/executor.js';
import { runShare, type InputOf, type RowStepName, type StepResult } from './row-steps.js';

/** Enough shares that no thread waits long for another at the end. */
const SHARES_PER_THREAD = 8;
/** Every thread is sent every share, so with many threads each gets fewer, down to one. */
const MAX_SHARES = 64;

/** One of `count` even shares of `start` to `end`. */
export function evenShare(
  start: number,
  end: number,
  index: number,
  count: number,
): { start: number; end: number } {
  const cut = (i: number): number => start + Math.floor(((end - start) * i) / count);
  return { start: cut(index), end: cut(index + 1) };
}

/**
 * Runs a step that has `rows` rows to process, and returns the results of its shares, in any order. With many rows
 * the work is split among the threads, so the arrays in the input must then be in shared memory.
 */
export function* splitAmongThreads<Name extends RowStepName>(
  call: SortCall,
  step: Name,
  rows: number,
  inputOf: (index: number, count: number) => InputOf<Name>,
): Work<StepResult<Name>[]> {
  // A host that lacks the memory or the permission for the kernel may lack them for threads too. The merge sort
  // starts none there either.
  if (rows < MIN_PARALLEL_LENGTH || !canLoadKernel()) return [yield* runShare(step, inputOf(0, 1))];
  let results!: unknown[];
  yield inRealTime(() => {
    const executor = executorFor(call, rows);
    const threads = Math.max(executor.plan.threads, 1);
    const count = Math.max(threads, Math.min(SHARES_PER_THREAD * threads, MAX_SHARES));
    const shares = Array.from({ length: count }, (_, index) => inputOf(index, count));
    const control = new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(8));
    const request = { step, shares, stop: control.subarray(0, 1), taken: control.subarray(1) };
    return executor.withThreads(async () => {
      await call.perform(executor.start());
      results = await executor.run(Array.from({ length: threads }, () => request));
    });
  });
  return results.flat() as StepResult<Name>[];
}
