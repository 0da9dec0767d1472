/**
 * The passes of a sort by key that need only typed arrays, so that any thread can do a share of one. Shares never
 * write to the same memory, and write only to memory that belongs to the sort, so a step may stop at any point.
 */
import { inSlices, type Work } from '../slices.js';
import { Entries } from './entries.js';
import { measure, type Lane } from './lane.js';
import { NumberDigits } from './number-digits.js';
import { TieBreaker, type Span, type TieOutcome } from './tie-breaker.js';

/** The entries, and the lanes from which their digits come. */
export interface Table {
  words: Int32Array;
  lanes: Lane[];
}

function* withTieBreaker({ words, lanes }: Table, work: (ties: TieBreaker) => Work<void>): Work<TieOutcome> {
  const entries = new Entries(words);
  const ties = new TieBreaker(entries, new NumberDigits(lanes, entries.rowBits), []);
  yield* work(ties);
  return ties.outcome;
}

/** Copies the row indices of some entries to the same positions in `rows`. */
function readRows(input: { words: Int32Array; rows: Uint32Array; start: number; end: number }): Work<void> {
  const entries = new Entries(input.words);
  return inSlices(input.start, input.end, (from, to) => entries.readRows(input.rows, from, to));
}

const ROW_STEPS = {
  measure,
  writeDigits: (input: Table & Span & { isFirst: boolean }) =>
    withTieBreaker(input, (ties) => ties.writeDigits(input, input.isFirst)),
  breakTies: (input: Table & Span) => withTieBreaker(input, (ties) => ties.breakTies(input)),
  sortGroups: (input: Table & { groups: Uint32Array }) =>
    withTieBreaker(input, (ties) => ties.sortGroups(input.groups)),
  readRows,
};

export type RowStepName = keyof typeof ROW_STEPS;
export type InputOf<Name extends RowStepName> = Parameters<(typeof ROW_STEPS)[Name]>[0];
export type StepResult<Name extends RowStepName> =
  ReturnType<(typeof ROW_STEPS)[Name]> extends Work<infer Result> ? Result : never;

/**
 * A step as it is sent to each thread. Shares differ in cost and cores in speed, so each thread takes the next
 * share until none is left.
 */
export interface RowStep {
  step: RowStepName;
  /** The input of each share. */
  shares: object[];
  /** Becomes non-zero when the threads must stop. */
  stop: Int32Array;
  /** How many shares have been taken. */
  taken: Int32Array;
}

export const runShare = <Name extends RowStepName>(step: Name, input: object): Work<StepResult<Name>> =>
  ROW_STEPS[step](input as never) as Work<StepResult<Name>>;

/** Returns the results of the shares that this thread took. */
export function* runRowStep({ step, shares, taken }: RowStep): Work<unknown[]> {
  const results = [];
  for (let next; (next = Atomics.add(taken, 0, 1)) < shares.length;)
    results.push(yield* runShare(step, shares[next]!));
  return results;
}
