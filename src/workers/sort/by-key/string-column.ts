import type { Session } from '../session.js';
import type { Column, Entries, Group } from './entries.js';

/** The code unit at `at` plus one, or 0 past the end, so that a prefix sorts first. */
function unit(text: string, at: number): number {
  return at < text.length ? text.charCodeAt(at) + 1 : 0;
}

/** Strings in UTF-16 order. A digit is the next few code units after those that the whole group shares. */
export class StringColumn implements Column {
  readonly #flip: number;

  constructor(
    private readonly session: Session,
    private readonly keys: readonly string[],
    descending: boolean,
  ) {
    this.#flip = descending ? -1 : 0;
  }

  async setDigits(entries: Entries, group: Group): Promise<number> {
    const { start, end } = group;
    const model = this.keys[entries.indexAt(start)]!;
    let depth = model.length;
    await this.session.inSlices(start, end, (from, to) => {
      depth = this.#sharedPrefix(entries, from, to, model, group.depth, depth);
    });
    // Code units that all fit a byte go four or five to a digit; others go two.
    const narrowUnits = entries.indexMask < 2 ** 24 ? 5 : 4;
    let narrow = true;
    await this.session.inSlices(start, end, (from, to) => {
      narrow &&= this.#setNarrow(entries, from, to, depth, narrowUnits);
    });
    if (narrow) return depth + narrowUnits;
    await this.session.inSlices(start, end, (from, to) => this.#setWide(entries, from, to, depth));
    return depth + 2;
  }

  isSpent(index: number, depth: number): boolean {
    return this.keys[index]!.length < depth;
  }

  compare(a: number, b: number): number {
    const first = this.keys[a]!;
    const second = this.keys[b]!;
    return first === second ? 0 : first < second === (this.#flip === 0) ? -1 : 1;
  }

  /** How far, from `known` up to `most`, these keys all agree with `model`. */
  #sharedPrefix(
    entries: Entries,
    from: number,
    to: number,
    model: string,
    known: number,
    most: number,
  ): number {
    for (let at = from; at < to && most > known; at++) {
      const key = this.keys[entries.indexAt(at)]!;
      const limit = Math.min(most, key.length);
      let shared = known;
      while (shared < limit && key.charCodeAt(shared) === model.charCodeAt(shared)) shared++;
      most = shared;
    }
    return most;
  }

  #setNarrow(entries: Entries, from: number, to: number, depth: number, units: number): boolean {
    let all = 0;
    for (let at = from; at < to; at++) {
      const key = this.keys[entries.indexAt(at)]!;
      const a = unit(key, depth);
      const b = unit(key, depth + 1);
      const c = unit(key, depth + 2);
      const d = unit(key, depth + 3);
      const e = units === 5 ? unit(key, depth + 4) : 0;
      all |= a | b | c | d | e;
      entries.setDigit(at, ((a << 24) | (b << 16) | (c << 8) | d) ^ this.#flip, (e << 24) ^ this.#flip);
    }
    return all <= 0xff;
  }

  #setWide(entries: Entries, from: number, to: number, depth: number): void {
    for (let at = from; at < to; at++) {
      const key = this.keys[entries.indexAt(at)]!;
      const second = unit(key, depth + 1);
      entries.setDigit(
        at,
        ((unit(key, depth) << 15) | (second >>> 2)) ^ this.#flip,
        (second << 30) ^ this.#flip,
      );
    }
  }
}
