import { checkCount, checkFunction } from '../../internal/check.js';
import { checkSettings, filled } from '../core/collection.js';
import { asItemIterator, KEY, PairIterator, VALUE, type ItemIterator, type Part } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { KeyedCollection } from './keyed-collection.js';
import { NONE, SlotLinks } from '../lists/slot-links.js';

/** Options for `new LruCache`. */
export interface LruCacheOptions<K, V> {
  /** The most entries it holds. */
  capacity: number;
  /** Called after an entry has been pushed out to make room; not for `delete`, `clear` or a new value. */
  onEvict?: ((key: K, value: V) => void) | undefined;
}

class RecencyIterator<K, V> extends PairIterator<K, V> {
  private slot = NONE;

  constructor(
    journal: Journal<[K, V]>,
    private readonly order: SlotLinks,
    private readonly keys: readonly unknown[],
    private readonly values: readonly unknown[],
    part: Part,
  ) {
    super(journal, order.size, part);
  }

  protected read(): unknown {
    const slot = (this.slot = this.order.after(this.slot));
    return this.part === KEY
      ? this.keys[slot]
      : this.part === VALUE
        ? this.values[slot]
        : [this.keys[slot], this.values[slot]];
  }
}

/** A map that drops its least recently used entry when full. It iterates from the least recent. */
export class LruCache<K, V> extends KeyedCollection<K, V> {
  /** The most entries it holds. */
  readonly capacity: number;
  readonly #onEvict: ((key: K, value: V) => void) | undefined;
  readonly #slots = new Map<K, number>();
  #order = new SlotLinks();
  // By slot. The first cell is a filler, as there is no slot 0.
  #keys: (K | undefined)[] = [undefined];
  #values: (V | undefined)[] = [undefined];
  readonly #journal = new Journal<[K, V]>(() => ({
    items: this.toArray(),
    places: this.#order.map((slot) => slot),
  }));

  constructor(options: LruCacheOptions<K, V>) {
    super();
    const { capacity, onEvict } = checkSettings(options, 'capacity onEvict');
    this.capacity = checkCount('capacity', capacity, 1);
    this.#onEvict = onEvict === undefined ? undefined : checkFunction('onEvict', onEvict);
  }

  /** A cache with `entries` set in order. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, options: LruCacheOptions<K, V>): LruCache<K, V> {
    return filled(new LruCache(options), entries, (cache, [key, value]) => cache.set(key, value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#order.size;
  }

  /** The value for `key`, which becomes the most recent. */
  get(key: K): V | undefined {
    const slot = this.#slots.get(key);
    if (slot === undefined) return undefined;
    this.#renew(slot);
    return this.#values[slot];
  }

  /** The value for `key`, which does not count as a use. */
  peek(key: K): V | undefined {
    return this.#values[this.#slots.get(key) ?? NONE];
  }

  /** Whether `key` is there, which does not count as a use. */
  has(key: K): boolean {
    return this.#slots.has(key);
  }

  /** Sets the value for `key`, which becomes the most recent. */
  set(key: K, value: V): this {
    const order = this.#order;
    const slot = this.#slots.get(key);
    if (slot !== undefined) {
      this.#renew(slot);
      this.#values[slot] = value;
    } else if (order.size < this.capacity) {
      const isNoted = this.#journal.wants();
      this.#fill(order.insertAfter(order.before(NONE)), key, value);
      if (isNoted) this.#journal.added(order.before(NONE));
    } else {
      const oldest = order.after(NONE);
      const oldKey = this.#keys[oldest] as K;
      const oldValue = this.#values[oldest] as V;
      this.#slots.delete(oldKey);
      this.#renew(oldest);
      this.#fill(oldest, key, value);
      this.#onEvict?.(oldKey, oldValue);
    }
    return this;
  }

  /** Removes `key`, and says whether it was there. */
  delete(key: K): boolean {
    const slot = this.#slots.get(key);
    if (slot === undefined) return false;
    this.#noteRemoval(slot);
    this.#order.remove(slot);
    this.#keys[slot] = this.#values[slot] = undefined;
    return this.#slots.delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    this.#journal.copyNow();
    this.#slots.clear();
    this.#order = new SlotLinks();
    this.#keys = [undefined];
    this.#values = [undefined];
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): [K, V][] {
    return this.#order.map((slot) => [this.#keys[slot] as K, this.#values[slot] as V]);
  }

  /** @internal */
  protected iterateParts(part: Part): ItemIterator<never> {
    return asItemIterator(new RecencyIterator(this.#journal, this.#order, this.#keys, this.#values, part));
  }

  /** Makes the slot the most recent. Its key and value may change after this with no further note. */
  #renew(slot: number): void {
    if (this.#journal.isOn && this.#noteRemoval(slot)) this.#journal.added(slot);
    this.#order.moveToBack(slot);
  }

  #noteRemoval(slot: number): boolean {
    if (!this.#journal.wants()) return false;
    this.#journal.removed(
      slot,
      [this.#keys[slot] as K, this.#values[slot] as V],
      this.#order.placeBefore(slot),
    );
    return true;
  }

  #fill(slot: number, key: K, value: V): void {
    this.#slots.set(key, slot);
    this.#keys[slot] = key;
    this.#values[slot] = value;
  }
}
