/**
 * A collection is a public face and a store, which has all of its state and all of its inner calls.
 *
 * - The store is under a key that is no identifier, so no inner name can clash with a subclass's.
 * - Neither has `#private` members, which a `Proxy` cannot reach.
 * - A deep proxy, such as Vue's, watches the store's fields and wraps the objects in them. So reading changes
 *   nothing that is not `Opaque`, and no two inner objects are compared with `===`.
 */
import type { AnyItemIterator, Part } from './iterators.js';

/** Not a symbol, because jest's equality compares every symbol of an iterable, enumerable or not. */
export const STORE = '~store';

export interface Store {
  /** What an item's key is, if not its index: the item itself, or the first of a `[key, value]` pair. */
  readonly keyedBy?: 'self' | 'pair' | undefined;
  /** @param part Is `ITEM` unless the items are pairs. */
  iterate(part: Part, collection: never): AnyItemIterator;
  /** All that an equality check must compare, if that is more than the items. */
  comparable?(items: unknown[]): unknown;
}

/** Not enumerable, or equality checks would compare it. Configurable, or a proxy could not wrap it. */
export function attach<S extends Store>(collection: { readonly [STORE]: S }, store: S): void {
  Object.defineProperty(collection, STORE, { value: store, configurable: true });
}

/** A store with a typed array, into which no proxy can see. Its reads and writes touch a count that one can. */
export abstract class TypedStore {
  private writes = 0;

  protected noteRead(): number {
    return this.writes;
  }

  protected noteWrite(): void {
    this.writes = (this.writes + 1) & 0xffff;
  }
}
