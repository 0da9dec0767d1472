/**
 * The passes of a sort by key that need only typed arrays, so that any thread can do a part of one. Parts never
 * write to the same place, and write only to the sort's own memory, so a step may stop at any point.
 */
import { inSlices, type Work } from '../slices.js';
import { Entries } from './entries.js';
import { measure, type Lane } from './lane.js';
import { NumberDigits } from './number-digits.js';
import { TieBreaker, type Outcome, type Span } from './tie-breaker.js';

/** The entries, and the lanes from which their digits come. */
export interface Table {
  words: Int32Array;
  lanes: Lane[];
}

function* withTieBreaker({ words, lanes }: Table, work: (ties: TieBreaker) => Work<void>): Work<Outcome> {
  const entries = new Entries(words);
  const ties = new TieBreaker(entries, new NumberDigits(lanes, entries.rowBits), []);
  yield* work(ties);
  return ties.outcome;
}

const ROW_STEPS = {
  measure,
  writeDigits: (input: Table & Span & { isFirst: boolean }) =>
    withTieBreaker(input, (ties) => ties.writeDigits(input, input.isFirst)),
  breakTies: (input: Table & Span) => withTieBreaker(input, (ties) => ties.breakTies(input)),
  sortGroups: (input: Table & { groups: Uint32Array }) =>
    withTieBreaker(input, (ties) => ties.sortGroups(input.groups)),
  readRows({
    words,
    rows,
    start,
    end,
  }: {
    words: Int32Array;
    rows: Uint32Array;
    start: number;
    end: number;
  }) {
    const entries = new Entries(words);
    return inSlices(start, end, (from, to) => entries.readRows(rows, from, to));
  },
};

export type RowStepName = keyof typeof ROW_STEPS;
export type InputOf<Name extends RowStepName> = Parameters<(typeof ROW_STEPS)[Name]>[0];
export type ResultOf<Name extends RowStepName> =
  ReturnType<(typeof ROW_STEPS)[Name]> extends Work<infer Result> ? Result : never;

/** One part of a step, as it is sent to a thread. */
export interface RowStep {
  step: RowStepName;
  input: object;
  /** Not 0 once the parts are to stop. */
  stop: Int32Array;
}

export const runRowStep = <Name extends RowStepName>(step: Name, input: object): Work<ResultOf<Name>> =>
  ROW_STEPS[step](input as never) as Work<ResultOf<Name>>;
