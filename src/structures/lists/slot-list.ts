import { checkFunction, checkLimit, numberError } from '../../internal/check.js';
import { Storage, type NumberArrayKind } from '../arrays/storage.js';
import { checkSettings, filled } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { CapacityError } from '../core/errors.js';
import { VALUE, type AnyItemIterator } from '../core/iterators.js';
import { attach, STORE } from '../core/store.js';
import type { CapacityOptions } from '../queues/ring-collection.js';
import { NONE, SlotLinks } from './slot-links.js';

/** Options for `new SlotList`. */
export interface SlotListOptions<T> extends CapacityOptions {
  /** Keeps numbers off the heap, in a typed array of this kind. */
  storage?: (number extends T ? NumberArrayKind : never) | undefined;
}

// An address is generation × SLOTS + slot, within the 53 bits of a safe integer. A slot's generation is odd
// while it is in use, so a stale address could match again only after 2^26 reuses of its slot.
const SLOTS = 2 ** 26;
const GENERATIONS = 2 ** 27;
const INITIAL_CELLS = 16;

class AddressedSlots<T> extends SlotLinks {
  private readonly generations = new Storage<number>(Int32Array);

  constructor(readonly values: Storage<T>) {
    super();
  }

  override iterate(): AnyItemIterator {
    return super.iterate(VALUE);
  }

  read(slot: number): T {
    return this.values.cells[slot]!;
  }

  addressOf(slot: number): number {
    return this.generations.get(slot) * SLOTS + slot;
  }

  has(address: number): boolean {
    if (!Number.isSafeInteger(address) || address < 0) return false;
    const generation = Math.floor(address / SLOTS);
    return generation % 2 === 1 && this.generations.get(address & (SLOTS - 1)) === generation;
  }

  /** Returns the address. */
  add(value: T): number {
    const { nextSlot: slot, values, generations } = this;
    const known = generations.cells.length;
    values.check(value);
    if (slot >= known)
      for (const each of [values, generations]) each.resize(Math.max(2 * known, INITIAL_CELLS), known);
    values.cells[slot] = value;
    this.age(slot);
    this.insertAfter(this.before(NONE));
    return this.addressOf(slot);
  }

  remove(slot: number): T {
    const value = this.read(slot);
    this.unlink(slot);
    this.values.forget(slot);
    this.age(slot);
    return value;
  }

  private age(slot: number): void {
    this.generations.set(slot, (this.generations.get(slot) + 1) & (GENERATIONS - 1));
  }
}

function slotOf(list: { has(address: number): boolean }, address: number): number {
  if (list.has(address)) return address & (SLOTS - 1);
  throw numberError('address', 'that of an item in this list, not a stale one', address);
}

/**
 * A linked list stored in arrays, which allocates nothing for an item. Items are identified by integer addresses.
 *
 * @example
 * ```ts
 * import { SlotList } from 'millrace';
 *
 * const list = new SlotList();
 * const address = list.add(10);
 * list.add(20);
 * console.log(list.remove(address), list.toArray());
 * // Output:
 * // 10 [ 20 ]
 * ```
 */
export class SlotList<T = number> extends Collection<T> {
  /** The maximum number of items, or `Infinity` if the list grows, which it can up to 2^26 - 1. */
  readonly capacity: number;
  /** @internal */
  declare readonly [STORE]: AddressedSlots<T>;

  constructor(options: SlotListOptions<T> = {}) {
    super();
    const { capacity = Infinity, storage } = checkSettings(options, 'capacity storage');
    this.capacity = checkLimit('capacity', capacity);
    attach(this, new AddressedSlots(new Storage<T>(storage)));
  }

  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>, options?: SlotListOptions<T>): SlotList<T> {
    return filled(new SlotList<T>(options), values, (list, value) => list.add(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** Adds at the back, and returns the item's address. */
  add(value: T): number {
    const slots = this[STORE];
    if (slots.size === this.capacity || slots.size === SLOTS - 1) throw new CapacityError(slots.size);
    return slots.add(value);
  }

  /** Whether `address` names an item that is still in the list. */
  has(address: number): boolean {
    return this[STORE].has(address);
  }

  /** The item at `address`. A stale address is a `RangeError`. */
  get(address: number): T {
    return this[STORE].read(slotOf(this, address));
  }

  /** Removes and returns the item at `address`. A stale address is a `RangeError`. */
  remove(address: number): T {
    return this[STORE].remove(slotOf(this, address));
  }

  /** The first item. */
  peekFront(): T | undefined {
    return this.size > 0 ? this[STORE].read(this[STORE].after(NONE)) : undefined;
  }

  /** The last item. */
  peekBack(): T | undefined {
    return this.size > 0 ? this[STORE].read(this[STORE].before(NONE)) : undefined;
  }

  /** Removes and returns the first item. */
  popFront(): T | undefined {
    return this.size > 0 ? this[STORE].remove(this[STORE].after(NONE)) : undefined;
  }

  /** Filters in place: removes the items that fail `test`. The others keep their addresses. */
  retain(test: (value: T) => unknown): void {
    checkFunction('test', test);
    for (const address of this[STORE].map((slot) => this[STORE].addressOf(slot))) {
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
    return this[STORE].map((slot) => this[STORE].read(slot));
  }
}
