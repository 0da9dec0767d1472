/**
 * A stable sort by digits, most significant first: sort the entries by one digit, and then each group of ties by
 * the next. This class sorts the short groups on the current thread, and returns the long ones to its caller.
 */
import type { ElementKind } from '../kinds.js';
import { MIN_PARALLEL_LENGTH, SLICE_LENGTH, type Work } from '../slices.js';
import { sortTyped } from '../sort-sync.js';
import { compareBy, comparisonsPerSlice, type Column, type Compare } from './column.js';
import { MAX_WRITTEN, NO_MORE_DIGITS, type Digits, type Entries } from './entries.js';

/** Up to this many ties are quicker to finish by comparing whole keys. */
const MAX_COMPARED = 6;
/** Up to this many entries sort faster by insertion than by a call of another sort. */
const MAX_INSERTED = 24;
/** How much work is done between yields, in rows. */
const MAX_EFFORT = SLICE_LENGTH / 2;

export const ENTRY: ElementKind = { bytes: 8, type: 'uint' };

/** A range of entries whose keys are equal up to `depth`. */
export interface Span {
  start: number;
  end: number;
  depth: number;
}

/** Groups of ties, each stored as the three numbers of a `Span`, because there may be millions. */
export type Groups = number[];

export function popGroup(groups: Groups): Span {
  const [depth, end, start] = [groups.pop()!, groups.pop()!, groups.pop()!];
  return { start, end, depth };
}

export interface TieOutcome {
  /** The groups that are long enough for all the threads to sort together. */
  long: Groups;
  /** How many entries have reached their final position. */
  settled: number;
}

export class TieBreaker {
  readonly outcome: TieOutcome = { long: [], settled: 0 };
  /** The groups that only the later columns can order. */
  readonly left: Groups = [];
  readonly #found: Groups = [];
  /**
   * The first compares by the digits' columns and the later ones. The second compares by the later ones alone, if
   * there are any.
   */
  readonly #compareAll: Compare;
  readonly #compareLater: Compare | undefined;
  readonly #comparisonEffort: number;
  #effort = 0;

  /** @param later The columns after those of `digits`. A small group of ties is finished at once, by comparing them. */
  constructor(
    private readonly entries: Entries,
    private readonly digits: Digits,
    later: readonly Column[],
  ) {
    this.#compareAll = compareBy([digits, ...later]);
    this.#compareLater = later.length > 0 ? compareBy(later) : undefined;
    this.#comparisonEffort = MAX_EFFORT / comparisonsPerSlice(later);
  }

  /** @param isFirst Whether the entries are still blank, and need their rows too. */
  *writeDigits({ start, end, depth }: Span, isFirst: boolean): Work<void> {
    const { entries, digits } = this;
    digits.prepare(entries, start, end, depth, isFirst);
    for (let from = start; from < end; from += MAX_WRITTEN) {
      this.#effort += digits.write(entries, from, Math.min(from + MAX_WRITTEN, end));
      if (this.#isDue()) yield;
    }
  }

  /** Orders the ties among entries that are sorted by their digits. */
  *breakTies({ start, end, depth }: Span): Work<void> {
    for (let at = start; at < end;) {
      at = this.#findTies(at, end, depth);
      if (this.#found.length > 0) yield* this.sortGroups([]);
      if (this.#isDue()) yield;
    }
  }

  /** Sorts each group by its next digit, and so on until no ties are left. */
  *sortGroups(groups: ArrayLike<number>): Work<void> {
    const { entries, digits } = this;
    const found = this.#found;
    for (let next = 0; found.length > 0 || next < groups.length;) {
      if (found.length === 0) found.push(groups[next++]!, groups[next++]!, groups[next++]!);
      const group = popGroup(found);
      const { start, end, depth } = group;
      if (end - start >= MIN_PARALLEL_LENGTH) {
        this.outcome.long.push(start, end, depth);
        continue;
      }
      if (end - start > MAX_WRITTEN) yield* this.writeDigits(group, false);
      else {
        digits.prepare(entries, start, end, depth, false);
        this.#effort += digits.write(entries, start, end);
      }
      if (end - start > MAX_INSERTED) sortTyped(entries.view(start, end), ENTRY, false);
      else entries.sortByInsertion(start, end);
      for (let at = start; at < end;) {
        at = this.#findTies(at, end, depth);
        if (this.#isDue()) yield;
      }
    }
  }

  #isDue(): boolean {
    if (this.#effort < MAX_EFFORT) return false;
    this.#effort = 0;
    return true;
  }

  /** Handles the ties from `from` on, until a yield is due. Returns where it stopped, which is never inside a group. */
  #findTies(from: number, end: number, depth: number): number {
    const { entries, digits } = this;
    let at = this.#compareLater === undefined && digits.isLast(depth) ? end : from;
    while (at < end && this.#effort < MAX_EFFORT) {
      const start = entries.findTie(at, Math.min(at + SLICE_LENGTH, end - 1));
      const stop = entries.endOfTie(start, end);
      if (stop - start > 1) this.#breakTie(start, stop, digits.depthAfter(entries, start, depth));
      this.#effort += 1 + (start - at) / 4;
      at = stop;
    }
    this.outcome.settled += at - from;
    return at;
  }

  #breakTie(start: number, end: number, depth: number): void {
    const compare = depth === NO_MORE_DIGITS ? this.#compareLater : this.#compareAll;
    if (compare === undefined) return;
    if (end - start <= MAX_COMPARED) return this.#insertRows(start, end, compare);
    if (depth === NO_MORE_DIGITS) this.left.push(start, end, 0);
    else this.#found.push(start, end, depth);
    this.outcome.settled -= end - start;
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
