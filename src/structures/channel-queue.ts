import { Channel } from '../channel/channel.js';
import { AS_CASE } from '../channel/protocol.js';
import type { ReceiveCase, Received, SendCase } from '../channel/types.js';
import type { WaitOptions } from '../internal/cancel.js';
import { Collection, filled } from './core/collection.js';
import { CapacityError } from './core/errors.js';
import type { ItemIterator } from './core/iterators.js';
import { JournaledRing } from './queues/journaled-ring.js';

/**
 * A first-in-first-out queue on a channel, so both ends can wait and it can be a `select` case.
 * `for await` consumes until it is closed and drained; a plain `for` only looks.
 */
export class ChannelQueue<T> extends Collection<T> implements ReceiveCase<T>, AsyncIterable<T>, Disposable {
  /** Exists only in types, for inference. */
  declare readonly '~yields': Received<T>;
  readonly #items = new JournaledRing<T>();
  readonly #channel: Channel<T>;

  /** @param capacity How many items it holds before `enqueue` waits. The default is no limit. */
  constructor(capacity = Infinity) {
    super();
    this.#channel = new Channel(capacity);
    this.#channel.buffer = this.#items;
    // Not a method, since a bundler keeps every class that has a computed key.
    Object.defineProperty(this, AS_CASE, { value: () => this.#channel });
  }

  /** An open queue that holds `values`. */
  static from<T>(values: Iterable<T>, capacity?: number): ChannelQueue<T> {
    return filled(new ChannelQueue<T>(capacity), values, (queue, value) => {
      if (!queue.tryEnqueue(value)) throw new CapacityError(queue.capacity);
    });
  }

  /** @internal */
  override get insteadAcrossThreads(): string {
    return 'a SharedChannel';
  }

  /** How many items it holds. */
  get size(): number {
    return this.#items.size;
  }

  /** How many items it holds before `enqueue` waits. */
  get capacity(): number {
    return this.#channel.capacity;
  }

  /** Whether it is closed. It may still hold items. */
  get closed(): boolean {
    return this.#channel.closed;
  }

  /** Waits for room and adds an item, as `Channel.send` does. */
  enqueue(value: T, options?: WaitOptions): Promise<void> {
    return this.#channel.send(value, options);
  }

  /** Waits for an item and removes it, as `Channel.receive` does. */
  dequeue(options?: WaitOptions): Promise<T> {
    return this.#channel.receive(options);
  }

  /** Adds an item if there is room. Throws when the queue is closed. */
  tryEnqueue(value: T): boolean {
    return this.#channel.trySend(value);
  }

  /** Removes and gives the oldest item, or `undefined` if there is none. */
  tryDequeue(): T | undefined {
    return this.#channel.tryReceive()?.value;
  }

  /** The item that `dequeue` would give next, left where it is. */
  peek(): T | undefined {
    return this.size > 0 ? this.#items.at(0) : (this.#channel.senders.first?.item as T | undefined);
  }

  /** Describes an enqueue for `select`. */
  sending(value: T): SendCase {
    return this.#channel.sending(value);
  }

  /** Closes the queue, as `Channel.close` does. */
  close(reason?: unknown): boolean {
    return this.#channel.close(reason);
  }

  /** Discards the items that it holds. Waiting `enqueue` calls then take the room. */
  clear(): void {
    if (this.size > 0) this.#channel.pollMany(this.size);
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this.#items.toArray();
  }

  /** @internal */
  protected iterate(): ItemIterator<T> {
    return this.#items.iterate();
  }

  /** Dequeues until the queue is closed and drained. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.#channel[Symbol.asyncIterator]();
  }

  /** Closes the queue at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}
