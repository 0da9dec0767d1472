import { HostIterator } from '../core/iterators.js';
import type { Journal, Version } from '../core/journal.js';

/** Reads a bit set's words where they lie until one changes, and from then on a copy of how they were. */
export class BitIterator extends HostIterator {
  private version: Version<number> | undefined;
  private readonly round: number;
  private word = -1;
  /** The bits of that word that are still to give. */
  private rest = 0;

  constructor(
    private readonly journal: Journal<number>,
    private words: Int32Array,
  ) {
    super();
    this.version = journal.open(words.length);
    this.round = journal.round;
  }

  next(): { done: boolean; value: number | undefined } {
    if (this.rest === 0) this.findWord();
    const { rest } = this;
    this.rest = rest & (rest - 1);
    return {
      done: rest === 0,
      value: rest === 0 ? undefined : 32 * this.word + 31 - Math.clz32(rest & -rest),
    };
  }

  private findWord(): void {
    const hasChanged = this.version?.next !== undefined;
    if (hasChanged) this.words = Int32Array.from(this.journal.rewind(this.version!).items);
    while (this.rest === 0 && this.word + 1 < this.words.length) this.rest = this.words[++this.word]!;
    if (this.version === undefined || !(hasChanged || this.rest === 0)) return;
    this.journal.close(this.round);
    this.version = undefined;
  }
}
