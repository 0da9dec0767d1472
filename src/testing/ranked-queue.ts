export interface Ranked {
  rank: number;
  /** Of two entries with the same rank, the one with the lower order goes first. */
  order: number;
  /** Its position in the heap, or -1. */
  index: number;
}

export const precedes = (a: Ranked, b: Ranked): boolean => (a.rank - b.rank || a.order - b.order) < 0;

/** A binary heap from which any entry can be removed. It holds a run's ready steps, and its timers. */
export class RankedQueue<T extends Ranked> {
  /** In heap order: only the first is in a meaningful position. */
  readonly entries: T[] = [];

  get first(): T | undefined {
    return this.entries[0];
  }

  add(entry: T): void {
    this.#sift(entry, this.entries.push(entry) - 1);
  }

  /** Does nothing if it is not in the queue. */
  remove(entry: T): void {
    if (entry.index < 0) return;
    const last = this.entries.pop()!;
    if (last !== entry) this.#sift(last, entry.index);
    entry.index = -1;
  }

  /** Moves `entry` up or down from the hole at `index` to its position. */
  #sift(entry: T, index: number): void {
    const { entries } = this;
    const move = (from: number): void => {
      (entries[index] = entries[from]!).index = index;
      index = from;
    };
    while (index > 0 && precedes(entry, entries[(index - 1) >> 1]!)) move((index - 1) >> 1);
    for (let child; (child = 2 * index + 1) < entries.length;) {
      if (child + 1 < entries.length && precedes(entries[child + 1]!, entries[child]!)) child++;
      if (!precedes(entries[child]!, entry)) break;
      move(child);
    }
    (entries[index] = entry).index = index;
  }
}
