/** Puts rows in the order of their columns: by comparison if they are few or nearly in order, else by digits. */
import { inSlices, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { compareBy, NumberColumn, TextColumn, type Column, type Compare } from './column.js';
import { findRuns, mergeRows } from './compare-sort.js';
import { Entries, type Digits } from './entries.js';
import { lanesOf, NumberDigits } from './number-digits.js';
import { Refinement } from './refine.js';
import { TextDigits } from './text-digits.js';

/** Fewer rows than this sort by comparison in less time than digits take to set up. */
const LEAST_DIGIT_ROWS = 128;
/** Runs that are this long on average merge faster than digits sort. Numbers make cheap digits. */
const LONG_TEXT_RUN = 16;
const LONG_NUMBER_RUN = 100_000;
/** How many rows show whether a longer look for runs is worth an array. */
const TRIAL_ROWS = 256;

function* allRows(call: SortCall, length: number): Work<Uint32Array> {
  const rows = call.borrow(Uint32Array, length);
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) rows[row] = row;
  });
  return rows;
}

/** Gives `undefined` if the runs are shorter than `leastRun` on average. */
function* sortByComparing(
  call: SortCall,
  rows: Uint32Array,
  compare: Compare,
  leastRun: number,
): Work<Uint32Array | undefined> {
  const ends = yield* findRuns(rows, compare, (runs, seen) => runs > 2 + seen / leastRun);
  if (ends === undefined) return undefined;
  return ends.length === 1
    ? rows
    : yield* mergeRows(rows, call.borrow(Uint32Array, rows.length), ends, compare);
}

function* sortIfNearlySorted(
  call: SortCall,
  columns: readonly Column[],
  length: number,
): Work<Uint32Array | undefined> {
  const hasText = columns.some((column) => column instanceof TextColumn);
  const leastRun = length < LEAST_DIGIT_ROWS ? 0 : hasText ? LONG_TEXT_RUN : LONG_NUMBER_RUN;
  const compare = compareBy(columns);
  if (
    length > TRIAL_ROWS &&
    !(yield* sortByComparing(call, yield* allRows(call, TRIAL_ROWS), compare, leastRun))
  )
    return undefined;
  return yield* sortByComparing(call, yield* allRows(call, length), compare, leastRun);
}

function* digitsOf(call: SortCall, columns: readonly Column[], rowBits: number): Work<Digits[]> {
  const parts: Digits[] = [];
  let lanes: ConstructorParameters<typeof NumberDigits>[0] = [];
  const endNumbers = (): void => {
    const digits = new NumberDigits(lanes, rowBits);
    if (!digits.isEmpty) parts.push(digits);
    lanes = [];
  };
  for (const column of columns) {
    if (column instanceof NumberColumn) {
      lanes.push(...(yield* lanesOf(call, column)));
    } else if (column.collate) {
      lanes.push(
        ...(yield* lanesOf(call, new NumberColumn(yield* rankTexts(call, column), column.descending, true))),
      );
    } else {
      endNumbers();
      parts.push(new TextDigits(column, rowBits));
    }
  }
  endNumbers();
  return parts;
}

/** Entries for the rows 0 to `length`, in order. It may rewrite columns that are the sort's own. */
export function* orderRows(call: SortCall, columns: readonly Column[], length: number): Work<Entries> {
  const entries = new Entries(call.borrow(Int32Array, 2 * length));
  const rows = yield* sortIfNearlySorted(call, columns, length);
  let moved = 0;
  yield* inSlices(0, length, (from, to) => {
    for (let at = from; at < to; at++) {
      const row = rows === undefined ? at : rows[at]!;
      entries.setRow(at, row);
      moved |= row ^ at;
    }
  });
  entries.isIdentity = rows !== undefined && moved === 0;
  if (rows === undefined)
    yield* new Refinement(call, entries, yield* digitsOf(call, columns, entries.rowBits)).run();
  return entries;
}

/**
 * Each key's rank, ascending, with equal keys sharing one. For a collator, code-unit order comes first: it
 * brings out the distinct keys, and leaves them in long runs, so the collator is called far less often.
 */
export function* rankTexts(call: SortCall, texts: TextColumn): Work<Uint32Array> {
  const { length, collate } = texts;
  const entries = yield* call.quietly(orderRows(call, [texts.inCodeUnitOrder()], length));
  const [ranks, firsts] = [call.borrow(Uint32Array, length), call.borrow(Uint32Array, length)];
  let distinct = 0;
  yield* inSlices(0, length, (from, to) => {
    for (let at = from; at < to; at++) {
      const row = entries.rowAt(at);
      if (at === 0 || texts.at(row) !== texts.at(firsts[distinct - 1]!)) firsts[distinct++] = row;
      ranks[row] = distinct - 1;
    }
  });
  if (collate === undefined) return ranks;

  const keys = yield* texts.pick(firsts.subarray(0, distinct));
  const compare: Compare = (a, b) => collate(keys.at(a), keys.at(b));
  const order = (yield* sortByComparing(call, yield* allRows(call, distinct), compare, 0))!;
  const collated = firsts;
  let rank = 0;
  const rankSome = (from: number, to: number): void => {
    for (let at = from; at < to; at++)
      collated[order[at]!] = at > 0 && compare(order[at - 1]!, order[at]!) !== 0 ? ++rank : rank;
  };
  yield* inSlices(0, distinct, rankSome, 1024);
  yield* inSlices(0, length, (from, to) => {
    for (let row = from; row < to; row++) ranks[row] = collated[ranks[row]!]!;
  });
  return ranks;
}
