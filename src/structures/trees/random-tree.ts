import { checkCount, numberError } from '../../internal/check.js';
import type { TreeNode } from './traversal.js';

/**
 * The Tour's `tree.New`: a search tree of k, 2k, ... 10k in a random shape.
 *
 * @example
 * ```ts
 * import { inOrder, randomTree } from 'millrace';
 *
 * console.log([...inOrder(randomTree(2))].join(' '));
 * // Output:
 * // 2 4 6 8 10 12 14 16 18 20
 * ```
 */
export function randomTree(k: number): TreeNode<number>;
/** A search tree of k, 2k, ... `size` × k in a random shape, or `null` for size 0. */
export function randomTree(k: number, size: number): TreeNode<number> | null;
export function randomTree(k: number, size = 10): TreeNode<number> | null {
  if (!Number.isFinite(k)) throw numberError('k', 'a finite number', k);
  // A random root for each range gives the shapes that inserting in random order does, of depth O(log n).
  const build = (start: number, end: number): TreeNode<number> | null => {
    if (start === end) return null;
    const rank = start + Math.floor(Math.random() * (end - start));
    return {
      value: k * (k < 0 ? size - rank : rank + 1),
      left: build(start, rank),
      right: build(rank + 1, end),
    };
  };
  return build(0, checkCount('size', size));
}
