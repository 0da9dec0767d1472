/** The steps of a sort that a pool thread runs. */
import { countSharedBytes } from '../gc-pressure.js';
import { countingPlan } from './counting-plan.js';
import type { Kind } from './kinds.js';
import { mergePlan } from './merge-plan.js';
import { progressOf, type Plan, type Sort } from './plan.js';

export interface SortStep {
  step: 'gather' | 'emit';
  sort: Sort;
  part: number;
  /** How much of the shared memory in this step the pool has not seen before. */
  freshBytes: number;
}

/** About how a sort's time divides between its steps. */
export const GATHER_SHARE = 0.8;

export function planFor(kind: Kind): Plan {
  return kind.bytes < 4 ? countingPlan : mergePlan;
}

export function runStep({ step, sort, part, freshBytes }: SortStep): void {
  countSharedBytes(freshBytes);
  const progress = progressOf(sort);
  const [done, share] = step === 'gather' ? [0, GATHER_SHARE] : [GATHER_SHARE, 1 - GATHER_SHARE];
  planFor(sort.kind)[step](sort, part, (fraction) => (progress[part] = done + share * fraction));
  progress[part] = done + share;
}
