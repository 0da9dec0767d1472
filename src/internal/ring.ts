/** A ring this small is never shrunk, so that ordinary bursts do not reallocate. */
const RETAINED_SLOTS = 1024;
const INITIAL_SLOTS = 4;

/**
 * A double-ended queue in an array whose length is a power of two. It doubles when full and shrinks
 * when under an eighth full. Free slots hold `undefined`, so removed values can be collected.
 * Callers check `size` before they remove or read.
 */
export class Ring<T> {
  size = 0;
  protected head = 0;
  protected slots: (T | undefined)[] = [];

  pushBack(value: T): void {
    if (this.size === this.slots.length) this.resize(this.size + 1);
    this.slots[(this.head + this.size) & (this.slots.length - 1)] = value;
    this.size++;
  }

  popFront(): T {
    const { slots, head } = this;
    const value = slots[head] as T;
    slots[head] = undefined;
    this.head = (head + 1) & (slots.length - 1);
    this.size--;
    this.trim();
    return value;
  }

  pushMany(values: readonly T[], start: number, count: number): void {
    if (this.size + count > this.slots.length) this.resize(this.size + count);
    const { slots } = this;
    const mask = slots.length - 1;
    const tail = this.head + this.size;
    for (let i = 0; i < count; i++) slots[(tail + i) & mask] = values[start + i];
    this.size += count;
  }

  popMany(count: number): T[] {
    const { slots, head } = this;
    const mask = slots.length - 1;
    const values = new Array<T>(count);
    for (let i = 0; i < count; i++) {
      const index = (head + i) & mask;
      values[i] = slots[index] as T;
      slots[index] = undefined;
    }
    this.head = (head + count) & mask;
    this.size -= count;
    this.trim();
    return values;
  }

  at(index: number): T {
    return this.slots[(this.head + index) & (this.slots.length - 1)] as T;
  }

  toArray(): T[] {
    const values = new Array<T>(this.size);
    for (let i = 0; i < values.length; i++) values[i] = this.at(i);
    return values;
  }

  pushFront(value: T): void {
    if (this.size === this.slots.length) this.resize(this.size + 1);
    this.head = (this.head - 1) & (this.slots.length - 1);
    this.slots[this.head] = value;
    this.size++;
  }

  popBack(): T {
    const { slots } = this;
    const index = (this.head + --this.size) & (slots.length - 1);
    const value = slots[index] as T;
    slots[index] = undefined;
    this.trim();
    return value;
  }

  clear(): void {
    this.slots = [];
    this.head = this.size = 0;
  }

  protected trim(): void {
    const { length } = this.slots;
    if (this.size < length >>> 3 && length > RETAINED_SLOTS) {
      this.resize(Math.max(this.size * 2, RETAINED_SLOTS));
    }
  }

  /** Resizes in place, because touching fresh memory costs more than moving the values. */
  protected resize(atLeast: number): void {
    let length = INITIAL_SLOTS;
    while (length < atLeast) length *= 2;
    const { slots, head, size } = this;
    const oldLength = slots.length;
    if (length > oldLength) slots.length = length;
    // Value n belongs in slot (head + n) modulo the length. No value that moves overwrites another.
    for (let i = length > oldLength ? oldLength : head; i < head + size; i++) {
      const from = i & (oldLength - 1);
      const to = i & (length - 1);
      if (from === to) continue;
      slots[to] = slots[from];
      slots[from] = undefined;
    }
    slots.length = length;
    this.head = head & (length - 1);
  }
}
