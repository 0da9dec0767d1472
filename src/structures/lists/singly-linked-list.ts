import { filled, sameValue } from '../core/arguments.js';
import { STORE } from '../core/store.js';
import { assignItem, type Chain, type ChainNode } from './chain.js';
import { checkNode, LinkedCollection } from './linked-collection.js';

/** A node of a `SinglyLinkedList`. Once removed, it keeps its value and has no neighbour. */
export interface SinglyListNode<T> {
  /** The item. Assigning to it replaces the item in the list. */
  value: T;
  /** The node after it. */
  readonly next: SinglyListNode<T> | undefined;
}

class SingleNode<T> implements ChainNode<T> {
  constructor(
    public item: T,
    public next: ChainNode<T> | undefined,
    public chain: Chain<T> | undefined,
  ) {}

  get value(): T {
    return this.item;
  }

  set value(value: T) {
    assignItem(this, value);
  }
}

/** Returns the node as the list exposes it, which a proxy may have wrapped. */
function insertAfter<T>(chain: Chain<T>, prev: ChainNode<T> | undefined, value: T): ChainNode<T> {
  const node = new SingleNode(value, prev === undefined ? chain.front : prev.next, chain);
  chain.record(prev);
  if (prev === undefined) chain.front = node;
  else prev.next = node;
  if (node.next === undefined) chain.back = node;
  chain.size++;
  return (prev === undefined ? chain.front : prev.next)!;
}

function remove<T>(chain: Chain<T>, prev: ChainNode<T> | undefined, node: ChainNode<T>): T {
  chain.record(prev);
  chain.record(node);
  chain.size--;
  if (prev === undefined) chain.front = node.next;
  else prev.next = node.next;
  if (node.next === undefined) chain.back = prev;
  node.next = node.chain = undefined;
  return node.item;
}

/**
 * A list whose nodes point forward only, and which knows both of its ends.
 *
 * @example
 * ```ts
 * import { SinglyLinkedList } from 'millrace';
 *
 * const list = SinglyLinkedList.from(['oats', 'rye']);
 * list.reverse();
 * console.log(list.popFront());
 * // Output:
 * // rye
 * ```
 */
export class SinglyLinkedList<T> extends LinkedCollection<T, SinglyListNode<T>> {
  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>): SinglyLinkedList<T> {
    return filled(new SinglyLinkedList<T>(), values, (list, value) => list.pushBack(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The first node, or `undefined` if the list is empty. */
  get front(): SinglyListNode<T> | undefined {
    return this[STORE].front;
  }

  /** The last node, or `undefined` if the list is empty. */
  get back(): SinglyListNode<T> | undefined {
    return this[STORE].back;
  }

  /** Adds before the first item. */
  pushFront(value: T): SinglyListNode<T> {
    return insertAfter(this[STORE], undefined, value);
  }

  /** Adds after the last item. */
  pushBack(value: T): SinglyListNode<T> {
    return insertAfter(this[STORE], this[STORE].back, value);
  }

  /** Adds `value` just after `mark`, which must be in this list. */
  insertAfter(value: T, mark: SinglyListNode<T>): SinglyListNode<T> {
    return insertAfter(this[STORE], checkNode(this, 'mark', mark), value);
  }

  /** Removes the first value and returns it, or `undefined` if there is none. */
  popFront(): T | undefined {
    const chain = this[STORE];
    return chain.front === undefined ? undefined : remove(chain, undefined, chain.front);
  }

  /** Removes the first item equal to `value`, and returns whether there was one. */
  delete(value: T): boolean {
    for (
      let prev: ChainNode<T> | undefined, node = this[STORE].front;
      node !== undefined;
      prev = node, node = node.next
    ) {
      if (!sameValue(node.value, value)) continue;
      remove(this[STORE], prev, node);
      return true;
    }
    return false;
  }

  /** Reverses the list in place. Nodes stay valid. */
  reverse(): void {
    const chain = this[STORE];
    const { front, back, size } = chain;
    chain.undoLog.recordAll(chain);
    chain.size = 0; // A proxy's watcher may read the list at any of these steps.
    for (let node = front, prev: ChainNode<T> | undefined; node !== undefined;) {
      const { next } = node;
      node.next = prev;
      [prev, node] = [node, next];
    }
    [chain.front, chain.back, chain.size] = [back, front, size];
  }
}
