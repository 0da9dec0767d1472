import { ITEM, KEY, VALUE, type ItemPart } from '../core/iterators.js';
import { NONE, SlotLinks } from '../lists/slot-links.js';

/** The store of the hashed collections: keys and values in slots, in an order that can change. */
export class SlotMap<K, V> extends SlotLinks {
  readonly keyedBy = 'pair';
  readonly slots = new Map<K, number>();
  // Indexed by slot. The first element is a filler, because there is no slot 0.
  keys: (K | undefined)[] = [undefined];
  values: (V | undefined)[] = [undefined];

  read(slot: number, part: ItemPart): unknown {
    return part === KEY
      ? this.keys[slot]
      : part === VALUE
        ? this.values[slot]
        : [this.keys[slot], this.values[slot]];
  }

  get(key: K): V | undefined {
    return this.values[this.slots.get(key) ?? NONE];
  }

  /** `key` must be new. */
  insert(key: K, value: V, prev = this.before(NONE)): void {
    const slot = this.nextSlot;
    this.keys[slot] = key;
    this.values[slot] = value;
    this.insertAfter(prev);
    this.slots.set(key, slot);
  }

  setValue(slot: number, value: V): void {
    this.undoLog.record(this, slot);
    this.values[slot] = value;
  }

  /** Replaces the slot's key and value. */
  replace(slot: number, key: K, value: V): void {
    this.undoLog.record(this, slot);
    this.slots.delete(this.keys[slot] as K);
    this.keys[slot] = key;
    this.values[slot] = value;
    this.slots.set(key, slot);
  }

  remove(slot: number): void {
    this.slots.delete(this.keys[slot] as K);
    this.unlink(slot);
    this.keys[slot] = this.values[slot] = undefined;
  }

  clear(): void {
    this.slots.clear();
    this.unlinkAll();
    this.keys = [undefined];
    this.values = [undefined];
  }

  toArray(): [K, V][] {
    return this.map((slot) => this.read(slot, ITEM) as [K, V]);
  }
}
