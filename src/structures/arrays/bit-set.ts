import { numberError, typeError } from '../../internal/check.js';
import { filled } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { attach, STORE } from '../core/store.js';
import { BitWords, lowestBit } from './bit-words.js';

function wordOf(bit: number): number {
  if (typeof bit === 'number' && bit >>> 0 === bit) return bit >>> 5;
  throw numberError('bit', 'an integer from 0 to 4294967295', bit);
}

/**
 * A set of non-negative integers, at one bit each up to the largest. It iterates in ascending order.
 *
 * @example
 * ```ts
 * import { BitSet } from 'millrace';
 *
 * const seen = BitSet.from([5, 1]);
 * seen.add(3);
 * console.log(seen.has(3), seen.toArray());
 * // Output:
 * // true [ 1, 3, 5 ]
 * ```
 */
export class BitSet extends Collection<number> {
  /** @internal */
  declare readonly [STORE]: BitWords;

  /** Starts empty. To start with values, use the static `from`. */
  constructor(...nothing: []) {
    super(...nothing);
    attach(this, new BitWords());
  }

  /** A set of `bits`. */
  static from(bits: Iterable<number>): BitSet {
    return filled(new BitSet(), bits, (set, bit) => set.add(bit));
  }

  /** How many bits are set. The first read counts them, a word at a time, and later ones are O(1). */
  get size(): number {
    return this[STORE].size;
  }

  /** Whether `bit` is set. */
  has(bit: number): boolean {
    return (this[STORE].get(wordOf(bit)) & (1 << bit)) !== 0;
  }

  /** Sets `bit`. */
  add(bit: number): this {
    const word = wordOf(bit);
    const words = this[STORE];
    words.set(word, words.get(word) | (1 << bit));
    return this;
  }

  /** Clears `bit`, and returns whether it was set. */
  delete(bit: number): boolean {
    const word = wordOf(bit);
    const before = this[STORE].get(word);
    const wasSet = (before & (1 << bit)) !== 0;
    if (wasSet) this[STORE].set(word, before ^ (1 << bit));
    return wasSet;
  }

  /** Flips `bit`, and returns whether it is now set. */
  toggle(bit: number): boolean {
    const word = wordOf(bit);
    const after = this[STORE].get(word) ^ (1 << bit);
    this[STORE].set(word, after);
    return (after & (1 << bit)) !== 0;
  }

  /** Clears every bit. To clear one, use `delete`. */
  clear(...nothing: []): void {
    if (nothing.length > 0) throw new TypeError('clear takes no argument: use delete(bit) to clear one bit');
    this[STORE].words = new Int32Array(0);
  }

  /** A new set of the bits in either. */
  union(other: BitSet): BitSet {
    const theirs = wordsOf(other);
    const [longer, shorter] =
      theirs.length > this[STORE].words.length ? [theirs, this[STORE].words] : [this[STORE].words, theirs];
    const words = longer.slice();
    for (let i = 0; i < shorter.length; i++) words[i]! |= shorter[i]!;
    return setOn(words);
  }

  /** A new set of the bits in both. */
  intersection(other: BitSet): BitSet {
    const theirs = wordsOf(other);
    const words = this[STORE].words.slice(0, theirs.length);
    for (let i = 0; i < words.length; i++) words[i]! &= theirs[i]!;
    return setOn(words);
  }

  /** A new set of the bits in this one and not in `other`. */
  difference(other: BitSet): BitSet {
    const theirs = wordsOf(other);
    const words = this[STORE].words.slice();
    for (let i = 0, end = Math.min(words.length, theirs.length); i < end; i++) words[i]! &= ~theirs[i]!;
    return setOn(words);
  }

  /** A new set of the bits in one and not the other. */
  symmetricDifference(other: BitSet): BitSet {
    return this.difference(other).union(other.difference(this));
  }

  /** Whether every bit of this set is in `other`. */
  isSubsetOf(other: BitSet): boolean {
    const theirs = wordsOf(other);
    return this[STORE].words.every((word, i) => (word & ~(theirs[i] ?? 0)) === 0);
  }

  /** Whether every bit of `other` is in this set. */
  isSupersetOf(other: BitSet): boolean {
    return setOn(wordsOf(other)).isSubsetOf(this);
  }

  /** Whether no bit is in both. */
  isDisjointFrom(other: BitSet): boolean {
    const theirs = wordsOf(other);
    return this[STORE].words.every((word, i) => (word & (theirs[i] ?? 0)) === 0);
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): number[] {
    const words = this[STORE].words;
    const bits = new Array<number>(this.size);
    for (let i = 0, count = 0; i < words.length; i++) {
      for (let rest = words[i]!; rest !== 0; rest &= rest - 1) bits[count++] = lowestBit(i, rest);
    }
    return bits;
  }
}

function wordsOf(other: BitSet): Int32Array<ArrayBuffer> {
  if (other instanceof BitSet) return other[STORE].words;
  throw typeError('other', 'a BitSet', other);
}

function setOn(words: Int32Array<ArrayBuffer>): BitSet {
  const set = new BitSet();
  set[STORE].words = words;
  return set;
}
