import { filled, sameValue } from '../core/collection.js';
import { FRONT } from '../core/drafts.js';
import { assignItem, NodeList } from './node-list.js';

/** A place in a `SinglyLinkedList`. Once removed it keeps its value and has no neighbour. */
export interface SinglyListNode<T> {
  /** The item. Assigning to it replaces the item in the list. */
  value: T;
  /** The node after it. */
  readonly next: SinglyListNode<T> | undefined;
}

class Link<T> {
  constructor(
    public item: T,
    public next: Link<T> | undefined,
    public list: SinglyLinkedList<T> | undefined,
  ) {}

  get value(): T {
    return this.item;
  }

  set value(value: T) {
    assignItem(this, value);
  }
}

/** A list whose nodes point forward only, and which knows both of its ends. */
export class SinglyLinkedList<T> extends NodeList<T, SinglyListNode<T>> {
  #head: Link<T> | undefined;
  #tail: Link<T> | undefined;
  #length = 0;

  /** A list of `values`, front to back. */
  static from<T>(values: Iterable<T>): SinglyLinkedList<T> {
    return filled(new SinglyLinkedList<T>(), values, (list, value) => list.pushBack(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#length;
  }

  /** The first node, or `undefined` if the list is empty. */
  get front(): SinglyListNode<T> | undefined {
    return this.#head;
  }

  /** The last node, or `undefined` if the list is empty. */
  get back(): SinglyListNode<T> | undefined {
    return this.#tail;
  }

  /** Adds before the first item. */
  pushFront(value: T): SinglyListNode<T> {
    return this.#insertAfter(undefined, value);
  }

  /** Adds after the last item. */
  pushBack(value: T): SinglyListNode<T> {
    return this.#insertAfter(this.#tail, value);
  }

  /** Adds `value` just after `mark`, which must be in this list. */
  insertAfter(value: T, mark: SinglyListNode<T>): SinglyListNode<T> {
    this.checkNode('mark', mark);
    return this.#insertAfter(mark as Link<T>, value);
  }

  /** Removes the first value and gives it, or `undefined` if there is none. */
  popFront(): T | undefined {
    return this.#head === undefined ? undefined : this.#remove(undefined, this.#head);
  }

  /** Removes the first item equal to `value`, and says whether there was one. */
  delete(value: T): boolean {
    for (
      let prev: Link<T> | undefined, node = this.#head;
      node !== undefined;
      prev = node, node = node.next
    ) {
      if (!sameValue(node.value, value)) continue;
      this.#remove(prev, node);
      return true;
    }
    return false;
  }

  /** Turns the list round in place. Nodes stay valid. */
  reverse(): void {
    this.journal.copyNow();
    let rest = (this.#tail = this.#head);
    this.#head = undefined;
    while (rest !== undefined) {
      const node: Link<T> = rest;
      rest = node.next;
      node.next = this.#head;
      this.#head = node;
    }
  }

  #insertAfter(prev: Link<T> | undefined, value: T): Link<T> {
    const node = new Link(value, prev === undefined ? this.#head : prev.next, this);
    if (this.journal.wants()) this.journal.added(node);
    if (prev === undefined) this.#head = node;
    else prev.next = node;
    if (node.next === undefined) this.#tail = node;
    this.#length++;
    return node;
  }

  #remove(prev: Link<T> | undefined, node: Link<T>): T {
    if (this.journal.wants()) this.journal.removed(node, node.item, prev ?? FRONT);
    if (prev === undefined) this.#head = node.next;
    else prev.next = node.next;
    if (node.next === undefined) this.#tail = prev;
    node.next = node.list = undefined;
    this.#length--;
    return node.value;
  }
}
