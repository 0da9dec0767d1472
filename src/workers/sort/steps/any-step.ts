/** What the threads and the executor need to know about a step of either kind. */
import { runRowStep, type RowStep } from '../keys/row-steps.js';
import type { Work } from '../slices.js';
import { stopFlagOf } from './layout.js';
import { tracked, type SortStep } from './run-step.js';

export type AnyStep = SortStep | RowStep;

/** @param sliceBytes The most keys to sort between two yields. */
export const workOf = (step: AnyStep, sliceBytes: number): Work<unknown> =>
  'sort' in step ? tracked(step, sliceBytes) : runRowStep(step);

/** A flag that becomes non-zero when the step must stop. */
export const stopFlagIn = (step: AnyStep): Int32Array => ('sort' in step ? stopFlagOf(step.sort) : step.stop);

function buffersIn(value: unknown): ArrayBufferLike[] {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

/** The shared memory that a thread receives with the step. */
export const memoryOf = (step: AnyStep): ArrayBufferLike[] =>
  'sort' in step ? [step.sort.data.buffer, step.sort.memory.buffer] : buffersIn(step.shares[0]);

/**
 * Whether the threads of every released version of the package can run the step. Older ones lack row steps and
 * `Float16Array`.
 */
export const isKnownToAllReleases = (step: AnyStep): boolean =>
  'sort' in step && !(step.sort.kind.bytes === 2 && step.sort.kind.type === 'float');
