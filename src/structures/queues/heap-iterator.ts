import { SnapshotIterator } from '../core/iterators.js';
import type { Contents, Journal } from '../core/journal.js';
import { Heap } from './heap.js';

/** Reads a heap in order without sorting it: the next item is the least of the children of those already read. */
export class HeapIterator<T> extends SnapshotIterator<T> {
  /** Positions in the heap. */
  private readonly frontier: Heap<number>;
  private readonly readArrivals: number[] = [];
  private last = -1;

  constructor(
    journal: Journal<T>,
    private readonly heap: Heap<T>,
  ) {
    super(journal, heap.size);
    const { compare } = heap;
    this.frontier = new Heap(
      (a, b) => compare(heap.values[a]!, heap.values[b]!) || heap.arrivalAt(a) - heap.arrivalAt(b),
    );
  }

  protected read(): unknown {
    const { heap, frontier, last } = this;
    for (let child = 2 * last + 1; last >= 0 && child < Math.min(2 * last + 3, heap.size); child++)
      frontier.push(child);
    this.last = last < 0 ? 0 : frontier.removeAt(0);
    this.readArrivals.push(heap.arrivalAt(this.last));
    return heap.values[this.last];
  }

  /** Those already read are left out by arrival, as the caller may have changed what they compare by. */
  protected override arrange({ items, places }: Contents<T>): T[] {
    const arrivals = places as number[];
    const read = new Set(this.readArrivals);
    this.index = 0;
    return [...items.keys()]
      .filter((i) => !read.has(arrivals[i]!))
      .sort((a, b) => this.heap.compare(items[a]!, items[b]!) || arrivals[a]! - arrivals[b]!)
      .map((i) => items[i]!);
  }
}
