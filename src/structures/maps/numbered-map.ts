import { NONE } from '../lists/slot-links.js';
import { SlotIndex } from './slot-index.js';
import { SlotMap } from './slot-map.js';

/** A `SlotMap` that also knows each entry's index. Insert and remove only with `insertAt`, `removeAt` and `clear`. */
export class NumberedMap<K, V> extends SlotMap<K, V> {
  private index = new SlotIndex();

  slotAt(index: number): number {
    return this.index.slotAt(index);
  }

  indexOf(slot: number): number {
    // Reading the size tells a proxy's watcher that any insertion or removal may change the answer.
    return this.size > 0 ? this.index.indexOf(slot) : -1;
  }

  insertAt(index: number, key: K, value: V): void {
    const prev = index > 0 ? this.slotAt(index - 1) : NONE;
    this.index.insert(index, this.nextSlot);
    this.insert(key, value, prev);
  }

  removeAt(index: number): void {
    const slot = this.slotAt(index);
    this.index.remove(index);
    this.remove(slot);
  }

  override clear(): void {
    super.clear();
    this.index = new SlotIndex();
  }
}
