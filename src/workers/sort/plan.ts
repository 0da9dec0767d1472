import type { Region } from './bytes.js';
import type { Memory } from './kernel.js';
import type { Kind } from './kinds.js';

/** The shape of a sort, from which every thread works out the same layout of scratch memory. */
export interface Shape {
  readonly kind: Kind;
  readonly length: number;
  /** How many tasks share each phase. */
  readonly parts: number;
}

export interface Sort extends Shape {
  readonly data: Region;
  readonly memory: Memory;
  readonly descending: boolean;
}

/** Told what fraction of a part's phase is done. */
export type Report = (fraction: number) => void;

/**
 * A sort in two phases, each cut into parts that can run at once on different threads.
 *
 * - `gather` only reads the data, so a failure there leaves it as it was.
 * - `emit` only reads what `gather` left in scratch memory, so after a failure there `restore` can write
 *   every element back.
 */
export interface Plan {
  scratchBytes(shape: Shape): number;
  gather(sort: Sort, part: number, report?: Report): void;
  emit(sort: Sort, part: number, report?: Report): void;
  /** Once called for all of 0..length, the data holds its elements again, in some order. */
  restore(sort: Sort, start: number, end: number): void;
}

/** More threads than this would each have too little to do, at any size that can be sorted. */
export const MOST_PARTS = 256;
export const CONTROL_WORDS = 2;
/** Scratch memory begins with each part's progress, then its control words. Plans use what follows. */
export const HEADER_BYTES = 4 * MOST_PARTS * (1 + CONTROL_WORDS);

/** Each part's progress through the whole sort, from 0 to 1. */
export function progressOf({ memory, parts }: Sort): Float32Array {
  return new Float32Array(memory.buffer, 0, parts);
}

/** Words by which a plan's parts may work together. With several parts, they start at zero. */
export function controlOf({ memory, parts }: Sort): Int32Array {
  return new Int32Array(memory.buffer, 4 * MOST_PARTS, CONTROL_WORDS * parts);
}

export function changedError(): Error {
  return new Error('data must not be written to while it is being sorted');
}
