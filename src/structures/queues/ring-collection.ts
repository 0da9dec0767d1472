import { checkLimit } from '../../internal/check.js';
import { checkSettings, Collection, positionOf } from '../core/collection.js';
import { CapacityError } from '../core/errors.js';
import type { ItemIterator } from '../core/iterators.js';
import { JournaledRing } from './journaled-ring.js';

/** Options for the collections that can be bounded. */
export interface CapacityOptions {
  /** The most items it holds; one more is a `CapacityError`. No limit by default. */
  capacity?: number | undefined;
}

/** A sequence on a ring buffer, whose memory follows its size. */
export abstract class RingCollection<T> extends Collection<T> {
  readonly #ring = new JournaledRing<T>();
  /** -1 for none, which keeps the check for room in small integers. */
  readonly #limit: number;

  constructor(options: CapacityOptions = {}) {
    super();
    const { capacity = Infinity } = checkSettings(options, 'capacity');
    this.#limit = checkLimit('capacity', capacity) === Infinity ? -1 : capacity;
  }

  /** How many items it holds. */
  get size(): number {
    return this.#ring.size;
  }

  /** The most items it holds, or `Infinity`. */
  get capacity(): number {
    return this.#limit < 0 ? Infinity : this.#limit;
  }

  /** The item at `index` in the order of iteration, in O(1). A negative index counts from the end. */
  at(index: number): T {
    return this.#ring.at(positionOf(index, this.#ring.size));
  }

  /** Removes every item. */
  clear(): void {
    this.#ring.clear();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this.#ring.toArray();
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return this.#ring.iterate();
  }

  /** @internal */
  protected get ring(): JournaledRing<T> {
    return this.#ring;
  }

  /** @internal The ring, once it is known to have room for one more. */
  protected withRoom(): JournaledRing<T> {
    if (this.#ring.size === this.#limit) throw new CapacityError(this.#limit);
    return this.#ring;
  }
}
