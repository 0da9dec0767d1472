/** The store of both linked lists: a chain of nodes, each of which is a cell of the journal. */
import { indexIn, newId } from '../core/identity.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { Journal, type Journaled, type Past } from '../core/journal.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';

interface State<T> {
  item: T;
  next: Link<T> | undefined;
  /** Only a doubly linked list's nodes have it. */
  prev?: Link<T> | undefined;
}

export interface Link<T> extends State<T> {
  value: T;
  /** `undefined` once it has been removed. */
  chain: Chain<T> | undefined;
}

/** The setter of a node's `value`, which is an accessor so that iterators are told when it is assigned. */
export function assignItem<T>(node: Link<T>, value: T): void {
  node.chain?.note(node);
  node.item = value;
}

export class ChainIterator<T> extends SnapshotIterator<Link<T>, State<T>> {
  private node: Link<T> | undefined;

  constructor(
    chain: Chain<T>,
    private readonly isBackward: boolean,
  ) {
    super(chain.journal, chain.size);
    this.node = isBackward ? chain.back : chain.front;
  }

  protected read(): unknown {
    const state = this.past?.(this.node!) ?? this.node!;
    this.node = this.isBackward ? state.prev : state.next;
    return state.item;
  }
}

export class Chain<T> implements Store, Journaled<Link<T>, State<T>> {
  readonly journal = new Journal<Link<T>, State<T>>();
  readonly id = newId();
  front: Link<T> | undefined = undefined;
  back: Link<T> | undefined = undefined;
  size = 0;

  iterate(): AnyItemIterator {
    return new ChainIterator(this, false);
  }

  note(node: Link<T> | undefined): void {
    if (this.journal.isOn && node !== undefined) this.journal.note(this, node);
  }

  stateOf({ item, next, prev }: Link<T>): State<T> {
    return { item, next, prev };
  }

  copy(): Past<Link<T>, State<T>> {
    const nodes: Link<T>[] = [];
    for (let node = this.front; node !== undefined; node = node.next) nodes.push(node);
    const [items, indexOf] = [nodes.map(({ item }) => item), indexIn(nodes)];
    return (node) => {
      const at = indexOf(node)!;
      return { item: items[at] as T, next: nodes[at + 1], prev: nodes[at - 1] };
    };
  }
}
