/**
 * The store of the sorted collections: a B+ tree that can be searched by key or by index.
 *
 * `seek` sets a cursor: a leaf, a position in it, and the path to it. Every change is made at the cursor and
 * compares nothing, so a comparator that throws changes nothing. Reading does not use the cursor.
 */
import { ascending, checkFirst, type Comparator } from '../core/compare.js';
import { ITEM, KEY, partOf, type AnyItemIterator, type ItemPart } from '../core/iterators.js';
import type { Store } from '../core/store.js';
import { BTreeIterator } from './b-tree-iterator.js';
import {
  changeable,
  childAt,
  childOf,
  Generation,
  join,
  lastKeyOf,
  leafAt,
  MAX_ENTRIES,
  MIN_ENTRIES,
  split,
  type Node,
} from './b-tree-node.js';

const emptyLeaf = <K>(): Node<K> => ({ keys: [], items: [], counts: undefined, generation: 0 });

// Loops, because `splice` allocates. Keys have their own functions, so that the engine sees only one kind of array
// in each.
function insertKey<K>(keys: K[], at: number, key: K): void {
  for (let i = keys.push(key) - 1; i > at; i--) keys[i] = keys[i - 1]!;
  keys[at] = key;
}

function removeKey(keys: unknown[], at: number): void {
  for (let i = at + 1; i < keys.length; i++) keys[i - 1] = keys[i];
  keys.pop();
}

export class BTree<K, V> implements Store {
  /** Set by a map. A list's items are the keys alone. */
  keyedBy: 'pair' | undefined = undefined;
  size = 0;
  private readonly generation = new Generation();
  private root = emptyLeaf<K>();
  private leaf = this.root;
  private at = 0;
  private branches: Node<K>[] = [];
  private turns: number[] = [];

  constructor(readonly compare: Comparator<K>) {}

  /** The value of the first entry with `key`, or else `absent`. */
  get<Absent>(key: K, absent: Absent): V | Absent {
    let node = this.rootFor(key);
    while (node.counts !== undefined) node = childOf(node, this.search(node, key, false));
    const at = this.search(node, key, false);
    return this.matches(node, at, key) ? (node.items[at] as V) : absent;
  }

  /** How many keys are below `key` or, with `past`, are not above it. */
  rank(key: K, past: boolean): number {
    let [node, rank] = [this.rootFor(key), 0];
    while (node.counts !== undefined) {
      const turn = this.search(node, key, past);
      for (let i = 0; i < turn; i++) rank += node.counts[i]!;
      node = childOf(node, turn);
    }
    return rank + this.search(node, key, past);
  }

  /** `index` must be in range. */
  itemAt(index: number): unknown {
    const [{ keys, items }, at] = leafAt(this.root, index);
    return partOf(this.partFor(ITEM), keys[at], items[at]);
  }

  /** The items at indices start..end. */
  slice(start: number, end: number): unknown[] {
    const part = this.partFor(ITEM);
    const results: unknown[] = [];
    while (start < end) {
      const [{ keys, items }, first] = leafAt(this.root, start);
      let at = first;
      do results.push(partOf(part, keys[at], items[at]));
      while (++start < end && ++at < keys.length);
    }
    return results;
  }

  iterate(part: ItemPart): AnyItemIterator {
    return this.iterateFrom(0, this.size, 1, part);
  }

  iterateFrom(index: number, count: number, step: 1 | -1, part: ItemPart): AnyItemIterator {
    return new BTreeIterator(this.root, this.generation, this.partFor(part), count, index, step);
  }

  /** Moves to the first key that is not below `key`, or with `past` the first above it; or to the end. */
  seek(key: K, past: boolean): this {
    let node = this.rootFor(key);
    for (let depth = 0; node.counts !== undefined; depth++)
      node = this.descend(depth, node, this.search(node, key, past));
    this.leaf = node;
    this.at = this.search(node, key, past);
    return this;
  }

  /** Seeks `key`, and returns whether it is there. */
  find(key: K): boolean {
    this.seek(key, false);
    return this.matches(this.leaf, this.at, key);
  }

  /** `index` must be in range. */
  seekIndex(index: number): this {
    let node = this.root;
    for (let depth = 0; node.counts !== undefined; depth++) {
      const [turn, before] = childAt(node, index);
      node = this.descend(depth, node, turn);
      index -= before;
    }
    this.leaf = node;
    this.at = index;
    return this;
  }

  /** Replaces the value at the cursor. */
  replace(value: V): void {
    this.leafToChange().items[this.at] = value;
  }

  /** Inserts before the cursor, and invalidates the cursor. */
  insert(key: K, value: V): void {
    const { keys, items } = this.leafToChange();
    insertKey(keys, this.at, key);
    items.splice(this.at, 0, value);
    this.repair(1);
  }

  /** Removes the entry at the cursor, and invalidates the cursor. */
  remove(): void {
    const { keys, items } = this.leafToChange();
    removeKey(keys, this.at);
    items.splice(this.at, 1);
    this.repair(-1);
  }

  clear(): void {
    this.size = 0;
    this.root = this.leaf = emptyLeaf();
    this.branches = [];
  }

  private partFor(part: ItemPart): ItemPart {
    return this.keyedBy === undefined ? KEY : part;
  }

  private rootFor(key: K): Node<K> {
    if (this.size === 0) checkFirst(this.compare, key);
    return this.root;
  }

  private matches({ keys }: Node<K>, at: number, key: K): boolean {
    return at < keys.length && this.compare(keys[at]!, key) === 0;
  }

  private descend(depth: number, branch: Node<K>, turn: number): Node<K> {
    this.branches[depth] = branch;
    this.turns[depth] = turn;
    return childOf(branch, turn);
  }

  /** A branch's last child takes every key that is above the other children. */
  private search({ keys, counts }: Node<K>, key: K, past: boolean): number {
    const { compare } = this;
    let low = 0;
    let high = counts === undefined ? keys.length : keys.length - 1;
    if (
      compare === ascending &&
      !past &&
      typeof key === 'number' &&
      typeof keys[0] === 'number' &&
      !Number.isNaN(key)
    ) {
      // The commonest case, with no call and no branch on the keys.
      while (high > 0) {
        const half = high >> 1;
        low += (high - half) & (0 - +((keys[low + half] as number) < key));
        high = half;
      }
      return low;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      const order = compare(keys[middle]!, key);
      if (order < 0 || (past && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * Copies any node on the cursor's path that an iterator may be using. If the leaf may change, so may its whole
   * path.
   */
  private leafToChange(): Node<K> {
    const generation = this.generation.forChange();
    if (this.leaf.generation === generation) return this.leaf;
    let node = (this.root = changeable(this.root, generation));
    for (let depth = 0; node.counts !== undefined; depth++) {
      const turn = this.turns[depth]!;
      node.items[turn] = changeable(childOf(node, turn), generation);
      node = this.descend(depth, node, turn);
    }
    return (this.leaf = node);
  }

  /** Restores the invariants on the way up from a leaf that has gained or lost an entry. */
  private repair(change: 1 | -1): void {
    this.size += change;
    let node = this.leaf;
    for (let depth = this.branches.length - 1; depth >= 0; depth--) {
      const branch = this.branches[depth]!;
      const turn = this.turns[depth]!;
      branch.counts![turn]! += change;
      branch.keys[turn] = lastKeyOf(node);
      if (node.keys.length > MAX_ENTRIES) split(branch, turn);
      else if (node.keys.length < MIN_ENTRIES) join(branch, Math.max(turn - 1, 0));
      node = branch;
    }
    if (node.keys.length > MAX_ENTRIES) {
      this.root = {
        keys: [lastKeyOf(node)],
        items: [node],
        counts: [this.size],
        generation: node.generation,
      };
      split(this.root, 0);
    } else if (node.counts?.length === 1) {
      this.root = childOf(node, 0);
      this.branches.pop();
    }
  }
}
