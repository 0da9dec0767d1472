import { checkSettings, filled } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { comparatorOf, type OrderOptions } from '../core/compare.js';
import { attach, STORE } from '../core/store.js';
import { SearchNodes, type Attachment } from './search-nodes.js';
import { inOrder, type TreeNode } from './traversal.js';

/**
 * A plain search tree of distinct values. It does not balance itself; `SortedList` does.
 *
 * @example
 * ```ts
 * import { BinarySearchTree } from 'millrace';
 *
 * const tree = BinarySearchTree.from([2, 3, 1]);
 * console.log(tree.root?.value, tree.toArray());
 * // Output:
 * // 2 [ 1, 2, 3 ]
 * ```
 */
export class BinarySearchTree<T> extends Collection<T> {
  /** @internal */
  declare readonly [STORE]: SearchNodes<T>;

  constructor(options: OrderOptions<T> = {}) {
    super();
    attach(this, new SearchNodes(comparatorOf(checkSettings(options, 'compare').compare)));
  }

  /** A tree with `values` inserted in order. */
  static from<T>(values: Iterable<T>, options?: OrderOptions<T>): BinarySearchTree<T> {
    return filled(new BinarySearchTree<T>(options), values, (tree, value) => tree.insert(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The tree's own nodes, for `walk`, `same` and the traversals. */
  get root(): TreeNode<T> | null {
    return this[STORE].top.left ?? null;
  }

  /** Adds `value`. Returns `false`, and changes nothing, if an equal one is there. */
  insert(value: T): boolean {
    const nodes = this[STORE];
    const [parent, side] = nodes.placeOf(value);
    if (parent[side]) return false;
    nodes.changing(parent)[side] = { value, left: null, right: null };
    nodes.size++;
    return true;
  }

  /** Whether an equal value is there. */
  has(value: T): boolean {
    const [parent, side] = this[STORE].placeOf(value);
    return Boolean(parent[side]);
  }

  /** Removes the equal value, and returns whether there was one. */
  delete(value: T): boolean {
    const nodes = this[STORE];
    const [parent, side] = nodes.placeOf(value);
    const node = parent[side];
    if (!node) return false;
    nodes.size--;
    if (node.left && node.right) {
      let [above, below]: Attachment<T> = [node, 'right'];
      while (above[below]!.left) [above, below] = [above[below]!, 'left'];
      nodes.changing(node).value = above[below]!.value;
      nodes.changing(above)[below] = above[below]!.right;
    } else {
      nodes.changing(parent)[side] = node.left ?? node.right;
    }
    return true;
  }

  /** The smallest value. */
  min(): T | undefined {
    return this[STORE].outermost('left');
  }

  /** The largest value. */
  max(): T | undefined {
    return this[STORE].outermost('right');
  }

  /** How many nodes are on the longest path from the root: 0 when empty. It takes O(n). */
  height(): number {
    let height = 0;
    for (let level = this.root ? [this.root] : []; level.length > 0; height++) {
      level = level.flatMap(({ left, right }) => [left, right].filter((child) => !!child));
    }
    return height;
  }

  /** Removes every value. */
  clear(): void {
    // The old nodes never change again, so an iterator can keep reading them.
    this[STORE].size = 0;
    this[STORE].top.left = null;
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return [...inOrder(this.root)];
  }
}
