import { newVersion, type Contents, type Journal, type Version } from './journal.js';

/** An iterator like an array's, with `map`, `take` and the other helpers where the host has them. */
export type ItemIterator<T> = ReturnType<T[][typeof Symbol.iterator]>;

/** What the host's own iterators inherit from, which Node 20 gives no name. */
export const HostIterator = /* @__PURE__ */ (() => {
  function HostIterator(): void {}
  HostIterator.prototype = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())) as object;
  return HostIterator as unknown as new () => object;
})();

export const asItemIterator = <T>(iterator: {
  next(): { done: boolean; value: T | undefined };
}): ItemIterator<T> => iterator as unknown as ItemIterator<T>;

/** Which part of a `[key, value]` item an iterator gives. */
export const KEY = 0;
export const VALUE = 1;
export const ITEM = 2;
export type Part = typeof KEY | typeof VALUE | typeof ITEM;

const UNCHANGING = /* @__PURE__ */ newVersion<never>();

/**
 * Reads a collection where it lies until that changes, and from then on a copy of how it was. Like an array's
 * iterator it has no `return`, so it can be resumed after a `break`.
 */
export abstract class SnapshotIterator<Item> extends HostIterator {
  private version: Version<Item>;
  private round: number;
  private copy: Item[] | undefined = undefined;

  /**
   * @param left How many items it will give.
   * @param index Where the first of those is.
   */
  constructor(
    private readonly journal: Journal<Item>,
    size: number,
    protected readonly part: Part = ITEM,
    protected left = size,
    protected index = 0,
    protected readonly step: 1 | -1 = 1,
  ) {
    super();
    this.version = journal.open(size);
    this.round = journal.round;
  }

  /** Gives the wanted part of the item at `index` of the unchanged collection. */
  protected abstract read(): unknown;

  /** The items in the order of iteration. */
  protected arrange({ items }: Contents<Item>): Item[] {
    return items;
  }

  // One place makes the result, so that the engine can do without the object.
  next(): { done: boolean; value: never } {
    const done = this.left === 0;
    let value: unknown;
    if (done) {
      this.leave();
    } else {
      if (this.version.next !== undefined) this.takeCopy();
      value = this.copy === undefined ? this.read() : this.readCopy();
      this.left--;
      this.index += this.step;
    }
    return { done, value: value as never };
  }

  private readCopy(): unknown {
    const item = this.copy![this.index];
    return this.part === ITEM ? this.own(item!) : (item as unknown[])[this.part];
  }

  /** A copy may be shared by several iterators, so a pair that the caller may change is made afresh. */
  protected own(item: Item): Item {
    return item;
  }

  private takeCopy(): void {
    this.copy = this.arrange(this.journal.rewind(this.version));
    this.leave();
  }

  private leave(): void {
    this.journal.close(this.round);
    this.round = -1;
    this.version = UNCHANGING;
  }
}

/** For a collection whose items are `[key, value]` pairs. */
export abstract class PairIterator<K, V> extends SnapshotIterator<[K, V]> {
  protected override own([key, value]: [K, V]): [K, V] {
    return [key, value];
  }
}

/** Gives a function of each item of another iterator and its index. */
export class MappedIterator<From, To> extends HostIterator {
  private index = 0;

  constructor(
    private readonly source: Iterator<From>,
    private readonly change: (item: From, index: number) => To,
  ) {
    super();
  }

  next(): { done: boolean; value: To | undefined } {
    const { done, value } = this.source.next() as { done: boolean; value: From };
    return { done, value: done ? undefined : this.change(value, this.index++) };
  }
}
