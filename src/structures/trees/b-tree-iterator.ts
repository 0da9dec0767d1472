import { HostIterator, ITEM, KEY, type ItemPart } from '../core/iterators.js';
import { leafAt, type Generation, type Node } from './b-tree-node.js';

const NO_LEAF: readonly never[] = [];

/** Reads a tree one leaf at a time. The tree copies a node before changing it, so these nodes never change. */
export class BTreeIterator<K> extends HostIterator {
  private keys: readonly K[] = NO_LEAF;
  private values: readonly unknown[] = NO_LEAF;
  /** The index of the leaf's first entry. */
  private leafStart = 0;
  private number: number;

  /**
   * @param left How many items it will yield.
   * @param index The index of the first of those.
   */
  constructor(
    private readonly root: Node<K>,
    private readonly generation: Generation,
    private readonly part: ItemPart,
    private left: number,
    private index: number,
    private readonly step: 1 | -1,
  ) {
    super();
    this.number = generation.addReader();
  }

  // The result object is created in only one place, so that the engine can optimise it away.
  next(): { done: boolean; value: unknown } {
    const done = this.left === 0;
    let value: unknown;
    if (done) {
      this.generation.removeReader(this.number);
      this.number = -1;
    } else {
      let at = this.index - this.leafStart;
      if (at < 0 || at >= this.keys.length) at = this.enterLeaf();
      const { part, keys, values } = this;
      value = part === KEY ? keys[at] : part === ITEM ? [keys[at], values[at]] : values[at];
      this.left--;
      this.index += this.step;
    }
    return { done, value };
  }

  private enterLeaf(): number {
    const [{ keys, items }, at] = leafAt(this.root, this.index);
    this.keys = keys;
    this.values = items;
    this.leafStart = this.index - at;
    return at;
  }
}
