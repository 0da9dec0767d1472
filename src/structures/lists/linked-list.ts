import { checkFunction, checkIterable } from '../../internal/check.js';
import { filled, positionOf, sameValue } from '../core/arguments.js';
import { asItemIterator, type ItemIterator } from '../core/iterators.js';
import { STORE } from '../core/store.js';
import { assignItem, ChainIterator, type Chain, type ChainNode } from './chain.js';
import { checkNode, LinkedCollection } from './linked-collection.js';

/** A node of a `LinkedList`. Once removed, it keeps its value and has no neighbours. */
export interface ListNode<T> {
  /** The item. Assigning to it replaces the item in the list. */
  value: T;
  /** The node after it. */
  readonly next: ListNode<T> | undefined;
  /** The node before it. */
  readonly prev: ListNode<T> | undefined;
}

class DoubleNode<T> implements ChainNode<T> {
  prev: ChainNode<T> | undefined = undefined;
  next: ChainNode<T> | undefined = undefined;
  chain: Chain<T> | undefined = undefined;

  constructor(public item: T) {}

  get value(): T {
    return this.item;
  }

  set value(value: T) {
    assignItem(this, value);
  }
}

/** Links `node` between two neighbours. Returns the node as the list exposes it, which a proxy may have wrapped. */
function link<T>(
  chain: Chain<T>,
  node: ChainNode<T>,
  prev: ChainNode<T> | undefined,
  next: ChainNode<T> | undefined,
): ListNode<T> {
  if (chain.undoLog.isOn) for (const each of [prev, next]) chain.record(each);
  node.prev = prev;
  node.next = next;
  node.chain = chain;
  if (prev === undefined) chain.front = node;
  else prev.next = node;
  if (next === undefined) chain.back = node;
  else next.prev = node;
  chain.size++;
  return (prev === undefined ? chain.front : prev.next) as ListNode<T>;
}

function unlink<T>(chain: Chain<T>, node: ChainNode<T>): ChainNode<T> {
  const { prev, next } = node;
  if (chain.undoLog.isOn) for (const each of [prev, node, next]) chain.record(each);
  chain.size--;
  if (prev === undefined) chain.front = next;
  else prev.next = next;
  if (next === undefined) chain.back = prev;
  else next.prev = prev;
  node.prev = node.next = node.chain = undefined;
  return node;
}

function moveBeside<T>(
  chain: Chain<T>,
  mark: ChainNode<T>,
  node: ChainNode<T>,
  side: 'before' | 'after',
): void {
  const { prev, next } = node;
  unlink(chain, node);
  // If that removed `mark` too, they are the same node.
  if (mark.chain === undefined) link(chain, node, prev, next);
  else if (side === 'before') link(chain, node, mark.prev, mark);
  else link(chain, node, mark, mark.next);
}

/**
 * A doubly linked list, as Go's container/list. Inserting beside or moving a node that is not in the list
 * is a `TypeError` and changes nothing.
 *
 * @example
 * ```ts
 * import { LinkedList } from 'millrace';
 *
 * const list = LinkedList.from(['oats']);
 * const rye = list.pushBack('rye');
 * list.moveToFront(rye);
 * console.log(list.toArray());
 * // Output:
 * // [ 'rye', 'oats' ]
 * ```
 */
export class LinkedList<T> extends LinkedCollection<T, ListNode<T>> {
  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>): LinkedList<T> {
    return filled(new LinkedList<T>(), values, (list, value) => list.pushBack(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The first node, or `undefined` if the list is empty. */
  get front(): ListNode<T> | undefined {
    return this[STORE].front as ListNode<T> | undefined;
  }

  /** The last node, or `undefined` if the list is empty. */
  get back(): ListNode<T> | undefined {
    return this[STORE].back as ListNode<T> | undefined;
  }

  /** Adds before the first item. */
  pushFront(value: T): ListNode<T> {
    const chain = this[STORE];
    return link(chain, new DoubleNode(value), undefined, chain.front);
  }

  /** Adds after the last item. */
  pushBack(value: T): ListNode<T> {
    const chain = this[STORE];
    return link(chain, new DoubleNode(value), chain.back, undefined);
  }

  /** Removes the first value and returns it, or `undefined` if there is none. */
  popFront(): T | undefined {
    const chain = this[STORE];
    return chain.front === undefined ? undefined : unlink(chain, chain.front).item;
  }

  /** Removes and returns the last item. */
  popBack(): T | undefined {
    const chain = this[STORE];
    return chain.back === undefined ? undefined : unlink(chain, chain.back).item;
  }

  /** Adds `value` just before `mark`. */
  insertBefore(value: T, mark: ListNode<T>): ListNode<T> {
    const next = checkNode(this, 'mark', mark);
    return link(this[STORE], new DoubleNode(value), next.prev, next);
  }

  /** Adds `value` just after `mark`. */
  insertAfter(value: T, mark: ListNode<T>): ListNode<T> {
    const prev = checkNode(this, 'mark', mark);
    return link(this[STORE], new DoubleNode(value), prev, prev.next);
  }

  /** Moves `node` to just before `mark`. */
  moveBefore(node: ListNode<T>, mark: ListNode<T>): void {
    moveBeside(this[STORE], checkNode(this, 'mark', mark), checkNode(this, 'node', node), 'before');
  }

  /** Moves `node` to just after `mark`. */
  moveAfter(node: ListNode<T>, mark: ListNode<T>): void {
    moveBeside(this[STORE], checkNode(this, 'mark', mark), checkNode(this, 'node', node), 'after');
  }

  /** Makes `node` the first. */
  moveToFront(node: ListNode<T>): void {
    const chain = this[STORE];
    link(chain, unlink(chain, checkNode(this, 'node', node)), undefined, chain.front);
  }

  /** Makes `node` the last. */
  moveToBack(node: ListNode<T>): void {
    const chain = this[STORE];
    link(chain, unlink(chain, checkNode(this, 'node', node)), chain.back, undefined);
  }

  /** Removes `node`. Returns `false` if it is not in this list. */
  remove(node: ListNode<T>): boolean {
    const present = this.has(node);
    if (present) unlink(this[STORE], node as ChainNode<T>);
    return present;
  }

  /** Removes the first item equal to `value`, and returns whether there was one. */
  delete(value: T): boolean {
    const node = this.find((each) => sameValue(each, value));
    return node !== undefined && this.remove(node);
  }

  /** Adds the items of another list, of this one, or of any iterable, at the back. */
  append(values: Iterable<T>): void {
    for (const value of [...checkIterable('values', values)]) this.pushBack(value);
  }

  /** The item at `index`, reached from the nearer end. A negative index counts from the end. */
  override at(index: number): T {
    let steps = this[STORE].size - 1 - positionOf(index, this[STORE].size);
    if (steps > this[STORE].size / 2) return super.at(index);
    let node = this[STORE].back!;
    for (; steps > 0; steps--) node = node.prev!;
    return node.value;
  }

  /** The last node whose item passes `test`. */
  findLast(test: (value: T) => unknown): ListNode<T> | undefined {
    checkFunction('test', test);
    let node = this[STORE].back as ListNode<T> | undefined;
    while (node !== undefined && !test(node.value)) node = node.prev;
    return node;
  }

  /** Reverses the list in place. Nodes stay valid. */
  reverse(): void {
    const chain = this[STORE];
    const { front, back, size } = chain;
    chain.undoLog.recordAll(chain);
    chain.size = 0; // A proxy's watcher may read the list at any of these steps.
    for (let node = front; node !== undefined; node = node.prev)
      [node.prev, node.next] = [node.next, node.prev];
    [chain.front, chain.back, chain.size] = [back, front, size];
  }

  /** Visits the items that are there now, from the back to the front. */
  backward<Helpers = ItemIterator<T>>(): IterableIterator<T> & Helpers;
  /** The signature for a subclass to override. */
  backward(): IterableIterator<T>;
  backward(): IterableIterator<T> {
    return asItemIterator(new ChainIterator(this[STORE], true));
  }
}
