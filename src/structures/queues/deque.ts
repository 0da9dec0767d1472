import { filled } from '../core/collection.js';
import { RingCollection, type CapacityOptions } from './ring-collection.js';

/** A double-ended queue: O(1) at both ends and by index. */
export class Deque<T> extends RingCollection<T> {
  /** A deque of `values`, front to back. */
  static from<T>(values: Iterable<T>, options?: CapacityOptions): Deque<T> {
    return filled(new Deque<T>(options), values, (deque, value) => deque.pushBack(value));
  }

  /** Adds before the first item. */
  pushFront(value: T): void {
    this.withRoom().pushFront(value);
  }

  /** Adds after the last item. */
  pushBack(value: T): void {
    this.withRoom().pushBack(value);
  }

  /** Removes and gives the first item. */
  popFront(): T | undefined {
    return this.ring.size > 0 ? this.ring.popFront() : undefined;
  }

  /** Removes and gives the last item. */
  popBack(): T | undefined {
    return this.ring.size > 0 ? this.ring.popBack() : undefined;
  }

  /** The first item. */
  peekFront(): T | undefined {
    return this.ring.size > 0 ? this.ring.at(0) : undefined;
  }

  /** The last item. */
  peekBack(): T | undefined {
    return this.ring.size > 0 ? this.ring.at(this.ring.size - 1) : undefined;
  }
}
