import { sortSync } from 'millrace/sort';

/** For each spelling, its place from 1. Equal values share one, and 0 stands for no value. */
export type Ranks = Uint32Array;

/** Keys as strings of 32-bit words, which order as unsigned integers. */
export interface Keys {
  has(id: number): boolean;
  word(id: number, depth: number): number;
  /** Whether keys that agree up to this word are equal. */
  isLast(word: number, depth: number): boolean;
}

/** Sorts by the first word, and each group of ties by the next. An entry is an id, with a word of its key above it. */
export function rank(count: number, keys: Keys): Ranks {
  const ranks = new Uint32Array(count);
  const entries = new BigUint64Array(count);
  const halves = new Uint32Array(entries.buffer);

  function sortGroup(start: number, end: number, depth: number): void {
    let isSorted = true;
    for (let at = start; at < end; at++) {
      halves[2 * at + 1] = keys.word(halves[2 * at]!, depth);
      isSorted &&= at === start || halves[2 * at - 1]! <= halves[2 * at + 1]!;
    }
    if (!isSorted) sortSync(entries.subarray(start, end));
  }

  let length = 0;
  for (let id = 0; id < count; id++) if (keys.has(id)) halves[2 * length++] = id;
  sortGroup(0, length, 0);

  /** Where the group at each depth ends. */
  const ends = [length];
  for (let start = 0, place = 1; start < length;) {
    while (ends.at(-1) === start) ends.pop();
    const depth = ends.length - 1;
    const word = halves[2 * start + 1]!;
    let end = start + 1;
    while (end < ends[depth]! && halves[2 * end + 1] === word) end++;
    if (end - start > 1 && !keys.isLast(word, depth)) {
      ends.push(end);
      sortGroup(start, end, depth + 1);
    } else {
      while (start < end) ranks[halves[2 * start++]!] = place;
      place++;
    }
  }
  return ranks;
}
