/**
 * A stable merge sort of rows by comparison, in slices. It starts from the runs that are already in order and
 * gallops through long stretches, so it suits keys that are nearly sorted or dear to compare.
 */
import type { Work } from '../slices.js';
import type { Compare } from './column.js';

/** Comparisons between yields: a collator takes some hundreds of nanoseconds over each. */
const SLICE_COMPARISONS = 1024;
/** After one side has won this often in a row, the end of its stretch is searched for. */
const GALLOP_AFTER = 4;

/** Gives the end of each run, having turned falling ones round, or `undefined` once they prove too short. */
export function* findRuns(
  rows: Uint32Array,
  compare: Compare,
  isHopeless: (runs: number, seen: number) => boolean,
): Work<number[] | undefined> {
  const ends: number[] = [];
  let start = 0;
  let falls = false;
  const close = (end: number): void => {
    if (falls) rows.subarray(start, end).reverse();
    ends.push((start = end));
    falls = false;
  };
  const scan = (from: number, to: number): void => {
    for (let at = from; at < to; at++) {
      const isFall = compare(rows[at]!, rows[at - 1]!) < 0;
      if (at === start + 1) falls = isFall;
      else if (isFall !== falls) close(at);
    }
  };
  // Keys may be long, so the first slices are short.
  for (
    let from = 1, slice = 64;
    from < rows.length;
    from += slice, slice = Math.min(2 * slice, SLICE_COMPARISONS)
  ) {
    scan(from, Math.min(from + slice, rows.length));
    if (isHopeless(ends.length, from + slice)) return undefined;
    yield;
  }
  close(rows.length);
  return ends;
}

class Merge {
  a = 0;
  aEnd = 0;
  b = 0;
  bEnd = 0;
  to = 0;

  constructor(
    public source: Uint32Array,
    public target: Uint32Array,
    private readonly compare: Compare,
  ) {}

  /** Gives how many comparisons of `budget` are left. */
  advance(budget: number): number {
    const { source, target, compare } = this;
    for (let streak = 0; budget > 0 && this.a < this.aEnd && this.b < this.bEnd; budget--) {
      if (compare(source[this.b]!, source[this.a]!) < 0) {
        target[this.to++] = source[this.b++]!;
        streak = Math.min(streak, 0) - 1;
      } else {
        target[this.to++] = source[this.a++]!;
        streak = Math.max(streak, 0) + 1;
      }
      if (Math.abs(streak) < GALLOP_AFTER) continue;
      if (streak > 0) this.a = this.#gallop(this.a, this.aEnd, (row) => compare(source[this.b]!, row) >= 0);
      else this.b = this.#gallop(this.b, this.bEnd, (row) => compare(row, source[this.a]!) < 0);
      streak = 0;
      budget -= 2 * GALLOP_AFTER;
    }
    if (budget <= 0) return 0;
    this.a = this.#copy(this.a, this.aEnd);
    this.b = this.#copy(this.b, this.bEnd);
    return budget;
  }

  /** Moves the rows from `start` on that come first, and gives where they end. */
  #gallop(start: number, end: number, comesFirst: (row: number) => boolean): number {
    let [low, step] = [start, 1];
    for (; low + step <= end && comesFirst(this.source[low + step - 1]!); step *= 2) low += step;
    for (let high = Math.min(low + step - 1, end); low < high;) {
      const middle = (low + high) >>> 1;
      if (comesFirst(this.source[middle]!)) low = middle + 1;
      else high = middle;
    }
    return this.#copy(start, low);
  }

  #copy(start: number, end: number): number {
    const { source, target, to } = this;
    for (let i = 0; i < end - start; i++) target[to + i] = source[start + i]!;
    this.to += end - start;
    return end;
  }
}

/** Merges the runs that end at `ends`, by way of `spare`. Gives whichever of the two holds the result. */
export function* mergeRows(
  rows: Uint32Array,
  spare: Uint32Array,
  ends: number[],
  compare: Compare,
): Work<Uint32Array> {
  const merge = new Merge(rows, spare, compare);
  for (
    let budget = SLICE_COMPARISONS;
    ends.length > 1;
    [merge.source, merge.target] = [merge.target, merge.source]
  ) {
    const merged: number[] = [];
    for (let run = 0; run < ends.length; run += 2) {
      merge.to = merge.a = ends[run - 1] ?? 0;
      merge.b = merge.aEnd = ends[run]!;
      merged.push((merge.bEnd = ends[run + 1] ?? merge.aEnd));
      while ((budget = merge.advance(budget)) === 0) {
        budget = SLICE_COMPARISONS;
        yield;
      }
    }
    ends = merged;
  }
  return merge.source;
}
