/**
 * A stable merge sort of rows by comparison, in time slices. It starts from the runs that are already in order, and
 * gallops through long stretches as Timsort does. So it suits keys that are nearly sorted or expensive to compare.
 */
import { copyBytes } from '../../bytes.js';
import type { Work } from '../slices.js';
import type { Compare } from './column.js';
import { gallop } from './gallop.js';

/** After one side has won this many times in a row, the merge searches for the end of its winning stretch. */
const GALLOP_AFTER = 4;
/** Below this many rows, a loop beats a call to copy them. */
const MIN_COPIED = 128;

function endOfTrend(compare: Compare, at: number, to: number, falls: boolean): number {
  while (at < to && compare(at, at - 1) < 0 === falls) at++;
  return at;
}

/**
 * Reverses the descending runs, and returns the end of each run. Returns `undefined` as soon as the runs prove too
 * short.
 * @param rows All the rows, in input order.
 */
export function* findRuns(
  rows: Uint32Array,
  compare: Compare,
  perSlice: number,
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
      if (at === start + 1) falls = compare(at, start) < 0;
      else if ((at = endOfTrend(compare, at, to, falls)) < to) close(at);
    }
  };
  // Keys may be long, so the first slices are short.
  for (let from = 1, slice = 64; from < rows.length; from += slice, slice = Math.min(2 * slice, perSlice)) {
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
  source!: Uint32Array;
  target!: Uint32Array;

  constructor(private readonly compare: Compare) {}

  begin(source: Uint32Array, target: Uint32Array, start: number, middle: number, end: number): void {
    this.source = source;
    this.target = target;
    this.to = this.a = start;
    this.b = this.aEnd = middle;
    this.bEnd = end;
  }

  /**
   * Merges for up to `budget` comparisons, and returns how many are left. If that is 0, the merge may be
   * unfinished.
   */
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
      if (streak > 0) this.#gallopInFirst(source[this.b]!);
      else this.#gallopInSecond(source[this.a]!);
      streak = 0;
      budget -= 2 * GALLOP_AFTER;
    }
    if (budget <= 0) return 0;
    this.a = this.#copy(this.a, this.aEnd);
    this.b = this.#copy(this.b, this.bEnd);
    return budget - 1;
  }

  #gallopInFirst(rival: number): void {
    const end = gallop(this.a, this.aEnd, (at) => this.compare(rival, this.source[at]!) >= 0);
    this.a = this.#copy(this.a, end);
  }

  #gallopInSecond(rival: number): void {
    const end = gallop(this.b, this.bEnd, (at) => this.compare(this.source[at]!, rival) < 0);
    this.b = this.#copy(this.b, end);
  }

  /** Copies some rows to the target, and returns `end`. */
  #copy(start: number, end: number): number {
    const { source, target, to } = this;
    if (end - start >= MIN_COPIED) copyBytes(source, 4 * start, target, 4 * to, 4 * (end - start));
    else for (let i = 0; i < end - start; i++) target[to + i] = source[start + i]!;
    this.to += end - start;
    return end;
  }
}

/**
 * Merges the runs that end at `ends`, using `spare` as a temporary. Returns whichever of the two arrays holds the
 * result.
 */
export function* mergeRows(
  rows: Uint32Array,
  spare: Uint32Array,
  ends: number[],
  compare: Compare,
  perSlice: number,
): Work<Uint32Array> {
  const merge = new Merge(compare);
  const lists = [rows, spare];
  const levels = 32 - Math.clz32(ends.length - 1);
  const startOf = (run: number): number => (run === 0 ? 0 : ends[Math.min(run, ends.length) - 1]!);
  let budget = perSlice;
  // Depth first, so that a stretch is merged again while its keys are still in the cache.
  for (let done = 2; done <= 2 ** levels; done += 2) {
    for (let level = 0, width = 1; done % (2 * width) === 0; level++, width *= 2) {
      merge.begin(
        lists[level & 1]!,
        lists[~level & 1]!,
        startOf(done - 2 * width),
        startOf(done - width),
        startOf(done),
      );
      while ((budget = merge.advance(budget)) === 0) {
        budget = perSlice;
        yield;
      }
    }
  }
  return lists[levels & 1]!;
}
