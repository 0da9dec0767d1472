/** What the threads, and those who send them work, need to know of a step, whichever kind it is. */
import { runRowStep, type RowStep } from '../keys/row-steps.js';
import type { Work } from '../slices.js';
import { stopFlagOf } from './layout.js';
import { tracked, type SortStep } from './run-step.js';

export type AnyStep = SortStep | RowStep;

/** @param sliceBytes The most keys to sort between two yields. */
export const workOf = (step: AnyStep, sliceBytes: number): Work<unknown> =>
  'sort' in step ? tracked(step, sliceBytes) : runRowStep(step);

/** Not 0 once the step is to stop. */
export const stopFlagIn = (step: AnyStep): Int32Array => ('sort' in step ? stopFlagOf(step.sort) : step.stop);

function buffersIn(value: unknown): ArrayBufferLike[] {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

/** The shared memory that a thread sees in doing the step. */
export const memoryOf = (step: AnyStep): ArrayBufferLike[] =>
  'sort' in step ? [step.sort.data.buffer, step.sort.memory.buffer] : buffersIn(step.shares[0]);

/** Whether the threads of every released copy of the package can do it. They lack row steps and `Float16Array`. */
export const isKnownToAllReleases = (step: AnyStep): boolean =>
  'sort' in step && !(step.sort.kind.bytes === 2 && step.sort.kind.type === 'float');
