/**
 * A stable sort by digits, most significant first: sort all entries by one digit, then treat each group of
 * ties in the same way with the next. Long groups go through the parallel merge sort.
 */
import type { Kind } from '../kinds.js';
import { LEAST_PARALLEL_LENGTH, mergeSort } from '../merge-sort.js';
import { SLICE_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { sortTyped } from '../sort-sync.js';
import { compareBy, type Compare } from './column.js';
import { MOST_WRITTEN, SPENT, type Digits, type Entries } from './entries.js';

/** Up to this many ties are quicker to finish by comparing whole keys. */
const MOST_COMPARED = 6;
/** Up to this many entries sort faster by insertion than by a call of another sort. */
const MOST_INSERTED = 24;
/** The fractions of the progress report at which the first digit's sort begins and ends. */
const FIRST_SORT = [0.3, 0.6] as const;
const ENTRY: Kind = { bytes: 8, type: 'uint' };

export class Refinement {
  /** Four numbers for each group of ties: its start and end, and the part and depth up to which its keys agree. */
  readonly #groups: number[] = [];
  /** For each part, the comparison by it and all later ones. */
  readonly #comparisons: Compare[];
  /** How many entries are in `#groups`. */
  #unsettled = 0;
  /** Rows' worth of work since the last yield. */
  #effort = 0;
  #tieStart = 0;

  constructor(
    private readonly call: SortCall,
    private readonly entries: Entries,
    private readonly parts: readonly Digits[],
  ) {
    this.#comparisons = parts.map((_, i) => compareBy(parts.slice(i)));
  }

  *run(): Work<void> {
    const { call, entries } = this;
    const groups = this.#groups;
    const [begins, ends] = FIRST_SORT;
    this.#breakTie(0, entries.length, 0, 0);
    for (let isFirst = true; groups.length > 0; isFirst = false) {
      const [depth, part, end, start] = [groups.pop()!, groups.pop()!, groups.pop()!, groups.pop()!];
      const digits = this.parts[part]!;
      this.#unsettled -= end - start;

      digits.prepare(entries, start, end, depth);
      for (let from = start; from < end; from += MOST_WRITTEN) {
        this.#effort += digits.write(entries, from, Math.min(from + MOST_WRITTEN, end));
        if (this.#isDue()) yield;
      }

      if (end - start >= LEAST_PARALLEL_LENGTH) {
        const report = (done: number): void => call.report(isFirst ? begins + (ends - begins) * done : 0);
        yield mergeSort(call, {
          data: entries.view(start, end),
          kind: ENTRY,
          descending: false,
          report,
        });
      } else if (end - start > MOST_INSERTED) {
        sortTyped(entries.view(start, end), ENTRY, false);
      } else {
        sortEntries(entries.words, start, end);
      }

      this.#tieStart = start;
      for (let from = start + 1; from <= end; from += MOST_WRITTEN) {
        this.#findTies(from, Math.min(from + MOST_WRITTEN, end + 1), end, part, depth);
        if (!this.#isDue()) continue;
        // In whole hundredths, as there may be a great many groups.
        call.report(
          Math.floor(100 * (1 - ((1 - ends) * (this.#unsettled + end - from + 1)) / entries.length)) / 100,
        );
        yield;
      }
    }
  }

  #isDue(): boolean {
    if (this.#effort < SLICE_LENGTH / 2) return false;
    this.#effort = 0;
    return true;
  }

  #findTies(from: number, to: number, end: number, part: number, depth: number): void {
    const { entries } = this;
    let start = this.#tieStart;
    for (let at = from; at < to; at++) {
      if (at < end && entries.sameDigit(at, start)) continue;
      if (at - start > 1)
        this.#breakTie(start, at, part, this.parts[part]!.depthAfter(entries, start, depth));
      start = at;
    }
    this.#tieStart = start;
    this.#effort += (to - from) / 2;
  }

  #breakTie(start: number, end: number, part: number, depth: number): void {
    if (depth === SPENT) [part, depth] = [part + 1, 0];
    if (part === this.parts.length) return;
    if (end - start <= MOST_COMPARED) return this.#insertRows(start, end, this.#comparisons[part]!);
    this.#groups.push(start, end, part, depth);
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
    this.#effort += 2 * (end - start);
  }
}

/** Insertion sort of whole entries. */
function sortEntries(words: Int32Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const low = words[2 * next]!;
    const high = words[2 * next + 1]!;
    let at = next;
    for (; at > start; at--) {
      const before = words[2 * at - 1]!;
      if (before === high ? words[2 * at - 2]! >>> 0 < low >>> 0 : before >>> 0 < high >>> 0) break;
      words[2 * at] = words[2 * at - 2]!;
      words[2 * at + 1] = before;
    }
    words[2 * at] = low;
    words[2 * at + 1] = high;
  }
}
