import { ITEM, KEY, PairIterator, type Part } from '../core/iterators.js';
import type { Journal } from '../core/journal.js';
import type { BTree } from './b-tree.js';

const NO_LEAF: readonly never[] = [];

/** Reads a tree a leaf at a time. Its journal has `[key, value]` pairs, for a list too. */
export class BTreeIterator<K, V> extends PairIterator<K, V> {
  private keys: readonly K[] = NO_LEAF;
  private values: readonly unknown[] = NO_LEAF;
  /** The index of the leaf's first entry. */
  private leafStart = 0;

  constructor(
    journal: Journal<[K, V]>,
    private readonly tree: BTree<K, V>,
    part: Part,
    count: number,
    first: number,
    step: 1 | -1,
  ) {
    super(journal, tree.size, part, count, first, step);
  }

  protected read(): unknown {
    let at = this.index - this.leafStart;
    if (at < 0 || at >= this.keys.length) at = this.enterLeaf();
    return this.part === KEY
      ? this.keys[at]
      : this.part === ITEM
        ? [this.keys[at], this.values[at]]
        : this.values[at];
  }

  private enterLeaf(): number {
    const leaf = this.tree.leafAt(this.index);
    this.keys = leaf[0];
    this.values = leaf[1];
    this.leafStart = this.index - leaf[2];
    return leaf[2];
  }
}
