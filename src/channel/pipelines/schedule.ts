/** Decides when `mapConcurrent` reads a value, when it starts a call, and which results keep their order. */
import type { Alarm } from '../../internal/time/alarm.js';
import { WaitQueue, type Queued } from '../../internal/wait-queue.js';

/** A value from when it is read until it is delivered, dropped or abandoned. Then it leaves its `queue`. */
export class Item<T> implements Queued {
  queue: Queued['queue'] = undefined;
  prev: Queued['prev'] = undefined;
  next: Queued['next'] = undefined;
  /** `failing` means that `onError` is handling it. It occupies a slot in every state but `waiting`. */
  state: 'waiting' | 'running' | 'failing' | 'ready' | 'offered' = 'running';
  /** Whether its call is running, which may still be true after its timeout. */
  isCalling = false;
  result: unknown = undefined;
  controller: AbortController | undefined = undefined;
  alarm: Alarm | undefined = undefined;
  /** Set if the item failed before it could start. It is thrown instead of the call. */
  declare failure?: { error: unknown };

  constructor(
    readonly value: T,
    readonly index: number,
  ) {}
}

/** Keeps items in queues, each in the source's order. `ordered` holds within a queue. */
export interface Schedule<T> {
  /** How many items it holds. */
  readonly size: number;
  /** Whether another value may be read. */
  readonly hasRoom: boolean;
  /** Whether `takeNext` would return an item. */
  readonly canStart: boolean;
  queues(): Iterable<WaitQueue<Item<T>>>;
  /** Returns an item that is either `waiting`, or has a slot and must be started by the caller at once. */
  add(value: T, index: number): Item<T>;
  /** Assigns a slot to the waiting item whose turn it is, if there is one. The caller starts it at once. */
  takeNext(): Item<T> | undefined;
  /**
   * Reports that the item's call has ended, and that its result was offered or dropped. The item may already have
   * been removed.
   */
  finish(item: Item<T>): void;
  remove(item: Item<T>): void;
}

/** With no key there is one queue, and a value is read only when it can start. */
export class SourceOrder<T> implements Schedule<T> {
  readonly #items = new WaitQueue<Item<T>>();

  constructor(private readonly concurrency: number) {}

  get size(): number {
    return this.#items.size;
  }

  get hasRoom(): boolean {
    return this.#items.size < this.concurrency;
  }

  get canStart(): boolean {
    return false;
  }

  queues(): WaitQueue<Item<T>>[] {
    return [this.#items];
  }

  add(value: T, index: number): Item<T> {
    const item = new Item(value, index);
    this.#items.push(item);
    return item;
  }

  takeNext(): undefined {
    return undefined;
  }

  finish(): void {}

  remove(item: Item<T>): void {
    this.#items.remove(item);
  }
}
