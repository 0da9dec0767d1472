/** The store of a `BitSet`: 32 bits to a word. Each word is a cell of the undo log. */
import { Opaque } from '../../internal/opaque.js';
import { HostIterator, type AnyItemIterator } from '../core/iterators.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import { TypedStore, type Store } from '../core/store.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';

/** The lowest bit that is set in `bits`, which are those of word number `word`. */
export const lowestBit = (word: number, bits: number): number => 32 * word + 31 - Math.clz32(bits & -bits);

function countBits(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

const UNCOUNTED = -1;

/**
 * How many bits are set. The count is maintained only after someone has read it, so that other sets do not pay for
 * it.
 */
class Tally extends Opaque {
  count = UNCOUNTED;
}

class WordIterator extends SnapshotIterator<number, number> {
  constructor(
    undoLog: UndoLog<number, number>,
    private readonly words: Int32Array,
    private word: number,
  ) {
    super(undoLog, words.length - word);
  }

  protected read(): unknown {
    const word = this.word++;
    return this.past?.(word) ?? this.words[word];
  }
}

class BitIterator extends HostIterator {
  /** The bits of the last word that have not been yielded yet. */
  private bits = 0;

  constructor(
    private readonly words: WordIterator,
    private word: number,
  ) {
    super();
  }

  next(): { done: boolean; value: number | undefined } {
    let { bits } = this;
    for (let next; bits === 0 && !(next = this.words.next()).done; this.word++) bits = next.value as number;
    this.bits = bits & (bits - 1);
    return { done: bits === 0, value: bits === 0 ? undefined : lowestBit(this.word - 1, bits) };
  }
}

export class BitWords extends TypedStore implements Store, UndoLogged<number, number> {
  readonly keyedBy = 'self';
  readonly undoLog = new UndoLog<number, number>();
  private cells = new Int32Array(0);
  /** No earlier word has a bit set, so a loop need not rescan words that an earlier loop emptied. */
  private start = 0;
  private readonly tally = new Tally();

  get size(): number {
    const { words } = this;
    if (this.tally.count !== UNCOUNTED) return this.tally.count;
    let count = 0;
    for (let i = 0; i < words.length; i++) count += countBits(words[i]!);
    return (this.tally.count = count);
  }

  get words(): Int32Array<ArrayBuffer> {
    this.noteRead();
    return this.cells;
  }

  set words(words: Int32Array<ArrayBuffer>) {
    this.undoLog.recordAll(this);
    this.tally.count = UNCOUNTED;
    this.cells = words;
    this.start = 0;
  }

  get(word: number): number {
    const { words } = this;
    return word < words.length ? words[word]! : 0;
  }

  set(word: number, bits: number): void {
    if (word >= this.cells.length) this.grow(word + 1);
    if (this.undoLog.isOn) this.undoLog.record(this, word);
    if (this.tally.count !== UNCOUNTED) this.tally.count += countBits(bits) - countBits(this.cells[word]!);
    this.cells[word] = bits;
    if (word < this.start) this.start = word;
    this.noteWrite();
  }

  iterate(): AnyItemIterator {
    const { words } = this;
    let start = Math.min(this.start, words.length);
    while (start < words.length && words[start] === 0) start++;
    this.start = start;
    return new BitIterator(new WordIterator(this.undoLog, words, start), start);
  }

  stateOf(word: number): number {
    return this.cells[word]!;
  }

  copy(): Past<number, number> {
    const { start } = this;
    const words = this.cells.slice(start);
    return (word) => words[word - start] ?? 0;
  }

  private grow(atLeast: number): void {
    const words = new Int32Array(Math.max(atLeast, Math.ceil(1.25 * this.cells.length)));
    words.set(this.cells);
    this.cells = words;
  }
}
