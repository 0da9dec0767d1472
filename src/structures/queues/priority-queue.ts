import { checkIterable } from '../../internal/check.js';
import { checkSettings, Collection } from '../core/collection.js';
import { checkFirst, comparatorOf, type OrderOptions } from '../core/compare.js';
import { FRONT } from '../core/drafts.js';
import { asItemIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { HeapIterator } from './heap-iterator.js';
import { Heap } from './heap.js';

/** Brands a type that only the library makes. */
declare const opaque: unique symbol;

/** Names one item of a `PriorityQueue`, for as long as that item is in it. */
export interface PriorityHandle {
  /** Exists only in types, for inference. */
  readonly [opaque]: true;
}

interface Handle {
  heap: unknown;
  arrival: number;
}

/** A heap that gives the smallest item first, and equal items in arrival order. It iterates in that order. */
export class PriorityQueue<T> extends Collection<T> {
  readonly #heap: Heap<T>;
  /** An item's place is its arrival, and the order of places does not matter. */
  readonly #journal = new Journal<T>(() => this.#heap.contents());

  constructor(options: OrderOptions<T> = {}) {
    super();
    this.#heap = new Heap(comparatorOf(checkSettings(options, 'compare').compare));
  }

  /** A queue of `values`, built in O(n). */
  static from<T>(values: Iterable<T>, options?: OrderOptions<T>): PriorityQueue<T> {
    const queue = new PriorityQueue<T>(options);
    const list = [...checkIterable('values', values)];
    if (list.length > 0) checkFirst(queue.#heap.compare, list[0]!);
    queue.#heap.build(list);
    return queue;
  }

  /** How many items it holds. */
  get size(): number {
    return this.#heap.size;
  }

  /** Adds an item, and gives a handle for `update` and `remove`. */
  push(value: T): PriorityHandle {
    const heap = this.#heap;
    if (heap.size === 0) checkFirst(heap.compare, value);
    const isNoted = this.#journal.isOn && this.#journal.wants();
    const handle: Handle = { heap, arrival: heap.push(value) };
    if (isNoted) this.#journal.added(handle.arrival);
    return handle as unknown as PriorityHandle;
  }

  /** Removes and gives the smallest item. */
  pop(): T | undefined {
    return this.size > 0 ? this.#removeAt(0) : undefined;
  }

  /** The smallest item. */
  peek(): T | undefined {
    return this.size > 0 ? this.#heap.values[0] : undefined;
  }

  /** Whether the handle's item is in this queue. */
  has(handle: PriorityHandle): boolean {
    return this.#positionOf(handle) >= 0;
  }

  /** Replaces the handle's item, which keeps its arrival order. Gives `false` if it is not in this queue. */
  update(handle: PriorityHandle, value: T): boolean {
    const position = this.#positionOf(handle);
    if (position < 0) return false;
    checkFirst(this.#heap.compare, value);
    if (this.#journal.wants())
      this.#journal.replaced(this.#heap.arrivalAt(position), this.#heap.values[position]!);
    this.#heap.replaceAt(position, value);
    return true;
  }

  /** Removes the handle's item. Gives `false` if it is not in this queue. */
  remove(handle: PriorityHandle): boolean {
    const position = this.#positionOf(handle);
    if (position >= 0) this.#removeAt(position);
    return position >= 0;
  }

  /** Removes every item. */
  clear(): void {
    this.#journal.copyNow();
    this.#heap.clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this.#heap.toSorted();
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return asItemIterator(new HeapIterator(this.#journal, this.#heap));
  }

  /** The note comes after the change, which a comparator that throws would leave unmade. */
  #removeAt(position: number): T {
    if (!(this.#journal.isOn && this.#journal.wants())) return this.#heap.removeAt(position);
    const arrival = this.#heap.arrivalAt(position);
    const value = this.#heap.removeAt(position);
    this.#journal.removed(arrival, value, FRONT);
    return value;
  }

  #positionOf(given: PriorityHandle): number {
    const handle = given as unknown as Handle | undefined;
    return handle?.heap === this.#heap ? this.#heap.positionOf(handle.arrival) : -1;
  }
}
