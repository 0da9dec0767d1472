import { checkFunction, typeError } from '../../internal/check.js';
import { Collection, positionOf, type Visitor } from '../core/collection.js';
import { asItemIterator, SnapshotIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';

/** The setter of a node's `value`, which is an accessor so that iterators are told when it is assigned. */
export function assignItem<T>(
  node: { item: T; list: { readonly journal: Journal<T> } | undefined },
  value: T,
): void {
  const journal = node.list?.journal;
  if (journal?.wants()) journal.replaced(node, node.item);
  node.item = value;
}

class ForwardIterator<T> extends SnapshotIterator<T> {
  constructor(
    journal: Journal<T>,
    size: number,
    private node: { value: T; next: unknown } | undefined,
  ) {
    super(journal, size);
  }

  protected read(): unknown {
    const node = this.node!;
    this.node = node.next as typeof node;
    return node.value;
  }
}

/** What the two linked lists share: a chain of nodes that can be followed forward. */
export abstract class NodeList<
  T,
  Node extends { value: T; readonly next: Node | undefined },
> extends Collection<T, number, T, Node> {
  /** An item's place is its node. */
  readonly #journal = new Journal<T>(() => {
    const places = [];
    for (let node = this.front; node !== undefined; node = node.next) places.push(node);
    return { items: this.toArray(), places };
  });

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
  override find(test: Visitor<T, number, this>): Node | undefined {
    checkFunction('test', test);
    let node = this.front;
    for (let index = 0; node !== undefined && !test(node.value, index, this); index++) node = node.next;
    return node;
  }

  /** Removes every item, and makes every node stale. */
  clear(): void {
    this.#journal.copyNow();
    while (this.size > 0) this.popFront();
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    const values = new Array<T>(this.size);
    for (let node = this.front, i = 0; node !== undefined; node = node.next) values[i++] = node.value;
    return values;
  }

  /** @internal */
  get journal(): Journal<T> {
    return this.#journal;
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return asItemIterator(new ForwardIterator(this.#journal, this.size, this.front));
  }

  /** @internal */
  protected checkNode(name: string, node: Node): void {
    if (!this.has(node))
      throw typeError(name, 'a node that is in this list, not a removed or foreign one', node);
  }
}
