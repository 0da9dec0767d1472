/** A position in a `Vector` that can edit it while moving either way. It is on an item or between two. */
export interface Cursor<T> {
  /** The index of the current item; between items, that of the next one. */
  readonly index: number;
  /** The current item. Between items, reading or setting it is a `RangeError`. */
  value: T;
  /** Moves to the next item, or past the last and returns `false`. */
  next(): boolean;
  /** Moves to the previous item, or before the first and returns `false`. */
  prev(): boolean;
  /** Removes and returns the current item, leaving the cursor between its neighbours. */
  remove(): T;
  /** Inserts just before the cursor, where `prev` will find it. */
  insertBefore(value: T): void;
  /** Inserts just after the cursor, where `next` will find it. */
  insertAfter(value: T): void;
}

interface Editable<T> {
  readonly size: number;
  get(index: number): T;
  set(index: number, value: T): void;
  insert(index: number, value: T): void;
  remove(index: number): T;
}

export class VectorCursor<T> implements Cursor<T> {
  private onItem = false;

  constructor(
    private readonly vector: Editable<T>,
    public index: number,
  ) {}

  get value(): T {
    return this.vector.get(this.current());
  }

  set value(value: T) {
    this.vector.set(this.current(), value);
  }

  next(): boolean {
    this.index = Math.min(this.following(), this.vector.size);
    return (this.onItem = this.index < this.vector.size);
  }

  prev(): boolean {
    const previous = Math.min(this.index, this.vector.size) - 1;
    this.index = Math.max(previous, 0);
    return (this.onItem = previous >= 0);
  }

  remove(): T {
    const value = this.vector.remove(this.current());
    this.onItem = false;
    return value;
  }

  insertBefore(value: T): void {
    this.vector.insert(this.index, value);
    this.index++;
  }

  insertAfter(value: T): void {
    this.vector.insert(this.following(), value);
  }

  private following(): number {
    return this.onItem ? this.index + 1 : this.index;
  }

  private current(): number {
    if (this.onItem) return this.index;
    throw new RangeError('the cursor must be on an item: call next or prev first');
  }
}
