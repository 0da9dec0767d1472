import { sortSync } from 'millrace/sort';

/** The rank of each distinct cell, from 1, with no gaps. Equal values share a rank, and 0 means a missing value. */
export type Ranks = Uint32Array;

/** A key for each distinct cell, cut into digits that sort as unsigned integers. */
export interface Keys {
  readonly count: number;
  /** Whether the cell has a value. */
  has(id: number): boolean;
  /** Writes the digit at `depth` of each entry's key. */
  write(entries: CellEntries, start: number, end: number, depth: number): void;
  /** Whether all keys that match this one up to its digit at `depth` are equal. */
  isLast(entries: CellEntries, id: number, depth: number): boolean;
}

/** Up to this many entries sort faster by insertion than by a call of `sortSync`. */
const MAX_INSERTED = 24;
/** With up to this many ids, an entry has room for a fifth byte of the key, which avoids most ties. */
const MAX_SHORT_IDS = 2 ** 24;

/** Writes an entry for each id that has a key, and returns how many do. */
function listIds(keys: Keys, words: Int32Array): number {
  let length = 0;
  for (let id = 0; id < keys.count; id++) if (keys.has(id)) words[2 * length++] = id;
  return length;
}

/**
 * 64-bit entries, each with a digit in its high bits and an id in its low bits. The digit is the high word, plus
 * whatever the id leaves of the low word.
 */
export class CellEntries {
  /** Two for each entry, low then high. */
  readonly words: Int32Array;
  readonly idMask: number;
  readonly digitBytes: number;
  readonly length: number;

  constructor(private readonly keys: Keys) {
    [this.digitBytes, this.idMask] = keys.count <= MAX_SHORT_IDS ? [5, MAX_SHORT_IDS - 1] : [4, -1];
    this.words = new Int32Array(2 * keys.count);
    this.length = listIds(keys, this.words);
  }

  idAt(at: number): number {
    return this.words[2 * at]! & this.idMask;
  }

  /** The end of the entries that have the same digit as entry `start`. */
  endOfTie(start: number, end: number): number {
    const words = this.words;
    const digitMask = ~this.idMask;
    const low = words[2 * start]!;
    const high = words[2 * start + 1]!;
    let at = start + 1;
    while (at < end && words[2 * at + 1] === high && ((words[2 * at]! ^ low) & digitMask) === 0) at++;
    return at;
  }

  sort(start: number, end: number, depth: number): void {
    this.keys.write(this, start, end, depth);
    if (end - start <= MAX_INSERTED) this.#insert(start, end);
    else sortSync(new BigUint64Array(this.words.buffer, 8 * start, end - start));
  }

  #insert(start: number, end: number): void {
    const words = this.words;
    for (let next = start + 1; next < end; next++) {
      const low = words[2 * next]!;
      const high = words[2 * next + 1]!;
      let at = 2 * next;
      for (; at > 2 * start; at -= 2) {
        const before = words[at - 1]!;
        if (before === high ? words[at - 2]! >>> 0 < low >>> 0 : before >>> 0 < high >>> 0) break;
        words[at] = words[at - 2]!;
        words[at + 1] = before;
      }
      words[at] = low;
      words[at + 1] = high;
    }
  }
}

/** Sorts by the first digit, and each group of ties by the next. Each entry's high word ends up as its rank. */
function rankEntries(entries: CellEntries, keys: Keys): void {
  const { words, length } = entries;
  /** Where the group at each depth ends. */
  const ends = [length];
  for (let start = 0, place = 1, depth = 0; start < length;) {
    while (ends[depth] === start) depth--;
    const end = entries.endOfTie(start, ends[depth]!);
    if (end - start > 1 && !keys.isLast(entries, entries.idAt(start), depth)) {
      ends[++depth] = end;
      entries.sort(start, end, depth);
    } else {
      while (start < end) words[2 * start++ + 1] = place;
      place++;
    }
  }
}

export function rank(keys: Keys): Ranks {
  const entries = new CellEntries(keys);
  entries.sort(0, entries.length, 0);
  rankEntries(entries, keys);
  const ranks = new Uint32Array(keys.count);
  for (let at = 0; at < entries.length; at++) ranks[entries.idAt(at)] = entries.words[2 * at + 1]!;
  return ranks;
}
