import { Opaque } from '../../internal/opaque.js';
import { NONE } from '../lists/slot-links.js';
import { SlotMap } from './slot-map.js';

class Numbers extends Opaque {
  /** The first slots of the list, in order. */
  slots: number[] = [];
  /** By slot. An index is right only if `slots` agrees. */
  indices: number[] = [];

  has(slot: number): boolean {
    return this.slots[this.indices[slot] ?? 0] === slot;
  }
}

/**
 * A `SlotMap` that knows its indices. A change forgets those from its own on, and a look-up counts on as far as
 * it needs. So deleting from front to back, or from back to front, is O(1) an entry, amortised.
 */
export class NumberedMap<K, V> extends SlotMap<K, V> {
  private readonly numbers = new Numbers();

  slotAt(index: number): number {
    const { slots } = this.numbers;
    while (slots.length <= index) this.countOn();
    return slots[index]!;
  }

  indexOf(slot: number): number {
    // Reading the size also tells a proxy's watcher that any insertion or removal may change the answer.
    const { numbers, size } = this;
    while (!numbers.has(slot) && numbers.slots.length < size) this.countOn();
    return numbers.indices[slot]!;
  }

  protected override unlinkAll(): void {
    this.numbers.slots = [];
    this.numbers.indices = [];
    super.unlinkAll();
  }

  protected override join(prev: number, next: number): void {
    const { numbers } = this;
    if (prev === NONE) numbers.slots.length = 0;
    else if (numbers.has(prev)) numbers.slots.length = numbers.indices[prev]! + 1;
    super.join(prev, next);
  }

  private countOn(): void {
    const { slots, indices } = this.numbers;
    const slot = this.after(slots.at(-1) ?? NONE);
    while (indices.length <= slot) indices.push(0);
    indices[slot] = slots.push(slot) - 1;
  }
}
