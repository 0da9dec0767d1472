/** Every traversal is lazy and keeps its own stack, so a tree may have any depth. */
import { checkFunction, typeError } from '../../internal/check.js';
import { Ring } from '../../internal/ring.js';

/** A node of a binary tree. Any object of this shape will do. */
export interface TreeNode<T> {
  /** What the node holds. */
  value: T;
  /** The subtree before it. */
  left?: TreeNode<T> | null | undefined;
  /** The subtree after it. */
  right?: TreeNode<T> | null | undefined;
}

/** A binary tree: its root, or nothing for an empty one. */
export type Tree<T> = TreeNode<T> | null | undefined;

function isNode<T>(tree: Tree<T>): tree is TreeNode<T> {
  if (tree === null || tree === undefined) return false;
  if (typeof tree === 'object' && 'value' in tree) return true;
  throw typeError('tree', 'a node with a value, null or undefined', tree);
}

/**
 * The values: each node, then its left subtree, then its right.
 *
 * @example
 * ```ts
 * import { preOrder } from 'millrace';
 *
 * const tree = { value: 2, left: { value: 1 }, right: { value: 4, left: { value: 3 } } };
 * console.log([...preOrder(tree)]);
 * // Output:
 * // [ 2, 1, 4, 3 ]
 * ```
 */
export function* preOrder<T>(tree: Tree<T>): Generator<T, void> {
  for (const stack = [tree]; stack.length > 0;) {
    const node = stack.pop();
    if (!isNode(node)) continue;
    yield node.value;
    stack.push(node.right, node.left);
  }
}

/**
 * The values: each node's left subtree, then the node, then its right subtree.
 *
 * @example
 * ```ts
 * import { inOrder } from 'millrace';
 *
 * const tree = { value: 2, left: { value: 1 }, right: { value: 4, left: { value: 3 } } };
 * console.log([...inOrder(tree)]);
 * // Output:
 * // [ 1, 2, 3, 4 ]
 * ```
 */
export function* inOrder<T>(tree: Tree<T>): Generator<T, void> {
  const stack: TreeNode<T>[] = [];
  for (let next = tree; ;) {
    for (; isNode(next); next = next.left) stack.push(next);
    const node = stack.pop();
    if (node === undefined) return;
    yield node.value;
    next = node.right;
  }
}

/**
 * The values: each node's left subtree, then its right, then the node.
 *
 * @example
 * ```ts
 * import { postOrder } from 'millrace';
 *
 * const tree = { value: 2, left: { value: 1 }, right: { value: 4, left: { value: 3 } } };
 * console.log([...postOrder(tree)]);
 * // Output:
 * // [ 1, 3, 4, 2 ]
 * ```
 */
export function* postOrder<T>(tree: Tree<T>): Generator<T, void> {
  const stack: [node: Tree<T>, subtreesDone: boolean][] = [[tree, false]];
  for (let top; (top = stack.pop()) !== undefined;) {
    const [node, subtreesDone] = top;
    if (!isNode(node)) continue;
    if (subtreesDone) yield node.value;
    else stack.push([node, true], [node.right, false], [node.left, false]);
  }
}

/**
 * The values level by level, each from left to right.
 *
 * @example
 * ```ts
 * import { levelOrder } from 'millrace';
 *
 * const tree = { value: 3, left: { value: 2, left: { value: 1 } }, right: { value: 4 } };
 * console.log([...levelOrder(tree)]);
 * // Output:
 * // [ 3, 2, 4, 1 ]
 * ```
 */
export function* levelOrder<T>(tree: Tree<T>): Generator<T, void> {
  const queue = new Ring<Tree<T>>();
  for (queue.pushBack(tree); queue.size > 0;) {
    const node = queue.popFront();
    if (!isNode(node)) continue;
    yield node.value;
    queue.pushBack(node.left);
    queue.pushBack(node.right);
  }
}

/**
 * Each path of values from the root of a binary tree to a leaf, left to right.
 *
 * @example
 * ```ts
 * import { paths } from 'millrace';
 *
 * const tree = { value: 2, left: { value: 1 }, right: { value: 4, left: { value: 3 } } };
 * console.log([...paths(tree)]);
 * // Output:
 * // [ [ 2, 1 ], [ 2, 4, 3 ] ]
 * ```
 */
export function paths<T>(tree: Tree<T>): Generator<T[], void>;
/**
 * Each path from `root` to a node with no children. `children` also receives the path so far, which allows a
 * backtracking search: return only the choices that are still allowed.
 */
export function paths<N>(
  root: N,
  children: (node: N, path: readonly N[]) => Iterable<N>,
): Generator<N[], void>;
export function* paths<N>(
  root: N,
  children?: (node: N, path: readonly N[]) => Iterable<N>,
): Generator<unknown[], void> {
  if (children === undefined) {
    const tree = root as Tree<unknown>;
    if (!isNode(tree)) return;
    for (const path of paths(tree, ({ left, right }) => [left, right].filter(isNode)))
      yield path.map(({ value }) => value);
    return;
  }
  checkFunction('children', children);
  const path = [root];
  const choices = [children(root, path)[Symbol.iterator]()];
  for (let justDescended = true; choices.length > 0;) {
    const choice = choices.at(-1)!.next();
    if (choice.done) {
      if (justDescended) yield [...path];
      path.pop();
      choices.pop();
    } else {
      path.push(choice.value);
      choices.push(children(choice.value, path)[Symbol.iterator]());
    }
    justDescended = !choice.done;
  }
}
