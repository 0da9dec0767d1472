/**
 * A stable binary heap.
 *
 * - `arrivals[i]` numbers `values[i]` in order of arrival. It breaks ties, and names the item.
 * - Knowing where each item is costs a cache miss a move, so it is tracked only once someone asks.
 * - A comparator that throws changes nothing: rising finds its place first, and sinking is undone.
 * - Each position is a cell of the journal.
 */
import type { Comparator } from '../core/compare.js';
import { Journal, type Journaled, type Past } from '../core/journal.js';

/** A heap this small is never shrunk. */
const RETAINED_CELLS = 1024;
const FIRST_CELLS = 8;
/**
 * Among these cells a child is picked by arithmetic, as a branch would be mispredicted half the time.
 * Those beyond miss the nearest cache, and there a branch wins: the processor's guess fetches ahead.
 */
const CACHED_CELLS = 2048;
/** Arrivals take half the memory until they outgrow 32 bits. */
const NARROW_ARRIVALS = 2 ** 31 - 1;

const parentOf = (position: number): number => (position - 1) >> 1;

interface Tracker {
  position: number;
}

export interface HeapCell<T> {
  value: T;
  arrival: number;
}

export class Heap<T> implements Journaled<number, HeapCell<T>> {
  readonly journal = new Journal<number, HeapCell<T>>();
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

  /** Gives the item's arrival. */
  push(value: T): number {
    const { values, compare, size } = this;
    if (size === values.length) this.resize(Math.max(2 * size, FIRST_CELLS));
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
    if (this.journal.isOn) this.journal.note(this, last);
    this.size = last;
    // A number holds no memory, and an array of nothing else stays unboxed.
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
    this.journal.noteAll(this);
    this.size = 0;
    this.tracking = undefined;
    this.resize(0);
  }

  private precedes(value: T, arrival: number, position: number): boolean {
    const order = this.compare(value, this.values[position]!);
    return order < 0 || (order === 0 && arrival < this.arrivals[position]!);
  }

  /** Puts an item in the hole at `hole`, and moves it to its place among the first `size`. */
  private settle(hole: number, value: T, arrival: number, size: number): void {
    let place = hole;
    while (place > 0 && this.precedes(value, arrival, parentOf(place))) place = parentOf(place);
    if (place < hole) this.lowerPath(hole, place, value, arrival);
    else this.sink(hole, value, arrival, size);
  }

  /** Most items belong near the leaves, so taking the hole down first and climbing back halves the comparisons. */
  private sink(top: number, value: T, arrival: number, size: number): void {
    const { values, arrivals, compare } = this;
    const oldValue = values[top]!;
    const oldArrival = arrivals[top]!;
    // Asking at each level whether anyone must be told of a move shows in the time of a pop.
    const isWatched = this.journal.isOn || this.tracking !== undefined;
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
    if (this.journal.isOn) this.journal.note(this, to);
    arrivals[to] = arrivals[from]!;
    values[to] = values[from]!;
    if (tracking !== undefined) (tracking.byPosition[to] = tracking.byPosition[from]!).position = to;
  }

  private put(position: number, value: T, arrival: number): void {
    const { tracking } = this;
    if (this.journal.isOn) this.journal.note(this, position);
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
