/**
 * A stable sort by any columns of keys, most significant digit first: sort all entries by one digit, then
 * treat each group of ties in the same way with the next. Long groups are sorted on the pool.
 */
import { LEAST_PARALLEL_LENGTH, sortOnPool } from '../parallel-sort.js';
import type { Session } from '../session.js';
import { sortSync } from '../sort-sync.js';
import { Entries, type Column, type Group } from './entries.js';

/** Up to this many ties are quicker to finish by comparing whole keys. */
const MOST_COMPARED = 16;
/** The fractions of the progress report at which the first digit's sort begins and ends. */
const FIRST_SORT = [0.2, 0.6] as const;

class Refinement {
  readonly #entries: Entries;
  readonly #groups: Group[] = [];
  /** How many entries are in `#groups`. */
  #unsettled = 0;

  constructor(
    private readonly session: Session,
    private readonly columns: readonly Column[],
    length: number,
  ) {
    this.#entries = new Entries(session.borrow(8 * length), length);
  }

  async run(): Promise<Entries> {
    const entries = this.#entries;
    const { length } = entries;
    const [begins, ends] = FIRST_SORT;
    await this.session.inSlices(0, length, (from, to) => {
      for (let at = from; at < to; at++) entries.setIndex(at, at);
    });
    await this.#split({ start: 0, end: length, column: 0, depth: 0 }, (done) => {
      this.session.report(begins + (ends - begins) * done);
    });
    for (let group; (group = this.#groups.pop()) !== undefined;) {
      // In whole hundredths, as there may be a great many groups.
      this.session.report(Math.floor(100 * (1 - ((1 - ends) * this.#unsettled) / length)) / 100);
      this.#unsettled -= group.end - group.start;
      await this.#split(group, () => {});
    }
    return entries;
  }

  async #split(group: Group, report: (fraction: number) => void): Promise<void> {
    const entries = this.#entries;
    const { start, end, column } = group;
    const depth = await this.columns[column]!.setDigits(entries, group);
    const view = entries.view(start, end);
    if (view.length < LEAST_PARALLEL_LENGTH) sortSync(view);
    else await sortOnPool(this.session, view, { bytes: 8, type: 'uint' }, false, report);

    let tieStart = start;
    await this.session.inSlices(start + 1, end + 1, (from, to) => {
      for (let at = from; at < to; at++) {
        if (at < end && entries.sameDigit(at, tieStart)) continue;
        if (at - tieStart > 1) this.#breakTie(tieStart, at, column, depth);
        tieStart = at;
      }
    });
  }

  #breakTie(start: number, end: number, column: number, depth: number): void {
    if (this.columns[column]!.isSpent(this.#entries.indexAt(start), depth)) {
      if (column + 1 < this.columns.length) this.#breakTie(start, end, column + 1, 0);
    } else if (end - start > MOST_COMPARED) {
      this.#groups.push({ start, end, column, depth });
      this.#unsettled += end - start;
    } else {
      this.#insertionSort(start, end, column);
    }
  }

  #insertionSort(start: number, end: number, column: number): void {
    const entries = this.#entries;
    for (let next = start + 1; next < end; next++) {
      const index = entries.indexAt(next);
      let at = next;
      for (; at > start && this.#precedes(index, entries.indexAt(at - 1), column); at--) {
        entries.setIndex(at, entries.indexAt(at - 1));
      }
      entries.setIndex(at, index);
    }
  }

  #precedes(a: number, b: number, column: number): boolean {
    for (; column < this.columns.length; column++) {
      const order = this.columns[column]!.compare(a, b);
      if (order !== 0) return order < 0;
    }
    return false;
  }
}

/** Entries for the indices 0..length, in the order of their keys. `length` is at least 1. */
export function orderOf(session: Session, columns: readonly Column[], length: number): Promise<Entries> {
  return new Refinement(session, columns, length).run();
}
