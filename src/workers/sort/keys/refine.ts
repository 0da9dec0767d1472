/**
 * A stable sort by digits, most significant first: sort all entries by one digit, then treat each group of
 * ties in the same way with the next. Long groups go through the parallel merge sort.
 */
import type { Kind } from '../kinds.js';
import { LEAST_PARALLEL_LENGTH, mergeSort } from '../merge-sort.js';
import { SLICE_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { sortTyped } from '../sort-sync.js';
import { compareBy, comparisonsPerSlice, type Column, type Compare } from './column.js';
import { MOST_WRITTEN, SPENT, type Digits, type Entries } from './entries.js';

/** Up to this many ties are quicker to finish by comparing whole keys. */
const MOST_COMPARED = 6;
/** Up to this many entries sort faster by insertion than by a call of another sort. */
const MOST_INSERTED = 24;
/** The fractions of the progress report at which the first digit's sort begins and ends. */
const FIRST_SORT = [0.3, 0.6] as const;
const ENTRY: Kind = { bytes: 8, type: 'uint' };

export class Refinement {
  /** Three numbers for each group of ties: its start and end, and the depth up to which its keys agree. */
  #groups: number[] = [];
  /** Likewise for the groups that only later columns can order. */
  #left: number[];
  /** How many entries are in either list. */
  #unsettled: number;
  #isFirst = true;
  /** Rows' worth of work since the last yield. */
  #effort = 0;
  #digits!: Digits;
  /** By the digits' columns and the later ones, and by the later ones alone if there are any. */
  #compareAll!: Compare;
  #compareLater: Compare | undefined;
  #comparisonEffort = 0;

  constructor(
    private readonly call: SortCall,
    private readonly entries: Entries,
  ) {
    this.#left = [0, entries.length, 0];
    this.#unsettled = entries.length;
  }

  get isDone(): boolean {
    return this.#left.length === 0;
  }

  /** Orders what is still tied by `digits`. Short groups are finished at once, by comparing the `later` columns. */
  *by(digits: Digits, later: readonly Column[]): Work<void> {
    this.#digits = digits;
    this.#compareAll = compareBy([digits, ...later]);
    this.#compareLater = later.length > 0 ? compareBy(later) : undefined;
    this.#comparisonEffort = SLICE_LENGTH / 2 / comparisonsPerSlice(later);
    const groups = (this.#groups = this.#left);
    this.#left = [];
    for (; groups.length > 0; this.#isFirst = false) {
      const [depth, end, start] = [groups.pop()!, groups.pop()!, groups.pop()!];
      this.#unsettled -= end - start;

      digits.prepare(this.entries, start, end, depth);
      for (let from = start; from < end; from += MOST_WRITTEN) {
        this.#effort += digits.write(this.entries, from, Math.min(from + MOST_WRITTEN, end));
        if (this.#isDue()) yield;
      }

      if (end - start < LEAST_PARALLEL_LENGTH) this.#sortShort(start, end);
      else yield this.#sortLong(start, end);

      for (let at = start; at < end;) {
        at = this.#breakTies(at, end, depth);
        if (!this.#isDue()) continue;
        this.#report(this.#unsettled + end - at);
        yield;
      }
    }
  }

  #isDue(): boolean {
    if (this.#effort < SLICE_LENGTH / 2) return false;
    this.#effort = 0;
    return true;
  }

  /** In whole hundredths, as there may be a great many groups. */
  #report(unsettled: number): void {
    this.call.report(Math.floor(100 * (1 - ((1 - FIRST_SORT[1]) * unsettled) / this.entries.length)) / 100);
  }

  #sortShort(start: number, end: number): void {
    if (end - start > MOST_INSERTED) sortTyped(this.entries.view(start, end), ENTRY, false);
    else this.entries.sortByInsertion(start, end);
  }

  #sortLong(start: number, end: number): Promise<void> {
    const [begins, ends] = this.#isFirst ? FIRST_SORT : [0, 0];
    const report = (done: number): void => this.call.report(begins + (ends - begins) * done);
    return mergeSort(this.call, {
      data: this.entries.view(start, end),
      kind: ENTRY,
      descending: false,
      report,
    });
  }

  /** Deals with the ties from `at` on, until a yield is due. Gives where it stopped, which is between two digits. */
  #breakTies(at: number, end: number, depth: number): number {
    const { entries } = this;
    while (at < end && this.#effort < SLICE_LENGTH / 2) {
      const start = entries.findTie(at, Math.min(at + SLICE_LENGTH, end - 1));
      const stop = entries.endOfTie(start, end);
      if (stop - start > 1) this.#breakTie(start, stop, this.#digits.depthAfter(entries, start, depth));
      this.#effort += 1 + (start - at) / 4;
      at = stop;
    }
    return at;
  }

  #breakTie(start: number, end: number, depth: number): void {
    const compare = depth === SPENT ? this.#compareLater : this.#compareAll;
    if (compare === undefined) return;
    if (end - start <= MOST_COMPARED) return this.#insertRows(start, end, compare);
    if (depth === SPENT) this.#left.push(start, end, 0);
    else this.#groups.push(start, end, depth);
    this.#unsettled += end - start;
  }

  #insertRows(start: number, end: number, compare: Compare): void {
    const { entries } = this;
    for (let next = start + 1; next < end; next++) {
      const row = entries.rowAt(next);
      let at = next;
      for (; at > start && compare(row, entries.rowAt(at - 1)) < 0; at--)
        entries.setRow(at, entries.rowAt(at - 1));
      entries.setRow(at, row);
    }
    this.#effort += this.#comparisonEffort * (end - start);
  }
}
