import { checkSettings, Collection, filled } from '../core/collection.js';
import { checkFirst, comparatorOf, type Comparator, type OrderOptions } from '../core/compare.js';
import { FRONT } from '../core/drafts.js';
import { asItemIterator, SnapshotIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';
import { inOrder, type TreeNode } from './traversal.js';

type Side = 'left' | 'right';

/** Where a node hangs, or would. */
type Place<T> = [parent: TreeNode<T>, side: Side];

class InOrderIterator<T> extends SnapshotIterator<T> {
  constructor(
    journal: Journal<T>,
    size: number,
    private readonly values: Iterator<T>,
  ) {
    super(journal, size);
  }

  protected read(): unknown {
    return this.values.next().value;
  }
}

/** A plain search tree of distinct values. It does not balance itself; `SortedList` does. */
export class BinarySearchTree<T> extends Collection<T> {
  /** The root hangs on its left, so that the root too has a parent. */
  readonly #top: TreeNode<T> = { value: undefined as T, left: null };
  readonly #compare: Comparator<T>;
  /** The values are distinct, so each is its own place. */
  readonly #journal = new Journal<T>(() => ({ items: this.toArray(), places: this.toArray() }));
  #size = 0;

  constructor(options: OrderOptions<T> = {}) {
    super();
    this.#compare = comparatorOf(checkSettings(options, 'compare').compare);
  }

  /** A tree with `values` inserted in order. */
  static from<T>(values: Iterable<T>, options?: OrderOptions<T>): BinarySearchTree<T> {
    return filled(new BinarySearchTree<T>(options), values, (tree, value) => tree.insert(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#size;
  }

  /** The tree's own nodes, for `walk`, `same` and the traversals. */
  get root(): TreeNode<T> | null {
    return this.#top.left ?? null;
  }

  /** Adds `value`. Gives `false`, and changes nothing, if an equal one is there. */
  insert(value: T): boolean {
    const [parent, side] = this.#placeOf(value);
    if (parent[side]) return false;
    if (this.#journal.wants()) this.#journal.added(value);
    parent[side] = { value, left: null, right: null };
    this.#size++;
    return true;
  }

  /** Whether an equal value is there. */
  has(value: T): boolean {
    const [parent, side] = this.#placeOf(value);
    return Boolean(parent[side]);
  }

  /** Removes the equal value, and says whether there was one. */
  delete(value: T): boolean {
    const [parent, side] = this.#placeOf(value);
    const node = parent[side];
    if (!node) return false;
    if (this.#journal.wants()) this.#journal.removed(node.value, node.value, this.#valueBefore(node.value));
    if (node.left && node.right) {
      let [above, below]: Place<T> = [node, 'right'];
      while (above[below]!.left) [above, below] = [above[below]!, 'left'];
      node.value = above[below]!.value;
      above[below] = above[below]!.right;
    } else {
      parent[side] = node.left ?? node.right;
    }
    this.#size--;
    return true;
  }

  /** The smallest value. */
  min(): T | undefined {
    return this.#outermost('left');
  }

  /** The largest value. */
  max(): T | undefined {
    return this.#outermost('right');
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
    this.#journal.copyNow();
    this.#top.left = null;
    this.#size = 0;
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return [...inOrder(this.root)];
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return asItemIterator(new InOrderIterator(this.#journal, this.#size, inOrder(this.root)));
  }

  #valueBefore(value: T): unknown {
    let before: unknown = FRONT;
    for (let node = this.#top.left; node;) {
      const isBefore = this.#compare(value, node.value) > 0;
      if (isBefore) before = node.value;
      node = isBefore ? node.right : node.left;
    }
    return before;
  }

  #placeOf(value: T): Place<T> {
    checkFirst(this.#compare, value);
    let parent = this.#top;
    let side: Side = 'left';
    for (let node = parent.left; node; node = parent[side]) {
      const order = this.#compare(value, node.value);
      if (order === 0) break;
      parent = node;
      side = order < 0 ? 'left' : 'right';
    }
    return [parent, side];
  }

  #outermost(side: Side): T | undefined {
    let node = this.root;
    while (node?.[side]) node = node[side];
    return node?.value;
  }
}
