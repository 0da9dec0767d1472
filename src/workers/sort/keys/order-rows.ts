/** Orders rows by their columns: by comparison if they are few or nearly in order, and otherwise by digits. */
import { inSlices, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { compareBy, comparisonsPerSlice, NumberColumn, TextColumn, type Column } from './column.js';
import { findRuns, mergeRows } from './compare-sort.js';
import { Entries, type Digits } from './entries.js';
import type { Lane } from './lane.js';
import { lanesOf } from './make-lanes.js';
import { NumberDigits } from './number-digits.js';
import { Refinement } from './refine.js';
import { allRows } from './rows.js';
import { TextDigits } from './text-digits.js';

/** Fewer rows than this sort by comparison in less time than digits take to set up. */
const MIN_DIGIT_ROWS = 128;
/**
 * Runs that are this long on average are faster to merge than to sort by digits. Digits of numbers are cheap, so
 * their runs must be much longer.
 */
const LONG_TEXT_RUN = 16;
const LONG_NUMBER_RUN = 100_000;
/** How many rows are tried first, to see whether a full search for runs is worth allocating an array. */
const TRIAL_ROWS = 256;

/** Returns the rows from 0 to `length` in sorted order. It may overwrite columns that belong to the sort. */
export function* orderRows(call: SortCall, columns: readonly Column[], length: number): Work<Uint32Array> {
  const [first] = columns;
  if (columns.length === 1 && first instanceof TextColumn && first.isKnownSorted)
    return yield* allRows(call, length);
  return (yield* sortIfNearlySorted(call, columns, length)) ?? (yield* sortByDigits(call, columns, length));
}

function* sortIfNearlySorted(
  call: SortCall,
  columns: readonly Column[],
  length: number,
): Work<Uint32Array | undefined> {
  const hasText = columns.some((column) => column instanceof TextColumn);
  const minRun = length < MIN_DIGIT_ROWS ? 0 : hasText ? LONG_TEXT_RUN : LONG_NUMBER_RUN;
  if (length > TRIAL_ROWS && !(yield* sortByComparing(call, columns, TRIAL_ROWS, minRun))) return undefined;
  return yield* sortByComparing(call, columns, length, minRun);
}

/** Returns `undefined` if the runs are shorter than `minRun` on average. */
function* sortByComparing(
  call: SortCall,
  columns: readonly Column[],
  length: number,
  minRun: number,
): Work<Uint32Array | undefined> {
  const [rows, compare, slice] = [
    yield* allRows(call, length),
    compareBy(columns),
    comparisonsPerSlice(columns),
  ];
  const ends = yield* findRuns(rows, compare, slice, (runs, seen) => runs > 2 + seen / minRun);
  if (ends === undefined) return undefined;
  return ends.length === 1
    ? rows
    : yield* mergeRows(rows, call.borrow(Uint32Array, length), ends, compare, slice);
}

/** A column gets digits only if those before it leave long groups of ties. */
function* sortByDigits(call: SortCall, columns: readonly Column[], length: number): Work<Uint32Array> {
  const entries = new Entries(call.borrow(Int32Array, 2 * length));
  const refinement = new Refinement(call, entries);
  for (const later = [...columns]; later.length > 0 && !refinement.isDone;) {
    const digits = yield* takeDigits(call, later, entries.rowBits);
    if (digits !== undefined) yield* refinement.by(digits, later);
  }
  return yield* refinement.rows();
}

const hasTextDigits = (column: Column): column is TextColumn =>
  column instanceof TextColumn && !column.collate;

/**
 * Removes from `columns` either the first column, if it is text, or all those before the first text. Returns their
 * digits, unless all rows are equal in them.
 */
function* takeDigits(call: SortCall, columns: Column[], rowBits: number): Work<Digits | undefined> {
  if (hasTextDigits(columns[0]!)) return new TextDigits(columns.shift() as TextColumn, rowBits);
  const lanes: Lane[] = [];
  while (columns.length > 0 && !hasTextDigits(columns[0]!)) {
    let column = columns.shift()!;
    if (column instanceof TextColumn)
      column = new NumberColumn(yield* rankTexts(call, column), column.descending, true);
    lanes.push(...(yield* lanesOf(call, column)).filter(({ bits }) => bits > 0));
  }
  return lanes.length > 0 ? new NumberDigits(lanes, rowBits) : undefined;
}

/**
 * Each key's rank, ascending, with equal keys sharing a rank. With a collator, the keys are first sorted by code
 * unit. That finds the distinct keys and leaves them in long runs, so the collator is called far less often.
 */
export function* rankTexts(call: SortCall, texts: TextColumn): Work<Uint32Array> {
  const { length, collate } = texts;
  const rows = yield* call.quietly(orderRows(call, [texts.ascending(undefined)], length));
  const [ranks, firsts] = [call.borrow(Uint32Array, length), call.borrow(Uint32Array, length)];
  let distinct = 0;
  yield* inSlices(0, length, (from, to) => {
    for (let at = from; at < to; at++) {
      const row = rows[at]!;
      if (at === 0 || texts.at(row) !== texts.at(firsts[distinct - 1]!)) firsts[distinct++] = row;
      ranks[row] = distinct - 1;
    }
  });
  if (collate === undefined) return ranks;

  const keys = (yield* texts.pick(firsts.subarray(0, distinct))).ascending(collate);
  const order = (yield* sortByComparing(call, [keys], distinct, 0))!;
  const collated = firsts;
  let rank = 0;
  const rankSome = (from: number, to: number): void => {
    for (let at = from; at < to; at++)
      collated[order[at]!] = at > 0 && keys.compare(order[at - 1]!, order[at]!) !== 0 ? ++rank : rank;
  };
  yield* inSlices(0, distinct, rankSome, comparisonsPerSlice([keys]));
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) ranks[row] = collated[ranks[row]!]!;
  });
  return ranks;
}
