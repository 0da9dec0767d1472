import { inRealTime } from '../../../internal/simulation.js';
import { LEAST_PARALLEL_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { crewFor } from '../threads/crew.js';
import { runRowStep, type InputOf, type ResultOf, type RowStepName } from './row-steps.js';

/** One of `parts` even shares of `start` to `end`. */
export function evenShare(
  start: number,
  end: number,
  part: number,
  parts: number,
): { start: number; end: number } {
  const cut = (i: number): number => start + Math.floor(((end - start) * i) / parts);
  return { start: cut(part), end: cut(part + 1) };
}

/**
 * Runs a step that has `rows` rows to deal with, and returns the result of each part. Many rows are shared among
 * the threads, so the arrays in the input must then be in shared memory.
 */
export function* runInParts<Name extends RowStepName>(
  call: SortCall,
  step: Name,
  rows: number,
  inputOf: (part: number, parts: number) => InputOf<Name>,
): Work<ResultOf<Name>[]> {
  if (rows < LEAST_PARALLEL_LENGTH) return [yield* runRowStep(step, inputOf(0, 1))];
  let results!: unknown[];
  yield inRealTime(() => {
    const crew = crewFor(call, rows);
    const { parts } = crew.plan;
    const stop = new Int32Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(4));
    const steps = Array.from({ length: parts }, (_, part) => ({ step, input: inputOf(part, parts), stop }));
    return crew.inTurn(async () => {
      await call.perform(crew.start());
      results = await crew.run(steps);
    });
  });
  return results as ResultOf<Name>[];
}
