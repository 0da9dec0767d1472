import { checkLimit } from '../../internal/check.js';
import { checkSettings, positionOf } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { CapacityError } from '../core/errors.js';
import { attach, STORE } from '../core/store.js';
import { LoggedRing } from './logged-ring.js';

/** Options for the collections that can be bounded. */
export interface CapacityOptions {
  /** The maximum number of items. Adding one more throws `CapacityError`. By default there is no limit. */
  capacity?: number | undefined;
}

class BoundedRing<T> extends LoggedRing<T> {
  /** -1 for no limit, which keeps the check within small integers. */
  readonly limit: number;

  constructor(capacity: number) {
    super();
    this.limit = capacity === Infinity ? -1 : capacity;
  }

  /** Returns the ring, or throws if it has no room for one more item. */
  withRoom(): this {
    if (this.size === this.limit) throw new CapacityError(this.limit);
    return this;
  }
}

/** A sequence on a ring buffer, whose memory follows its size. */
export abstract class RingCollection<T> extends Collection<T> {
  /** @internal */
  declare readonly [STORE]: BoundedRing<T>;

  constructor(options: CapacityOptions = {}) {
    super();
    const { capacity = Infinity } = checkSettings(options, 'capacity');
    attach(this, new BoundedRing<T>(checkLimit('capacity', capacity)));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The maximum number of items, or `Infinity`. */
  get capacity(): number {
    return this[STORE].limit < 0 ? Infinity : this[STORE].limit;
  }

  /** The item at `index` in the order of iteration, in O(1). A negative index counts from the end. */
  at(index: number): T {
    return this[STORE].at(positionOf(index, this[STORE].size));
  }

  /** Removes every item. */
  clear(): void {
    this[STORE].clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this[STORE].toArray();
  }
}
