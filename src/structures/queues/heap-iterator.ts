import { SnapshotIterator } from '../core/snapshot-iterator.js';
import { Heap, type HeapCell } from './heap.js';

/** Reads a heap in order without sorting it: the next item is the smallest child of the items already read. */
export class HeapIterator<T> extends SnapshotIterator<number, HeapCell<T>> {
  /** Positions in the heap as it was. */
  private readonly frontier: Heap<number>;
  private readonly size: number;
  private last = -1;

  constructor(private readonly heap: Heap<T>) {
    super(heap.undoLog, heap.size);
    const { compare } = heap;
    this.size = heap.size;
    this.frontier = new Heap(
      (a, b) => compare(this.valueAt(a), this.valueAt(b)) || this.cellAt(a).arrival - this.cellAt(b).arrival,
    );
  }

  protected read(): unknown {
    const { frontier, last } = this;
    for (let child = 2 * last + 1; last >= 0 && child < Math.min(2 * last + 3, this.size); child++)
      frontier.push(child);
    this.last = last < 0 ? 0 : frontier.removeAt(0);
    return this.valueAt(this.last);
  }

  private valueAt(position: number): T {
    return this.past === undefined ? this.heap.values[position]! : this.cellAt(position).value;
  }

  private cellAt(position: number): HeapCell<T> {
    return this.past?.(position) ?? this.heap.stateOf(position);
  }
}
