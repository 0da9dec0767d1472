import { checkFunction, checkLimit, numberError } from '../../internal/check.js';
import { checkSettings, Collection, filled } from '../core/collection.js';
import { CapacityError } from '../core/errors.js';
import { asItemIterator, SnapshotIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import type { CapacityOptions } from '../queues/ring-collection.js';
import { NONE, SlotLinks } from './slot-links.js';
import { Storage, type NumberArrayKind } from '../arrays/storage.js';

/** Options for `new SlotList`. */
export interface SlotListOptions<T> extends CapacityOptions {
  /** Keeps numbers off the heap, in a typed array of this kind. */
  storage?: (number extends T ? NumberArrayKind : never) | undefined;
}

// An address is generation × SLOTS + slot, within the 53 bits of a safe integer. A slot's generation is odd
// while it is in use, so a stale address could match again only after 2^26 reuses of its slot.
const SLOTS = 2 ** 26;
const GENERATIONS = 2 ** 27;

class SlotIterator<T> extends SnapshotIterator<T> {
  private slot = NONE;

  constructor(
    journal: Journal<T>,
    private readonly links: SlotLinks,
    private readonly cells: readonly T[],
  ) {
    super(journal, links.size);
  }

  protected read(): unknown {
    return this.cells[(this.slot = this.links.after(this.slot))];
  }
}

/** A linked list in arrays, with no allocation for an item. Items are named by integer addresses. */
export class SlotList<T = number> extends Collection<T> {
  /** The most items it holds, or `Infinity` if it grows, which it can up to 2^26 - 1. */
  readonly capacity: number;
  readonly #links = new SlotLinks();
  readonly #values: Storage<T>;
  readonly #generations = new Storage<number>(Int32Array);
  readonly #journal = new Journal<T>(() => ({
    items: this.toArray(),
    places: this.#links.map((slot) => slot),
  }));

  constructor(options: SlotListOptions<T> = {}) {
    super();
    const { capacity = Infinity, storage } = checkSettings(options, 'capacity storage');
    this.capacity = checkLimit('capacity', capacity);
    this.#values = new Storage(storage);
  }

  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>, options?: SlotListOptions<T>): SlotList<T> {
    return filled(new SlotList<T>(options), values, (list, value) => list.add(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#links.size;
  }

  /** Adds at the back, and gives the item's address. */
  add(value: T): number {
    const links = this.#links;
    if (links.size === this.capacity || links.size === SLOTS - 1) throw new CapacityError(links.size);
    this.#values.check(value);
    const isNoted = this.#journal.wants();
    const slot = links.insertAfter(links.before(NONE));
    if (isNoted) this.#journal.added(slot);
    const known = this.#generations.cells.length;
    if (slot >= known) {
      this.#values.resize(links.slots, known);
      this.#generations.resize(links.slots, known);
    }
    this.#values.cells[slot] = value;
    this.#age(slot);
    return this.#addressOf(slot);
  }

  /** Whether `address` names an item that is still in the list. */
  has(address: number): boolean {
    if (!Number.isSafeInteger(address) || address < 0) return false;
    const generation = Math.floor(address / SLOTS);
    return generation % 2 === 1 && this.#generations.cells[address & (SLOTS - 1)] === generation;
  }

  /** The item at `address`. A stale address is a `RangeError`. */
  get(address: number): T {
    return this.#values.cells[this.#slotOf(address)]!;
  }

  /** Removes and gives the item at `address`. A stale address is a `RangeError`. */
  remove(address: number): T {
    return this.#free(this.#slotOf(address));
  }

  /** The first item. */
  peekFront(): T | undefined {
    return this.size > 0 ? this.#values.cells[this.#links.after(NONE)] : undefined;
  }

  /** The last item. */
  peekBack(): T | undefined {
    return this.size > 0 ? this.#values.cells[this.#links.before(NONE)] : undefined;
  }

  /** Removes and gives the first item. */
  popFront(): T | undefined {
    return this.size > 0 ? this.#free(this.#links.after(NONE)) : undefined;
  }

  /** Filters in place: removes the items that fail `test`. The others keep their addresses. */
  retain(test: (value: T) => unknown): void {
    checkFunction('test', test);
    for (const address of this.#links.map((slot) => this.#addressOf(slot))) {
      // `test` may itself remove items.
      if (this.has(address) && !test(this.get(address)) && this.has(address)) this.remove(address);
    }
  }

  /** Removes every item, and makes every address stale. */
  clear(): void {
    while (this.size > 0) this.popFront();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this.#links.map((slot) => this.#values.cells[slot]!);
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return asItemIterator(new SlotIterator(this.#journal, this.#links, this.#values.cells));
  }

  #addressOf(slot: number): number {
    return this.#generations.cells[slot]! * SLOTS + slot;
  }

  #slotOf(address: number): number {
    if (this.has(address)) return address & (SLOTS - 1);
    throw numberError('address', 'that of an item in this list, not a stale one', address);
  }

  #age(slot: number): void {
    const { cells } = this.#generations;
    cells[slot] = (cells[slot]! + 1) & (GENERATIONS - 1);
  }

  #free(slot: number): T {
    const value = this.#values.cells[slot]!;
    if (this.#journal.wants()) this.#journal.removed(slot, value, this.#links.placeBefore(slot));
    this.#values.forget(slot);
    this.#links.remove(slot);
    this.#age(slot);
    return value;
  }
}
