import { inRealTime } from '../../../internal/time/current-clock.js';
import { canLoadKernel } from '../load-kernel.js';
import { LEAST_PARALLEL_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { crewFor } from '../threads/crew.js';
import { runShare, type InputOf, type ResultOf, type RowStepName } from './row-steps.js';

/** Enough that no thread waits long for another at the end. */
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
 * Runs a step that has `rows` rows to deal with, and returns the results of its shares, in any order. Many rows are
 * shared among the threads, so the arrays in the input must then be in shared memory.
 */
export function* shareOut<Name extends RowStepName>(
  call: SortCall,
  step: Name,
  rows: number,
  inputOf: (index: number, count: number) => InputOf<Name>,
): Work<ResultOf<Name>[]> {
  // A host that has no room or no permission for the kernel may have none for threads, and the merge sort starts none there.
  if (rows < LEAST_PARALLEL_LENGTH || !canLoadKernel()) return [yield* runShare(step, inputOf(0, 1))];
  let results!: unknown[];
  yield inRealTime(() => {
    const crew = crewFor(call, rows);
    const threads = Math.max(crew.plan.threads, 1);
    const count = Math.max(threads, Math.min(SHARES_PER_THREAD * threads, MAX_SHARES));
    const shares = Array.from({ length: count }, (_, index) => inputOf(index, count));
    const control = new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(8));
    const request = { step, shares, stop: control.subarray(0, 1), taken: control.subarray(1) };
    return crew.inTurn(async () => {
      await call.perform(crew.start());
      results = await crew.run(Array.from({ length: threads }, () => request));
    });
  });
  return results.flat() as ResultOf<Name>[];
}
