import { sortSync } from 'millrace/sort';

/** For each spelling, its place from 1, with no gaps. Equal values share one, and 0 stands for no value. */
export type Ranks = Uint32Array;

/** Keys as strings of 32-bit words, which order as unsigned integers. */
export interface Keys {
  has(id: number): boolean;
  word(id: number, depth: number): number;
  /** Whether keys that agree up to this word are equal. */
  isLast(word: number, depth: number): boolean;
}

/** Up to this many entries sort faster by insertion than by a call of `sortSync`. */
const MAX_INSERTED = 24;

/** Sorts by the first word, and each group of ties by the next. An entry is an id, with a word of its key above it. */
export function rank(count: number, keys: Keys): Ranks {
  const ranks = new Uint32Array(count);
  const entries = new BigUint64Array(count);
  const halves = new Uint32Array(entries.buffer);

  function sortGroup(start: number, end: number, depth: number): void {
    for (let at = start; at < end; at++) halves[2 * at + 1] = keys.word(halves[2 * at]!, depth);
    if (end - start > MAX_INSERTED) return void sortSync(entries.subarray(start, end));
    for (let next = start + 1; next < end; next++) {
      const id = halves[2 * next]!;
      const word = halves[2 * next + 1]!;
      let at = 2 * next;
      for (; at > 2 * start && halves[at - 1]! > word; at -= 2) {
        halves[at] = halves[at - 2]!;
        halves[at + 1] = halves[at - 1]!;
      }
      halves[at] = id;
      halves[at + 1] = word;
    }
  }

  let length = 0;
  for (let id = 0; id < count; id++) if (keys.has(id)) halves[2 * length++] = id;
  sortGroup(0, length, 0);

  /** Where the group at each depth ends. */
  const ends = [length];
  for (let start = 0, place = 1; start < length;) {
    while (ends[ends.length - 1] === start) ends.pop();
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
