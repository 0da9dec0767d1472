import { checkFunction, checkIterable } from '../../internal/check.js';
import { filled, positionOf, sameValue } from '../core/collection.js';
import { FRONT } from '../core/drafts.js';
import { asItemIterator, ITEM, SnapshotIterator, type ItemIterator } from '../core/iterators.js';
import type { Journal } from '../core/journal.js';
import { assignItem, NodeList } from './node-list.js';

/** A place in a `LinkedList`. Once removed it keeps its value and has no neighbours. */
export interface ListNode<T> {
  /** The item. Assigning to it replaces the item in the list. */
  value: T;
  /** The node after it. */
  readonly next: ListNode<T> | undefined;
  /** The node before it. */
  readonly prev: ListNode<T> | undefined;
}

class Link<T> {
  constructor(
    public item: T,
    public prev: Link<T> | undefined,
    public next: Link<T> | undefined,
    public list: LinkedList<T> | undefined,
  ) {}

  get value(): T {
    return this.item;
  }

  set value(value: T) {
    assignItem(this, value);
  }
}

class BackwardIterator<T> extends SnapshotIterator<T> {
  constructor(
    journal: Journal<T>,
    size: number,
    private node: Link<T> | undefined,
  ) {
    super(journal, size, ITEM, size, size - 1, -1);
  }

  protected read(): unknown {
    const { item, prev } = this.node!;
    this.node = prev;
    return item;
  }
}

/**
 * A doubly linked list, as Go's container/list. Inserting beside or moving a node that is not in the list
 * is a `TypeError` and changes nothing.
 */
export class LinkedList<T> extends NodeList<T, ListNode<T>> {
  #front: Link<T> | undefined;
  #back: Link<T> | undefined;
  #size = 0;

  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>): LinkedList<T> {
    return filled(new LinkedList<T>(), values, (list, value) => list.pushBack(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#size;
  }

  /** The first node, or `undefined` if the list is empty. */
  get front(): ListNode<T> | undefined {
    return this.#front;
  }

  /** The last node, or `undefined` if the list is empty. */
  get back(): ListNode<T> | undefined {
    return this.#back;
  }

  /** Adds before the first item. */
  pushFront(value: T): ListNode<T> {
    return this.#insert(value, undefined, this.#front);
  }

  /** Adds after the last item. */
  pushBack(value: T): ListNode<T> {
    return this.#insert(value, this.#back, undefined);
  }

  /** Removes the first value and gives it, or `undefined` if there is none. */
  popFront(): T | undefined {
    return this.#front === undefined ? undefined : this.#remove(this.#front);
  }

  /** Removes and gives the last item. */
  popBack(): T | undefined {
    return this.#back === undefined ? undefined : this.#remove(this.#back);
  }

  /** Adds `value` just before `mark`. */
  insertBefore(value: T, mark: ListNode<T>): ListNode<T> {
    const next = this.#own('mark', mark);
    return this.#insert(value, next.prev, next);
  }

  /** Adds `value` just after `mark`. */
  insertAfter(value: T, mark: ListNode<T>): ListNode<T> {
    const prev = this.#own('mark', mark);
    return this.#insert(value, prev, prev.next);
  }

  /** Moves `node` to just before `mark`. */
  moveBefore(node: ListNode<T>, mark: ListNode<T>): void {
    const next = this.#own('mark', mark);
    this.#move(this.#own('node', node), next.prev, next);
  }

  /** Moves `node` to just after `mark`. */
  moveAfter(node: ListNode<T>, mark: ListNode<T>): void {
    const prev = this.#own('mark', mark);
    this.#move(this.#own('node', node), prev, prev.next);
  }

  /** Makes `node` the first. */
  moveToFront(node: ListNode<T>): void {
    this.#move(this.#own('node', node), undefined, this.#front);
  }

  /** Makes `node` the last. */
  moveToBack(node: ListNode<T>): void {
    this.#move(this.#own('node', node), this.#back, undefined);
  }

  /** Removes `node`. Gives `false` if it is not in this list. */
  remove(node: ListNode<T>): boolean {
    const present = this.has(node);
    if (present) this.#remove(node as Link<T>);
    return present;
  }

  /** Removes the first item equal to `value`, and says whether there was one. */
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
    let steps = this.#size - 1 - positionOf(index, this.#size);
    if (steps > this.#size / 2) return super.at(index);
    let node = this.#back!;
    for (; steps > 0; steps--) node = node.prev!;
    return node.value;
  }

  /** The last node whose item passes `test`. */
  findLast(test: (value: T) => unknown): ListNode<T> | undefined {
    checkFunction('test', test);
    let node = this.#back;
    while (node !== undefined && !test(node.value)) node = node.prev;
    return node;
  }

  /** Turns the list round in place. Nodes stay valid. */
  reverse(): void {
    this.journal.copyNow();
    for (let node = this.#front; node !== undefined; node = node.prev)
      [node.prev, node.next] = [node.next, node.prev];
    [this.#front, this.#back] = [this.#back, this.#front];
  }

  /** Visits the items that are there now, from the back to the front. */
  backward(): ItemIterator<T> {
    return asItemIterator(new BackwardIterator(this.journal, this.#size, this.#back));
  }

  #own(name: string, node: ListNode<T>): Link<T> {
    this.checkNode(name, node);
    return node as Link<T>;
  }

  #join(prev: Link<T> | undefined, next: Link<T> | undefined): void {
    if (prev === undefined) this.#front = next;
    else prev.next = next;
    if (next === undefined) this.#back = prev;
    else next.prev = prev;
  }

  #insert(value: T, prev: Link<T> | undefined, next: Link<T> | undefined): Link<T> {
    const node = new Link(value, prev, next, this);
    if (this.journal.isOn && this.journal.wants()) this.journal.added(node);
    if (prev === undefined) this.#front = node;
    else prev.next = node;
    if (next === undefined) this.#back = node;
    else next.prev = node;
    this.#size++;
    return node;
  }

  #move(node: Link<T>, prev: Link<T> | undefined, next: Link<T> | undefined): void {
    if (node === prev || node === next) return;
    if (this.#noteRemoval(node)) this.journal.added(node);
    this.#join(node.prev, node.next);
    this.#join(prev, node);
    this.#join(node, next);
  }

  #noteRemoval(node: Link<T>): boolean {
    const isNoted = this.journal.wants();
    if (isNoted) this.journal.removed(node, node.item, node.prev ?? FRONT);
    return isNoted;
  }

  #remove(node: Link<T>): T {
    if (this.journal.isOn) this.#noteRemoval(node);
    this.#join(node.prev, node.next);
    node.prev = node.next = node.list = undefined;
    this.#size--;
    return node.value;
  }
}
