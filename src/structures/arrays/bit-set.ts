import { numberError, typeError } from '../../internal/check.js';
import { Collection, filled } from '../core/collection.js';
import { asItemIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { BitIterator } from './bit-iterator.js';

function countBits(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function wordOf(bit: number): number {
  if (typeof bit === 'number' && bit >>> 0 === bit) return bit >>> 5;
  throw numberError('bit', 'an integer from 0 to 4294967295', bit);
}

/** A set of non-negative integers, at one bit each up to the largest. It iterates in ascending order. */
export class BitSet extends Collection<number> {
  #words = new Int32Array(0);
  /** Its items are the words. */
  readonly #journal = new Journal<number>(() => ({ items: Array.from(this.#words) }));

  /** A set of `bits`. */
  static from(bits: Iterable<number>): BitSet {
    return filled(new BitSet(), bits, (set, bit) => set.add(bit));
  }

  /** How many bits are set. It counts them, a word at a time. */
  get size(): number {
    const words = this.#words;
    let size = 0;
    for (let i = 0; i < words.length; i++) size += countBits(words[i]!);
    return size;
  }

  /** Whether `bit` is set. */
  has(bit: number): boolean {
    const word = wordOf(bit);
    return word < this.#words.length && (this.#words[word]! & (1 << bit)) !== 0;
  }

  /** Sets `bit`. */
  add(bit: number): this {
    const word = wordOf(bit);
    this.#reaching(word)[word]! |= 1 << bit;
    return this;
  }

  /** Clears `bit`, and says whether it was set. */
  delete(bit: number): boolean {
    const word = wordOf(bit);
    if (word >= this.#words.length) return false;
    const before = this.#words[word]!;
    this.#reaching(word)[word] = before & ~(1 << bit);
    return (before & (1 << bit)) !== 0;
  }

  /** Flips `bit`, and says whether it is now set. */
  toggle(bit: number): boolean {
    const word = wordOf(bit);
    return ((this.#reaching(word)[word]! ^= 1 << bit) & (1 << bit)) !== 0;
  }

  /** Clears every bit. To clear one, use `delete`. */
  clear(...nothing: []): void {
    if (nothing.length > 0) throw new TypeError('clear takes no argument: use delete(bit) to clear one bit');
    this.#journal.copyNow();
    this.#words = new Int32Array(0);
  }

  /** A new set of the bits in either. */
  union(other: BitSet): BitSet {
    const theirs = BitSet.#wordsOf(other);
    const [longer, shorter] =
      theirs.length > this.#words.length ? [theirs, this.#words] : [this.#words, theirs];
    const words = longer.slice();
    for (let i = 0; i < shorter.length; i++) words[i]! |= shorter[i]!;
    return BitSet.#on(words);
  }

  /** A new set of the bits in both. */
  intersection(other: BitSet): BitSet {
    const theirs = BitSet.#wordsOf(other);
    const words = this.#words.slice(0, theirs.length);
    for (let i = 0; i < words.length; i++) words[i]! &= theirs[i]!;
    return BitSet.#on(words);
  }

  /** A new set of the bits in this one and not in `other`. */
  difference(other: BitSet): BitSet {
    const theirs = BitSet.#wordsOf(other);
    const words = this.#words.slice();
    for (let i = 0, end = Math.min(words.length, theirs.length); i < end; i++) words[i]! &= ~theirs[i]!;
    return BitSet.#on(words);
  }

  /** A new set of the bits in one and not the other. */
  symmetricDifference(other: BitSet): BitSet {
    return this.difference(other).union(other.difference(this));
  }

  /** Whether every bit of this set is in `other`. */
  isSubsetOf(other: BitSet): boolean {
    const theirs = BitSet.#wordsOf(other);
    return this.#words.every((word, i) => (word & ~(theirs[i] ?? 0)) === 0);
  }

  /** Whether every bit of `other` is in this set. */
  isSupersetOf(other: BitSet): boolean {
    return BitSet.#on(BitSet.#wordsOf(other)).isSubsetOf(this);
  }

  /** Whether no bit is in both. */
  isDisjointFrom(other: BitSet): boolean {
    const theirs = BitSet.#wordsOf(other);
    return this.#words.every((word, i) => (word & (theirs[i] ?? 0)) === 0);
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): number[] {
    const words = this.#words;
    const bits = new Array<number>(this.size);
    for (let i = 0, count = 0; i < words.length; i++) {
      for (let rest = words[i]!; rest !== 0; rest &= rest - 1)
        bits[count++] = 32 * i + 31 - Math.clz32(rest & -rest);
    }
    return bits;
  }

  /** @internal */
  protected iterate(): ItemIterator<number> {
    return asItemIterator(new BitIterator(this.#journal, this.#words));
  }

  /** @internal As in a `Set`, a value is its own key. */
  protected override keyOf(bit: number): number {
    return bit;
  }

  /** The words, long enough to have `word`, which is about to change. */
  #reaching(word: number): Int32Array {
    if (word >= this.#words.length) {
      const words = new Int32Array(Math.max(word + 1, Math.ceil(1.25 * this.#words.length)));
      words.set(this.#words);
      this.#words = words;
    }
    if (this.#journal.isOn && this.#journal.wants()) this.#journal.replaced(word, this.#words[word]!);
    return this.#words;
  }

  static #wordsOf(other: BitSet): Int32Array<ArrayBuffer> {
    if (other instanceof BitSet) return other.#words;
    throw typeError('other', 'a BitSet', other);
  }

  static #on(words: Int32Array<ArrayBuffer>): BitSet {
    const set = new BitSet();
    set.#words = words;
    return set;
  }
}
