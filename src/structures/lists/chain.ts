/** The store of both linked lists: a chain of nodes. Each node is a cell of the undo log. */
import { indexIn, newId } from '../core/identity.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';

interface State<T> {
  item: T;
  next: ChainNode<T> | undefined;
  /** Only a doubly linked list's nodes have it. */
  prev?: ChainNode<T> | undefined;
}

export interface ChainNode<T> extends State<T> {
  value: T;
  /** `undefined` once it has been removed. */
  chain: Chain<T> | undefined;
}

/** The setter of a node's `value`. That is an accessor, so that an assignment is recorded for iterators. */
export function assignItem<T>(node: ChainNode<T>, value: T): void {
  node.chain?.record(node);
  node.item = value;
}

export class ChainIterator<T> extends SnapshotIterator<ChainNode<T>, State<T>> {
  private node: ChainNode<T> | undefined;

  constructor(
    chain: Chain<T>,
    private readonly isBackward: boolean,
  ) {
    super(chain.undoLog, chain.size);
    this.node = isBackward ? chain.back : chain.front;
  }

  protected read(): unknown {
    const state = this.past?.(this.node!) ?? this.node!;
    this.node = this.isBackward ? state.prev : state.next;
    return state.item;
  }
}

export class Chain<T> implements Store, UndoLogged<ChainNode<T>, State<T>> {
  readonly undoLog = new UndoLog<ChainNode<T>, State<T>>();
  readonly id = newId();
  front: ChainNode<T> | undefined = undefined;
  back: ChainNode<T> | undefined = undefined;
  size = 0;

  iterate(): AnyItemIterator {
    return new ChainIterator(this, false);
  }

  record(node: ChainNode<T> | undefined): void {
    if (this.undoLog.isOn && node !== undefined) this.undoLog.record(this, node);
  }

  stateOf({ item, next, prev }: ChainNode<T>): State<T> {
    return { item, next, prev };
  }

  copy(): Past<ChainNode<T>, State<T>> {
    const nodes: ChainNode<T>[] = [];
    for (let node = this.front; node !== undefined; node = node.next) nodes.push(node);
    const [items, indexOf] = [nodes.map(({ item }) => item), indexIn(nodes)];
    return (node) => {
      const at = indexOf(node)!;
      return { item: items[at] as T, next: nodes[at + 1], prev: nodes[at - 1] };
    };
  }
}
