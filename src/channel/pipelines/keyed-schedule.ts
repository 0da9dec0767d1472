/**
 * The schedule of a stage with a `key`: a queue for each key, and round-robin among the keys. Every step is O(1).
 *
 * - A key's queue holds its started items, followed by those that wait. A waiting item occupies no slot.
 * - An item counts against `perKey` until its call has really ended and its result has been offered to the output.
 *   Results that wait for an earlier one of their key therefore cannot fill the slots that other keys need.
 * - A key is in `#turns` exactly while it has a waiting item and is under `perKey`.
 * - A key with no item and no running call is forgotten.
 */
import { TombstoneMap } from '../../internal/tombstone-map.js';
import { WaitQueue, type Queued } from '../../internal/wait-queue.js';
import { Item, type Schedule } from './schedule.js';

export interface KeyLimits<T> {
  key: (value: T) => unknown;
  concurrency: number;
  perKey: number;
  lookahead: number;
}

/** One key's items. It is also a node in the round-robin queue of keys. */
class KeyQueue<T> extends WaitQueue<Item<T>> implements Queued {
  queue: Queued['queue'] = undefined;
  prev: Queued['prev'] = undefined;
  next: Queued['next'] = undefined;
  firstWaiting: KeyedItem<T> | undefined = undefined;
  /** How many items count against `perKey`. */
  active = 0;

  constructor(readonly key: unknown) {
    super();
  }
}

class KeyedItem<T> extends Item<T> {
  /** Unlike `queue`, this is still set after the item has been removed. */
  keyQueue!: KeyQueue<T>;
}

export class KeyedSchedule<T> implements Schedule<T> {
  readonly #keys = new TombstoneMap<unknown, KeyQueue<T>>();
  readonly #turns = new WaitQueue<KeyQueue<T>>();
  #waiting = 0;
  #slotsInUse = 0;

  constructor(private readonly limits: KeyLimits<T>) {}

  get size(): number {
    return this.#waiting + this.#slotsInUse;
  }

  /** Even with no lookahead, a value must be read to learn its key. */
  get hasRoom(): boolean {
    return this.#waiting < this.limits.lookahead || (this.#waiting === 0 && this.#hasFreeSlot());
  }

  get canStart(): boolean {
    return this.#turns.first !== undefined && this.#hasFreeSlot();
  }

  queues(): Iterable<KeyQueue<T>> {
    return this.#keys.values();
  }

  add(value: T, index: number): Item<T> {
    const { key: keyOf } = this.limits;
    let key: unknown;
    let failure: Item<T>['failure'];
    try {
      key = keyOf(value);
    } catch (error) {
      // Give the item a unique key, so that it takes its turn and then fails like any other item.
      key = failure = { error };
    }
    let queue = this.#keys.get(key);
    if (queue === undefined) this.#keys.add(key, (queue = new KeyQueue(key)));
    const item = new KeyedItem(value, index);
    if (failure) item.failure = failure;
    item.keyQueue = queue;
    queue.push(item);
    if (this.#turns.first === undefined && this.#hasFreeSlot() && queue.active < this.limits.perKey) {
      this.#assignSlot(item);
    } else {
      item.state = 'waiting';
      queue.firstWaiting ??= item;
      this.#waiting++;
      this.#review(queue);
    }
    return item;
  }

  takeNext(): Item<T> | undefined {
    if (!this.canStart) return undefined;
    const queue = this.#turns.first!;
    const item = queue.firstWaiting!;
    queue.firstWaiting = item.next as KeyedItem<T> | undefined;
    this.#waiting--;
    this.#assignSlot(item);
    this.#turns.remove(queue);
    this.#review(queue);
    return item;
  }

  finish({ keyQueue: queue }: KeyedItem<T>): void {
    queue.active--;
    this.#review(queue);
  }

  remove(item: KeyedItem<T>): void {
    const { keyQueue: queue } = item;
    if (item.state === 'waiting') this.#waiting--;
    else this.#slotsInUse--;
    if (queue.firstWaiting === item) queue.firstWaiting = item.next as KeyedItem<T> | undefined;
    queue.remove(item);
    this.#review(queue);
  }

  #hasFreeSlot(): boolean {
    return this.#slotsInUse < this.limits.concurrency;
  }

  #assignSlot(item: KeyedItem<T>): void {
    item.state = 'running';
    item.keyQueue.active++;
    this.#slotsInUse++;
  }

  /** Restores the last two invariants at the top of this file, for a key that has changed. */
  #review(queue: KeyQueue<T>): void {
    const wantsTurn = queue.firstWaiting !== undefined && queue.active < this.limits.perKey;
    if (wantsTurn && queue.queue === undefined) this.#turns.push(queue);
    if (!wantsTurn && queue.queue !== undefined) this.#turns.remove(queue);
    if (queue.first === undefined && queue.active === 0) this.#keys.remove(queue.key);
  }
}
