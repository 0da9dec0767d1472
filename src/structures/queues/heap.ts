/**
 * A stable binary heap.
 *
 * - `arrivals[i]` numbers `values[i]` in order of arrival. It breaks ties, and identifies the item.
 * - Tracking each item's position costs a cache miss for each move, so it starts only when someone first needs it.
 * - A comparator that throws changes nothing: sifting up finds the position before it moves anything, and sifting
 *   down is undone.
 * - Each position is a cell of the undo log.
 */
import type { Comparator } from '../core/compare.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';

/** A heap this small is never shrunk. */
const RETAINED_CELLS = 1024;
const INITIAL_CELLS = 8;
/**
 * Within this many cells, a child is chosen by arithmetic, because a branch would be mispredicted half of the time.
 * Cells beyond these miss the L1 cache. There a branch is faster, because speculation prefetches the child.
 */
const CACHED_CELLS = 2048;
/** Arrival numbers are stored in 32 bits, which halves their memory, until they outgrow this. */
const NARROW_ARRIVALS = 2 ** 31 - 1;

const parentOf = (position: number): number => (position - 1) >> 1;

interface Tracker {
  position: number;
}

export interface HeapCell<T> {
  value: T;
  arrival: number;
}

export class Heap<T> implements UndoLogged<number, HeapCell<T>> {
  readonly undoLog = new UndoLog<number, HeapCell<T>>();
  size = 0;
  /** Only the first `size` are items. */
  values: T[] = [];
  private arrived = 0;
  private arrivals: Int32Array | Float64Array = new Int32Array(0);
  private tracking: { byArrival: Map<number, Tracker>; byPosition: Tracker[] } | undefined = undefined;

  constructor(readonly compare: Comparator<T>) {}

  /** Fills a new heap in O(n), taking over `values`. */
  build(values: T[]): void {
    this.values = values;
    this.size = this.arrived = values.length;
    this.arrivals = new Int32Array(values.length).map((_, i) => i);
    for (let i = parentOf(this.size - 1); i >= 0; i--) this.sink(i, values[i]!, this.arrivals[i]!, this.size);
  }

  /** Returns the item's arrival number. */
  push(value: T): number {
    const { values, compare, size } = this;
    if (size === values.length) this.resize(Math.max(2 * size, INITIAL_CELLS));
    let place = size; // The newest loses every tie.
    while (place > 0 && compare(value, values[parentOf(place)]!) < 0) place = parentOf(place);
    const arrival = this.arrived++;
    if (arrival === NARROW_ARRIVALS) this.resize(values.length);
    this.tracking?.byArrival.set(arrival, { position: place });
    this.lowerPath(size, place, value, arrival);
    this.size++;
    return arrival;
  }

  removeAt(position: number): T {
    const { values, arrivals, tracking } = this;
    const last = this.size - 1;
    const removed = values[position]!;
    const arrival = arrivals[position]!;
    if (position < last) this.settle(position, values[last]!, arrivals[last]!, last);
    if (this.undoLog.isOn) this.undoLog.record(this, last);
    this.size = last;
    // A number keeps no memory alive, and an array of only numbers stays unboxed.
    if (typeof values[last] !== 'number') values[last] = undefined as T;
    tracking?.byArrival.delete(arrival);
    tracking?.byPosition.pop();
    if (last < values.length >>> 2 && values.length > RETAINED_CELLS) this.resize(values.length >>> 1);
    return removed;
  }

  replaceAt(position: number, value: T): void {
    this.settle(position, value, this.arrivals[position]!, this.size);
  }

  /** Where the item with this arrival is, or -1 if it has left. */
  positionOf(arrival: number): number {
    if (this.tracking === undefined) {
      const byPosition = Array.from({ length: this.size }, (_, position) => ({ position }));
      const byArrival = new Map(byPosition.map((tracker, i) => [this.arrivals[i]!, tracker]));
      this.tracking = { byArrival, byPosition };
    }
    return this.tracking.byArrival.get(arrival)?.position ?? -1;
  }

  stateOf(position: number): HeapCell<T> {
    return { value: this.values[position]!, arrival: this.arrivals[position]! };
  }

  copy(): Past<number, HeapCell<T>> {
    const [values, arrivals] = [this.values.slice(0, this.size), this.arrivals.slice(0, this.size)];
    return (position) => ({ value: values[position]!, arrival: arrivals[position]! });
  }

  toSorted(): T[] {
    const { values, arrivals } = this;
    const order = Array.from({ length: this.size }, (_, position) => position);
    order.sort((a, b) => (this.precedes(values[a]!, arrivals[a]!, b) ? -1 : 1));
    return order.map((position) => values[position]!);
  }

  clear(): void {
    this.undoLog.recordAll(this);
    this.size = 0;
    this.tracking = undefined;
    this.resize(0);
  }

  private precedes(value: T, arrival: number, position: number): boolean {
    const order = this.compare(value, this.values[position]!);
    return order < 0 || (order === 0 && arrival < this.arrivals[position]!);
  }

  /** Puts an item in the hole at `hole`, and moves it to its position among the first `size`. */
  private settle(hole: number, value: T, arrival: number, size: number): void {
    let place = hole;
    while (place > 0 && this.precedes(value, arrival, parentOf(place))) place = parentOf(place);
    if (place < hole) this.lowerPath(hole, place, value, arrival);
    else this.sink(hole, value, arrival, size);
  }

  /**
   * Most items belong near the leaves. So moving the hole to the bottom first, and then sifting up, halves the
   * comparisons.
   */
  private sink(top: number, value: T, arrival: number, size: number): void {
    const { values, arrivals, compare } = this;
    const oldValue = values[top]!;
    const oldArrival = arrivals[top]!;
    // Checked once here, because checking at each level is measurable in the time of a pop.
    const isWatched = this.undoLog.isOn || this.tracking !== undefined;
    let hole = top;
    try {
      for (let child = 2 * hole + 1; child < size; child = 2 * hole + 1) {
        if (child + 1 < size) {
          const order = compare(values[child + 1]!, values[child]!);
          if (order === 0) child += +(arrivals[child + 1]! < arrivals[child]!);
          else if (child < CACHED_CELLS) child += +(order < 0);
          else if (order < 0) child++;
        }
        if (isWatched) {
          this.move(child, hole);
        } else {
          arrivals[hole] = arrivals[child]!;
          values[hole] = values[child]!;
        }
        hole = child;
      }
      for (; hole > top && this.precedes(value, arrival, parentOf(hole)); hole = parentOf(hole))
        this.move(parentOf(hole), hole);
    } catch (error) {
      this.lowerPath(hole, top, oldValue, oldArrival);
      throw error;
    }
    this.put(hole, value, arrival);
  }

  /** Moves each item on the path from `top` to `hole` down a level, and puts another at `top`. */
  private lowerPath(hole: number, top: number, value: T, arrival: number): void {
    for (; hole > top; hole = parentOf(hole)) this.move(parentOf(hole), hole);
    this.put(top, value, arrival);
  }

  private move(from: number, to: number): void {
    const { values, arrivals, tracking } = this;
    if (this.undoLog.isOn) this.undoLog.record(this, to);
    arrivals[to] = arrivals[from]!;
    values[to] = values[from]!;
    if (tracking !== undefined) (tracking.byPosition[to] = tracking.byPosition[from]!).position = to;
  }

  private put(position: number, value: T, arrival: number): void {
    const { tracking } = this;
    if (this.undoLog.isOn) this.undoLog.record(this, position);
    this.arrivals[position] = arrival;
    this.values[position] = value;
    if (tracking !== undefined)
      (tracking.byPosition[position] = tracking.byArrival.get(arrival)!).position = position;
  }

  private resize(length: number): void {
    const arrivals = new (this.arrived > NARROW_ARRIVALS ? Float64Array : Int32Array)(length);
    arrivals.set(this.arrivals.subarray(0, this.size));
    this.arrivals = arrivals;
    this.values.length = length;
  }
}
