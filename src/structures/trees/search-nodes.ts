/** The store of a `BinarySearchTree`. Each node is a cell of the undo log. */
import { checkFirst, type Comparator } from '../core/compare.js';
import { indexIn } from '../core/identity.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';
import type { Tree, TreeNode } from './traversal.js';

type ChildSide = 'left' | 'right';

/** Where a node is attached, or would be. */
export type Attachment<T> = [parent: TreeNode<T>, side: ChildSide];

class InOrderIterator<T> extends SnapshotIterator<TreeNode<T>, TreeNode<T>> {
  private readonly stack: TreeNode<T>[] = [];
  private subtree: Tree<T>;

  constructor({ undoLog, size, top }: SearchNodes<T>) {
    super(undoLog, size);
    this.subtree = top.left;
  }

  protected read(): unknown {
    for (let node = this.subtree; node; node = this.asItWas(node).left) this.stack.push(node);
    const { value, right } = this.asItWas(this.stack.pop()!);
    this.subtree = right;
    return value;
  }

  private asItWas(node: TreeNode<T>): TreeNode<T> {
    return this.past?.(node) ?? node;
  }
}

export class SearchNodes<T> implements Store, UndoLogged<TreeNode<T>, TreeNode<T>> {
  readonly undoLog = new UndoLog<TreeNode<T>, TreeNode<T>>();
  /** A sentinel whose left child is the root, so that the root too has a parent. */
  readonly top: TreeNode<T> = { value: undefined as T, left: null };
  size = 0;

  constructor(private readonly compare: Comparator<T>) {}

  placeOf(value: T): Attachment<T> {
    const { compare } = this;
    checkFirst(compare, value);
    let parent = this.top;
    let side: ChildSide = 'left';
    for (let node = parent.left; node; node = parent[side]) {
      const order = compare(value, node.value);
      if (order === 0) break;
      parent = node;
      side = order < 0 ? 'left' : 'right';
    }
    return [parent, side];
  }

  /** Records `node`, which is about to change, and returns it. */
  changing(node: TreeNode<T>): TreeNode<T> {
    this.undoLog.record(this, node);
    return node;
  }

  outermost(side: ChildSide): T | undefined {
    let node = this.top.left;
    while (node?.[side]) node = node[side];
    return node?.value;
  }

  iterate(): AnyItemIterator {
    return new InOrderIterator(this);
  }

  stateOf({ value, left, right }: TreeNode<T>): TreeNode<T> {
    return { value, left, right };
  }

  copy(): Past<TreeNode<T>, TreeNode<T>> {
    const nodes = [this.top];
    for (const { left, right } of nodes) {
      if (left) nodes.push(left);
      if (right) nodes.push(right);
    }
    const [states, indexOf] = [nodes.map((node) => this.stateOf(node)), indexIn(nodes)];
    return (node) => states[indexOf(node) ?? -1];
  }
}
