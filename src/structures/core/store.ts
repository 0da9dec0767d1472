/**
 * A collection is a public class plus a store, which holds all of its state and its internal methods.
 *
 * - The store is under a key that is not an identifier, so no internal name can clash with a subclass's.
 * - Neither has `#private` members, which a `Proxy` cannot reach.
 * - A deep proxy, such as Vue's, watches the store's fields and wraps the objects in them. So a read must change
 *   nothing that is not `Opaque`, and two internal objects are never compared with `===`.
 */
import type { AnyItemIterator, ItemPart } from './iterators.js';

/** Not a symbol, because jest's equality compares every symbol of an iterable, enumerable or not. */
export const STORE = '~store';

export interface Store {
  /** What an item's key is, if not its index: the item itself, or the first of a `[key, value]` pair. */
  readonly keyedBy?: 'self' | 'pair' | undefined;
  /** @param part Always `ITEM`, unless the items are pairs. */
  iterate(part: ItemPart, collection: never): AnyItemIterator;
  /** Everything that an equality check must compare, if that is more than the items. */
  comparable?(items: unknown[]): unknown;
}

/** The property is not enumerable, so that equality checks skip it. It is configurable, so that a proxy can wrap it. */
export function attach<S extends Store>(collection: { readonly [STORE]: S }, store: S): void {
  Object.defineProperty(collection, STORE, { value: store, configurable: true });
}

/**
 * A store with a typed array, whose elements no proxy can observe. So its reads and writes also touch a counter
 * that a proxy can.
 */
export abstract class TypedStore {
  private writes = 0;

  protected noteRead(): number {
    return this.writes;
  }

  protected noteWrite(): void {
    this.writes = (this.writes + 1) & 0xffff;
  }
}
