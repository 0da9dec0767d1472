import { checkFunction, typeError } from '../../internal/check.js';
import { Collection, positionOf } from '../core/collection.js';

/** What the two linked lists share: a chain of nodes that can be followed forward. */
export abstract class NodeList<
  T,
  Node extends { value: T; readonly next: Node | undefined },
> extends Collection<T> {
  /** The first node. */
  abstract readonly front: Node | undefined;
  /** The last node. */
  abstract readonly back: Node | undefined;

  /** Removes and gives the first item. */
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
    return (node as { list?: unknown } | undefined)?.list === this;
  }

  /** The item at `index`, in O(n). A negative index counts from the end. */
  at(index: number): T {
    let node = this.front!;
    for (let steps = positionOf(index, this.size); steps > 0; steps--) node = node.next!;
    return node.value;
  }

  /** The first node whose item passes `test`. */
  find(test: (value: T) => unknown): Node | undefined {
    checkFunction('test', test);
    let node = this.front;
    while (node !== undefined && !test(node.value)) node = node.next;
    return node;
  }

  /** Removes every item, and makes every node stale. */
  clear(): void {
    while (this.size > 0) this.popFront();
  }

  toArray(): T[] {
    const values = new Array<T>(this.size);
    for (let node = this.front, i = 0; node !== undefined; node = node.next) values[i++] = node.value;
    return values;
  }

  /** @internal */
  protected checkNode(name: string, node: Node): void {
    if (!this.has(node))
      throw typeError(name, 'a node that is in this list, not a removed or foreign one', node);
  }
}
