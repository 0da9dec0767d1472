import { checkFunction, typeError } from '../../internal/check.js';
import { positionOf } from '../core/arguments.js';
import { Collection, type Visitor } from '../core/collection.js';
import { attach, STORE } from '../core/store.js';
import { Chain, type ChainNode } from './chain.js';

/** What the two linked lists share: a chain of nodes that can be followed forward. */
export abstract class LinkedCollection<
  T,
  Node extends { value: T; readonly next: Node | undefined },
> extends Collection<T, number, T, Node> {
  /** @internal */
  declare readonly [STORE]: Chain<T>;

  /** Starts empty. To start with values, use the static `from`. */
  constructor(...nothing: []) {
    super(...nothing);
    attach(this, new Chain<T>());
  }

  /** The first node. */
  abstract readonly front: Node | undefined;
  /** The last node. */
  abstract readonly back: Node | undefined;

  /** Removes and returns the first item. */
  abstract popFront(): T | undefined;

  /** The first item. */
  peekFront(): T | undefined {
    return this.front?.value;
  }

  /** The last item. */
  peekBack(): T | undefined {
    return this.back?.value;
  }

  /** Whether `node` is in this list. */
  has(node: Node): boolean {
    return (node as Partial<ChainNode<T>> | undefined)?.chain?.id === this[STORE].id;
  }

  /** The item at `index`: O(1) at either end, and otherwise O(n). A negative index counts from the end. */
  at(index: number): T {
    let steps = positionOf(index, this.size);
    if (steps === this.size - 1) return this.back!.value;
    let node = this.front!;
    for (; steps > 0; steps--) node = node.next!;
    return node.value;
  }

  /** The first node whose item passes `test`. */
  override find<Test extends Visitor<T, number, this>>(test: Test): Node | undefined;
  /** The signature for a subclass to override. */
  override find(test: (value: T) => unknown): Node | undefined;
  override find(test: Visitor<T, number, this>): Node | undefined {
    checkFunction('test', test);
    let node = this.front;
    for (let index = 0; node !== undefined && !test(node.value, index, this); index++) node = node.next;
    return node;
  }

  /** Removes every item, and makes every node stale. */
  clear(): void {
    this[STORE].undoLog.recordAll(this[STORE]);
    while (this.size > 0) this.popFront();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    const values = new Array<T>(this.size);
    for (let node = this.front, i = 0; node !== undefined; node = node.next) values[i++] = node.value;
    return values;
  }
}

/** Checks that `node` is in the list, and returns it with the store's type. */
export function checkNode<T>(
  list: { has(node: never): boolean },
  name: string,
  node: { value: T },
): ChainNode<T> {
  if (list.has(node as never)) return node as ChainNode<T>;
  throw typeError(name, 'a node that is in this list, not a removed or foreign one', node);
}
