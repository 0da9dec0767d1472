/**
 * A B+ tree that counts, so that it can be searched by key or by index.
 *
 * - All leaves are at one depth. Every node but the root has LEAST to MOST entries.
 * - A branch's `keys[i]` is the last key under child i, and its `counts[i]` is how many are under it.
 * - A `seek` leaves a cursor: a leaf, a place in it, and the path there. Every change is made at the
 *   cursor and compares nothing, so a comparator that throws changes nothing.
 */
import { ascending, checkFirst, type Comparator } from '../core/compare.js';

/** Wide nodes mean few cache misses; beyond this, shifting entries costs more than that saves. */
const MOST = 64;
const LEAST = MOST / 4;

interface Node<K> {
  keys: K[];
  /** A leaf's values, or a branch's children. */
  items: unknown[];
  /** Only a branch has them. */
  counts: number[] | undefined;
}

const childOf = <K>(branch: Node<K>, at: number): Node<K> => branch.items[at] as Node<K>;
const lastKeyOf = <K>({ keys }: Node<K>): K => keys[keys.length - 1]!;
const countOf = <K>({ keys, counts }: Node<K>): number => counts?.reduce((a, b) => a + b) ?? keys.length;

// Loops, because `splice` allocates. Keys have their own, so that it sees only their kind of array.
function insertKey<K>(keys: K[], at: number, key: K): void {
  for (let i = keys.push(key) - 1; i > at; i--) keys[i] = keys[i - 1]!;
  keys[at] = key;
}

function removeKey(keys: unknown[], at: number): void {
  for (let i = at + 1; i < keys.length; i++) keys[i - 1] = keys[i];
  keys.pop();
}

export class BTree<K, V> {
  size = 0;
  private root: Node<K> = { keys: [], items: [], counts: undefined };
  private leaf = this.root;
  private at = 0;
  private branches: Node<K>[] = [];
  private turns: number[] = [];

  constructor(readonly compare: Comparator<K>) {}

  /** The key at the cursor. */
  get key(): K {
    return this.leaf.keys[this.at]!;
  }

  /** The value at the cursor. */
  get value(): V {
    return this.leaf.items[this.at] as V;
  }

  set value(value: V) {
    this.leaf.items[this.at] = value;
  }

  /** The index of the cursor. */
  get index(): number {
    let index = this.at;
    this.branches.forEach(({ counts }, depth) => {
      for (let i = 0; i < this.turns[depth]!; i++) index += counts![i]!;
    });
    return index;
  }

  /** Moves to the first key that is not below `key`, or with `past` the first above it; or to the end. */
  seek(key: K, past: boolean): this {
    if (this.size === 0) checkFirst(this.compare, key);
    let node = this.root;
    for (let depth = 0; node.counts !== undefined; depth++) {
      const turn = this.search(node.keys, node.keys.length - 1, key, past);
      this.branches[depth] = node;
      this.turns[depth] = turn;
      node = childOf(node, turn);
    }
    this.leaf = node;
    this.at = this.search(node.keys, node.keys.length, key, past);
    return this;
  }

  /** Seeks `key`, and says whether it is there. */
  find(key: K): boolean {
    this.seek(key, false);
    return this.at < this.leaf.keys.length && this.compare(this.key, key) === 0;
  }

  /** `index` must be in range. */
  seekIndex(index: number): this {
    let node = this.root;
    for (let depth = 0; node.counts !== undefined; depth++) {
      let turn = 0;
      while (index >= node.counts[turn]!) index -= node.counts[turn++]!;
      this.branches[depth] = node;
      this.turns[depth] = turn;
      node = childOf(node, turn);
    }
    this.leaf = node;
    this.at = index;
    return this;
  }

  /** The keys and values of the leaf that has `index`, and its place in them. It leaves the cursor alone. */
  leafAt(index: number): [keys: readonly K[], values: readonly unknown[], at: number] {
    let node = this.root;
    while (node.counts !== undefined) {
      let turn = 0;
      while (index >= node.counts[turn]!) index -= node.counts[turn++]!;
      node = childOf(node, turn);
    }
    return [node.keys, node.items, index];
  }

  /** Reads the entries at indices start..end. */
  slice<R>(start: number, end: number, read: (key: K, value: V) => R): R[] {
    const results: R[] = [];
    while (start < end) {
      const [keys, items, at] = this.leafAt(start);
      for (let i = at; i < keys.length && start < end; i++, start++)
        results.push(read(keys[i]!, items[i] as V));
    }
    return results;
  }

  /** Inserts before the cursor, and spends the cursor. */
  insert(key: K, value: V): void {
    insertKey(this.leaf.keys, this.at, key);
    this.leaf.items.splice(this.at, 0, value);
    this.repair(1);
  }

  /** Removes the entry at the cursor, and spends the cursor. */
  remove(): void {
    removeKey(this.leaf.keys, this.at);
    this.leaf.items.splice(this.at, 1);
    this.repair(-1);
  }

  clear(): void {
    this.root = this.leaf = { keys: [], items: [], counts: undefined };
    this.branches = [];
    this.size = 0;
  }

  private search(keys: K[], high: number, key: K, past: boolean): number {
    const { compare } = this;
    let low = 0;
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

  /** Restores the invariants on the way up from a leaf that has gained or lost an entry. */
  private repair(change: 1 | -1): void {
    this.size += change;
    let node = this.leaf;
    for (let depth = this.branches.length - 1; depth >= 0; depth--) {
      const branch = this.branches[depth]!;
      const turn = this.turns[depth]!;
      branch.counts![turn]! += change;
      branch.keys[turn] = lastKeyOf(node);
      if (node.keys.length > MOST) split(branch, turn);
      else if (node.keys.length < LEAST) join(branch, Math.max(turn - 1, 0));
      node = branch;
    }
    if (node.keys.length > MOST) {
      this.root = { keys: [lastKeyOf(node)], items: [node], counts: [this.size] };
      split(this.root, 0);
    } else if (node.counts?.length === 1) {
      this.root = childOf(node, 0);
      this.branches.pop();
    }
  }
}

/** Cuts child `at` in two. */
function split<K>(branch: Node<K>, at: number): void {
  const left = childOf(branch, at);
  const half = left.keys.length >> 1;
  const right = {
    keys: left.keys.splice(half),
    items: left.items.splice(half),
    counts: left.counts?.splice(half),
  };
  branch.keys.splice(at, 1, lastKeyOf(left), lastKeyOf(right));
  branch.items.splice(at, 1, left, right);
  branch.counts!.splice(at, 1, countOf(left), countOf(right));
}

/** Joins children `at` and `at + 1`, and shares them out again if that is too many. */
function join<K>(branch: Node<K>, at: number): void {
  const left = childOf(branch, at);
  const right = childOf(branch, at + 1);
  left.keys.push(...right.keys.splice(0));
  left.items.push(...right.items.splice(0));
  left.counts?.push(...right.counts!);
  branch.keys.splice(at, 1);
  branch.items.splice(at + 1, 1);
  branch.counts!.splice(at, 2, countOf(left));
  if (left.keys.length > MOST) split(branch, at);
}
