import { SnapshotIterator } from '../core/snapshot-iterator.js';
import { Heap, type HeapCell } from './heap.js';

/** Reads a heap in order without sorting it: the next item is the least of the children of those already read. */
export class HeapIterator<T> extends SnapshotIterator<number, HeapCell<T>> {
  private readonly frontier: Heap<HeapCell<T>>;
  private readonly size: number;
  private last = -1;

  constructor(private readonly heap: Heap<T>) {
    super(heap.journal, heap.size);
    const { compare } = heap;
    this.size = heap.size;
    this.frontier = new Heap((a, b) => compare(a.value, b.value) || a.arrival - b.arrival);
  }

  protected read(): unknown {
    const { frontier, last } = this;
    for (let child = 2 * last + 1; last >= 0 && child < Math.min(2 * last + 3, this.size); child++)
      frontier.push(this.cellAt(child));
    const { position, value } = last < 0 ? this.cellAt(0) : frontier.removeAt(0);
    this.last = position;
    return value;
  }

  private cellAt(position: number): HeapCell<T> {
    return this.past?.(position) ?? this.heap.stateOf(position);
  }
}
