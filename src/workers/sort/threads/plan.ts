/** How many parts a sort is split into, and who sorts them. */
import { MOST_PARTS } from '../steps/layout.js';

export interface Situation {
  length: number;
  /** The `threads` option. */
  asked: number | undefined;
  /** How many threads there may be, which is 0 where none can start, and how many have started. */
  size: number;
  ready: number;
  /** Whether they are a user's pool, which is always waited for. */
  isPool: boolean;
  /** Whether no other call has wanted threads lately. */
  isLone: boolean;
}

export interface Plan {
  readonly parts: number;
  /** How many threads take parts. With none, the calling thread sorts in slices. */
  readonly threads: number;
}

const ALONE: Plan = { parts: 1, threads: 0 };

/** A shorter run costs more to hand to a thread than to sort. */
const LEAST_RUN_LENGTH = 16_384;
/** The calling thread sorts fewer than this by itself sooner than threads that must first start can. */
const LEAST_COLD_LENGTH = 3_500_000;

export function planSort({ length, asked, size, ready, isPool, isLone }: Situation): Plan {
  if (size === 0) return ALONE;
  const parts = Math.min(asked ?? size, Math.floor(length / LEAST_RUN_LENGTH), MOST_PARTS);
  const threads = Math.min(parts, size);
  // A program that seldom sorts should not wait for threads. One that soon sorts again will have use for them.
  const isWorthStarting = isPool || !isLone || (length >= LEAST_COLD_LENGTH && threads > 1);
  return ready > 0 || isWorthStarting ? { parts, threads } : ALONE;
}
