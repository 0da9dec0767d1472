/**
 * The nodes of a counted B+ tree.
 *
 * - All leaves are at the same depth. Every node but the root has MIN_ENTRIES to MAX_ENTRIES entries.
 * - A branch's `keys[i]` is the last key under child i, and its `counts[i]` is how many keys are under that child.
 * - Only a node of the current generation may change. An older one may be in use by an iterator, and is copied
 *   first.
 */
import { Opaque } from '../../internal/opaque.js';

/** Wide nodes mean few cache misses; beyond this, shifting entries costs more than that saves. */
export const MAX_ENTRIES = 64;
export const MIN_ENTRIES = MAX_ENTRIES / 4;

export interface Node<K> {
  keys: K[];
  /** A leaf's values, or a branch's children. */
  items: unknown[];
  /** Only a branch has them. */
  counts: number[] | undefined;
  generation: number;
}

/** A new generation starts at the first change while an iterator is unfinished. */
export class Generation extends Opaque {
  private number = 0;
  private readers = 0;

  addReader(): number {
    this.readers++;
    return this.number;
  }

  removeReader(number: number): void {
    if (number === this.number) this.readers--;
  }

  forChange(): number {
    if (this.readers > 0) this.number++;
    this.readers = 0;
    return this.number;
  }
}

export const childOf = <K>(branch: Node<K>, at: number): Node<K> => branch.items[at] as Node<K>;
export const lastKeyOf = <K>({ keys }: Node<K>): K => keys[keys.length - 1]!;
const countOf = <K>({ keys, counts }: Node<K>): number => counts?.reduce((a, b) => a + b) ?? keys.length;

/** The node, or a copy of it that may change. */
export function changeable<K>(node: Node<K>, generation: number): Node<K> {
  if (node.generation === generation) return node;
  return { keys: node.keys.slice(), items: node.items.slice(), counts: node.counts?.slice(), generation };
}

/** Which child of `branch` has `index`, and how many entries come before that child. */
export function childAt<K>({ items, counts }: Node<K>, index: number): [turn: number, before: number] {
  let [turn, before] = [0, 0];
  while (turn < items.length - 1 && index >= before + counts![turn]!) before += counts![turn++]!;
  return [turn, before];
}

/** The leaf that has `index`, and the position within that leaf. */
export function leafAt<K>(node: Node<K>, index: number): [leaf: Node<K>, at: number] {
  while (node.counts !== undefined) {
    const [turn, before] = childAt(node, index);
    node = childOf(node, turn);
    index -= before;
  }
  return [node, index];
}

/** Cuts child `at` in two. */
export function split<K>(branch: Node<K>, at: number): void {
  const left = childOf(branch, at);
  const half = left.keys.length >> 1;
  const right = {
    keys: left.keys.splice(half),
    items: left.items.splice(half),
    counts: left.counts?.splice(half),
    generation: left.generation,
  };
  branch.keys.splice(at, 1, lastKeyOf(left), lastKeyOf(right));
  branch.items.splice(at, 1, left, right);
  branch.counts!.splice(at, 1, countOf(left), countOf(right));
}

/** Merges children `at` and `at + 1`, and splits them again if that is too many entries. */
export function join<K>(branch: Node<K>, at: number): void {
  const left = changeable(childOf(branch, at), branch.generation);
  const right = childOf(branch, at + 1);
  left.keys.push(...right.keys);
  left.items.push(...right.items);
  left.counts?.push(...right.counts!);
  branch.keys.splice(at, 1);
  branch.items.splice(at, 2, left);
  branch.counts!.splice(at, 2, countOf(left));
  if (left.keys.length > MAX_ENTRIES) split(branch, at);
}
