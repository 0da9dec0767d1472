/** Decides how many parts a sort is split into, and how many threads sort them. */
import { MAX_PARTS } from '../steps/layout.js';

export interface PlanInput {
  length: number;
  /** The `threads` option. */
  asked: number | undefined;
  /** The maximum number of threads, which is 0 if none can start, and how many have started. */
  size: number;
  ready: number;
  /** Whether the threads are a user's pool, which a sort always waits for. */
  isPool: boolean;
  /** Whether no other call has wanted threads recently. */
  isColdStart: boolean;
}

export interface SortPlan {
  readonly parts: number;
  /** How many threads take parts. With none, the calling thread sorts in slices. */
  readonly threads: number;
}

const NO_THREADS: SortPlan = { parts: 1, threads: 0 };

/** A shorter run costs more to hand to a thread than to sort. */
const MIN_RUN_LENGTH = 16_384;
/** Below this length, the calling thread finishes alone sooner than threads that have to start first. */
const MIN_COLD_LENGTH = 3_500_000;

export function planSort({ length, asked, size, ready, isPool, isColdStart }: PlanInput): SortPlan {
  if (size === 0) return NO_THREADS;
  const parts = Math.min(asked ?? size, Math.floor(length / MIN_RUN_LENGTH), MAX_PARTS);
  const threads = Math.min(parts, size);
  // A program that rarely sorts should not wait for threads to start. One that sorts again soon will make use of
  // them.
  const isWorthStarting = isPool || !isColdStart || (length >= MIN_COLD_LENGTH && threads > 1);
  return ready > 0 || isWorthStarting ? { parts, threads } : NO_THREADS;
}
