/** An iterator like an array's, with `map`, `take` and the other helpers where the host has them. */
export type ItemIterator<T> = IterableIterator<T> & ReturnType<T[][typeof Symbol.iterator]>;

/** The prototype of the host's own iterators, which has no global name in Node 20. */
export const HostIterator = /* @__PURE__ */ (() => {
  function HostIterator(): void {}
  HostIterator.prototype = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())) as object;
  return HostIterator as unknown as new () => object;
})();

/** A subclass of `HostIterator`, whose inherited members the compiler does not know. */
export interface AnyItemIterator {
  next(): { done: boolean; value: unknown };
}

export const asItemIterator = <T>(iterator: AnyItemIterator): ItemIterator<T> =>
  iterator as unknown as ItemIterator<T>;

/** Which part of a `[key, value]` item an iterator yields. */
export const KEY = 0;
export const VALUE = 1;
export const ITEM = 2;
export type ItemPart = typeof KEY | typeof VALUE | typeof ITEM;

export function partOf(part: ItemPart, key: unknown, value: unknown): unknown {
  return part === KEY ? key : part === VALUE ? value : [key, value];
}

/** Yields a function of each item of another iterator and its index. */
export class MappedIterator extends HostIterator {
  private index = 0;

  constructor(
    private readonly source: AnyItemIterator,
    private readonly change: (item: unknown, index: number) => unknown,
  ) {
    super();
  }

  next(): { done: boolean; value: unknown } {
    const { done, value } = this.source.next();
    return { done, value: done ? undefined : this.change(value, this.index++) };
  }
}
