import { checkIndex } from '../../internal/check.js';
import { checkNewKey, checkRange, filled, positionOf, sameValue } from '../core/collection.js';
import { asItemIterator, type ItemIterator, type Part } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { EntryIterator, KeyedCollection } from './keyed-collection.js';

interface Entry<K, V> {
  key: K;
  value: V;
  index: number;
}

/** An ordered list with O(1) look-up by key and by index. Inserting or deleting in the middle is O(n). */
export class KeyedList<K, V> extends KeyedCollection<K, V> {
  readonly #byKey = new Map<K, Entry<K, V>>();
  readonly #entries: Entry<K, V>[] = [];
  readonly #journal = new Journal<[K, V]>(() => ({ items: this.toArray() }));

  /** A list of `entries`, whose keys must differ. */
  static from<K, V>(entries: Iterable<readonly [K, V]>): KeyedList<K, V> {
    return filled(new KeyedList<K, V>(), entries, (list, [key, value]) => list.add(key, value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#entries.length;
  }

  /** The value for `key`. */
  get(key: K): V | undefined {
    return this.#byKey.get(key)?.value;
  }

  /** Whether `key` is there. */
  has(key: K): boolean {
    return this.#byKey.has(key);
  }

  /** The `[key, value]` at `index`. A negative index counts from the end. */
  at(index: number): [K, V] {
    const { key, value } = this.#entries[positionOf(index, this.size)]!;
    return [key, value];
  }

  /** The index of `key`, or -1. */
  indexOf(key: K): number {
    return this.#byKey.get(key)?.index ?? -1;
  }

  /** Adds at the end. A key that is in use is a `DuplicateKeyError`. */
  add(key: K, value: V): void {
    this.insert(this.size, key, value);
  }

  /** Replaces the value for `key` where it stands, or adds at the end. */
  set(key: K, value: V): this {
    const entry = this.#byKey.get(key);
    if (entry === undefined) this.add(key, value);
    else this.#changing(entry).value = value;
    return this;
  }

  /** Adds at `index`, from 0 to `size`. A key that is in use is a `DuplicateKeyError`. */
  insert(index: number, key: K, value: V): void {
    checkIndex(index, this.size + 1);
    checkNewKey(this.#byKey, key);
    if (this.#journal.wants()) this.#journal.added(index);
    const entry = { key, value, index };
    this.#byKey.set(key, entry);
    this.#entries.splice(index, 0, entry);
    this.#renumber(index + 1);
  }

  /** Changes a key, keeping its value and place. Gives `false` if `key` is not there. */
  rename(key: K, newKey: K): boolean {
    const entry = this.#byKey.get(key);
    if (entry === undefined) return false;
    if (!sameValue(key, newKey)) checkNewKey(this.#byKey, newKey);
    this.#byKey.delete(key);
    this.#byKey.set((this.#changing(entry).key = newKey), entry);
    return true;
  }

  /** Removes `key`, and says whether it was there. */
  delete(key: K): boolean {
    const index = this.indexOf(key);
    if (index >= 0) this.deleteRange(index, index + 1);
    return index >= 0;
  }

  /** Removes the entries from index `start` up to, but not including, `end`. */
  deleteRange(start: number, end = this.size): void {
    checkRange(start, end, this.size);
    const isNoted = this.#journal.wants();
    for (const { key, value } of this.#entries.splice(start, end - start)) {
      if (isNoted) this.#journal.removed(start, [key, value]);
      this.#byKey.delete(key);
    }
    this.#renumber(start);
  }

  /** Removes every entry. */
  clear(): void {
    this.#journal.copyNow();
    this.#byKey.clear();
    this.#entries.length = 0;
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): [K, V][] {
    return this.#entries.map(({ key, value }) => [key, value]);
  }

  /** @internal */
  protected iterateParts(part: Part): ItemIterator<never> {
    return asItemIterator(new EntryIterator(this.#journal, this.#entries, part));
  }

  #changing(entry: Entry<K, V>): Entry<K, V> {
    if (this.#journal.wants()) this.#journal.replaced(entry.index, [entry.key, entry.value]);
    return entry;
  }

  #renumber(from: number): void {
    for (let index = from; index < this.size; index++) this.#entries[index]!.index = index;
  }
}
