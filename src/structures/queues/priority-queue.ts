import { checkIterable } from '../../internal/check.js';
import { checkSettings } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { checkFirst, comparatorOf, type OrderOptions } from '../core/compare.js';
import { newId } from '../core/identity.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { attach, STORE, type Store } from '../core/store.js';
import { HeapIterator } from './heap-iterator.js';
import { Heap } from './heap.js';

/** Brands a type that only the library makes. */
declare const opaque: unique symbol;

/** Identifies one item of a `PriorityQueue`, for as long as that item is in it. */
export interface PriorityHandle {
  /** Exists only in types, for inference. */
  readonly [opaque]: true;
}

interface QueueHandle {
  heap: number;
  arrival: number;
}

class QueueHeap<T> extends Heap<T> implements Store {
  readonly id = newId();

  iterate(): AnyItemIterator {
    return new HeapIterator(this);
  }

  /** Where the handle's item is, or -1. */
  find(given: PriorityHandle): number {
    const handle = given as unknown as QueueHandle | undefined;
    return handle?.heap === this.id ? this.positionOf(handle.arrival) : -1;
  }
}

/**
 * A heap that pops the smallest item first, and equal items in arrival order. It iterates in that order.
 *
 * @example
 * ```ts
 * import { PriorityQueue } from 'millrace';
 *
 * const distances = PriorityQueue.from([4, 7]);
 * const far = distances.push(9);
 * distances.update(far, 1);
 * console.log(distances.pop(), distances.pop());
 * // Output:
 * // 1 4
 * ```
 */
export class PriorityQueue<T> extends Collection<T> {
  /** @internal */
  declare readonly [STORE]: QueueHeap<T>;

  constructor(options: OrderOptions<T> = {}) {
    super();
    attach(this, new QueueHeap(comparatorOf(checkSettings(options, 'compare').compare)));
  }

  /** A queue of `values`, built in O(n). */
  static from<T>(values: Iterable<T>, options?: OrderOptions<T>): PriorityQueue<T> {
    const queue = new PriorityQueue<T>(options);
    const list = [...checkIterable('values', values)];
    if (list.length > 0) checkFirst(queue[STORE].compare, list[0]!);
    queue[STORE].build(list);
    return queue;
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** Adds an item, and returns a handle for `update` and `remove`. */
  push(value: T): PriorityHandle {
    const heap = this[STORE];
    if (heap.size === 0) checkFirst(heap.compare, value);
    const handle: QueueHandle = { heap: heap.id, arrival: heap.push(value) };
    return handle as unknown as PriorityHandle;
  }

  /** Removes and returns the smallest item. */
  pop(): T | undefined {
    return this.size > 0 ? this[STORE].removeAt(0) : undefined;
  }

  /** The smallest item. */
  peek(): T | undefined {
    return this.size > 0 ? this[STORE].values[0] : undefined;
  }

  /** Whether the handle's item is in this queue. */
  has(handle: PriorityHandle): boolean {
    return this[STORE].find(handle) >= 0;
  }

  /** Replaces the handle's item, which keeps its arrival order. Returns `false` if it is not in this queue. */
  update(handle: PriorityHandle, value: T): boolean {
    const position = this[STORE].find(handle);
    if (position < 0) return false;
    checkFirst(this[STORE].compare, value);
    this[STORE].replaceAt(position, value);
    return true;
  }

  /** Removes the handle's item. Returns `false` if it is not in this queue. */
  remove(handle: PriorityHandle): boolean {
    const position = this[STORE].find(handle);
    if (position >= 0) this[STORE].removeAt(position);
    return position >= 0;
  }

  /** Removes every item. */
  clear(): void {
    this[STORE].clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this[STORE].toSorted();
  }
}
