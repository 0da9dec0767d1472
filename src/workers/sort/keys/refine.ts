/**
 * Sorts the entries by one part of the sort key after another, and decides which threads run each pass. Long groups
 * of ties go through the parallel merge sort. The passes around it run on the threads too, unless they must read
 * strings, which only the calling thread has.
 */
import { mergeSort } from '../merge-sort.js';
import { inSlices, MIN_PARALLEL_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { sortTyped } from '../sort-sync.js';
import type { Column } from './column.js';
import type { Digits, Entries } from './entries.js';
import { NumberDigits } from './number-digits.js';
import type { Table } from './row-steps.js';
import { allRows } from './rows.js';
import { evenShare, splitAmongThreads } from './split-work.js';
import { ENTRY, popGroup, TieBreaker, type Groups, type Span, type TieOutcome } from './tie-breaker.js';

/** The progress fractions at which the sort by the first digit begins and ends. */
const FIRST_SORT = [0.3, 0.6] as const;

export class Refinement {
  /** The groups that are still tied. It is `undefined` before the first digit, when the entries have no rows yet. */
  #groups: Groups | undefined;
  /** How many entries the earlier parts of the key put in their final position. */
  #settled = 0;
  #ties!: TieBreaker;
  /** What the threads need in order to write digits, and to break ties, if they can. */
  #forWriting: Table | undefined;
  #forTies: Table | undefined;

  constructor(
    private readonly call: SortCall,
    private readonly entries: Entries,
  ) {}

  get isDone(): boolean {
    return this.#groups?.length === 0;
  }

  /** Orders what is still tied by `digits`. The `later` columns are those that come after. */
  *by(digits: Digits, later: readonly Column[]): Work<void> {
    const { words, length } = this.entries;
    const ties = (this.#ties = new TieBreaker(this.entries, digits, later));
    this.#forWriting = digits instanceof NumberDigits ? { words, lanes: digits.lanes } : undefined;
    this.#forTies = later.length === 0 ? this.#forWriting : undefined;

    if (this.#groups === undefined) yield* this.#sortSpan({ start: 0, end: length, depth: 0 }, true);
    else yield* this.#sortGroups(this.#groups);
    const { long } = ties.outcome;
    while (long.length > 0) yield* this.#sortSpan(popGroup(long), false);
    this.#groups = ties.left;
    this.#settled += ties.outcome.settled;
  }

  /** The rows in their order. */
  *rows(): Work<Uint32Array> {
    const { call, entries } = this;
    const { words, length } = entries;
    if (this.#groups === undefined) return yield* allRows(call, length);
    const rows = call.borrow(Uint32Array, length);
    yield* splitAmongThreads(call, 'readRows', length, (index, count) => ({
      words,
      rows,
      ...evenShare(0, length, index, count),
    }));
    return rows;
  }

  *#sortSpan(span: Span, isFirst: boolean): Work<void> {
    yield* this.#writeDigits(span, isFirst);
    const data = this.entries.view(span.start, span.end);
    const [begins, ends] = isFirst ? FIRST_SORT : [0, 0];
    const report = (done: number): void => this.call.report(begins + (ends - begins) * done);
    if (data.length < MIN_PARALLEL_LENGTH) sortTyped(data, ENTRY, false);
    else yield mergeSort(this.call, { data, kind: ENTRY, descending: false, report });
    yield* this.#breakTies(span);
  }

  *#writeDigits(span: Span, isFirst: boolean): Work<void> {
    const table = this.#forWriting;
    if (table === undefined) return yield* this.#ties.writeDigits(span, isFirst);
    const { start, end, depth } = span;
    yield* splitAmongThreads(this.call, 'writeDigits', end - start, (index, count) => ({
      ...table,
      ...evenShare(start, end, index, count),
      depth,
      isFirst,
    }));
  }

  *#breakTies(span: Span): Work<void> {
    const table = this.#forTies;
    if (table === undefined) return yield* this.#reporting(this.#ties.breakTies(span));
    const { start, end, depth } = span;
    /** A share that would end inside a group of ties takes the whole group. */
    const afterTie = (at: number): number => (at === start ? at : this.entries.endOfTie(at - 1, end));
    this.#add(
      yield* splitAmongThreads(this.call, 'breakTies', end - start, (index, count) => {
        const share = evenShare(start, end, index, count);
        return { ...table, start: afterTie(share.start), end: afterTie(share.end), depth };
      }),
    );
  }

  *#sortGroups(groups: Groups): Work<void> {
    const table = this.#forTies;
    if (table === undefined) return yield* this.#reporting(this.#ties.sortGroups(groups));
    const list = this.call.borrow(Uint32Array, groups.length);
    yield* inSlices(0, list.length, (from, to) => list.set(groups.slice(from, to), from));
    this.#add(
      yield* splitAmongThreads(
        this.call,
        'sortGroups',
        this.entries.length - this.#settled,
        (index, count) => {
          const { start, end } = evenShare(0, groups.length / 3, index, count);
          return { ...table, groups: list.subarray(3 * start, 3 * end) };
        },
      ),
    );
  }

  #add(outcomes: TieOutcome[]): void {
    const { outcome } = this.#ties;
    for (const { long, settled } of outcomes) {
      outcome.long.push(...long);
      outcome.settled += settled;
    }
    this.#report();
  }

  *#reporting(work: Work<void>): Work<void> {
    for (const pause of work) {
      this.#report();
      yield pause;
    }
  }

  /** Reports whole percents only, because there may be millions of groups. */
  #report(): void {
    const share = (this.#settled + this.#ties.outcome.settled) / this.entries.length;
    this.call.report(Math.floor(100 * (FIRST_SORT[1] + (1 - FIRST_SORT[1]) * share)) / 100);
  }
}
