import { Channel } from '../channel/channel.js';
import { CORE, enter } from '../channel/core.js';
import { AS_CASE, type Case } from '../channel/protocol.js';
import type { ReceiveCase, Received, SendCase } from '../channel/types.js';
import type { WaitOptions } from '../internal/cancel.js';
import { filled } from './core/arguments.js';
import { Collection } from './core/collection.js';
import { CapacityError } from './core/errors.js';
import { attach, STORE } from './core/store.js';
import { LoggedRing } from './queues/logged-ring.js';

class QueueStore<T> extends LoggedRing<T> {
  /**
   * Returns the channel, which the closure hides from any proxy. The channel's buffer is this ring as the caller
   * sees it, so a proxy that watches the ring also sees the channel's changes.
   */
  readonly channel: () => Channel<T>;

  constructor(channel: Channel<T>) {
    super();
    this.channel = function (this: QueueStore<T>) {
      channel[CORE].buffer = this;
      return channel;
    };
  }
}

function asCase(this: ChannelQueue<unknown>): Case {
  return enter(this[STORE].channel());
}

/**
 * A first-in-first-out queue built on a channel, so both ends can wait and it can be a `select` case. `for await`
 * consumes items until the queue is closed and drained. A plain `for` only reads them.
 *
 * @example
 * ```ts
 * import { ChannelQueue, go } from 'millrace';
 *
 * const queue = new ChannelQueue<string>();
 * go(() => queue.enqueue('oats'));
 * console.log(await queue.dequeue({ timeout: 1000 }));
 * // Output:
 * // oats
 * ```
 */
export class ChannelQueue<T> extends Collection<T> implements ReceiveCase<T>, AsyncIterable<T>, Disposable {
  /** Exists only in types, for inference. */
  declare readonly '~yields': Received<T>;
  /** @internal */
  declare readonly [STORE]: QueueStore<T>;

  /** @param capacity How many items it holds before `enqueue` waits. The default is no limit. */
  constructor(capacity = Infinity) {
    super();
    attach(this, new QueueStore(new Channel<T>(capacity)));
    // An own property rather than a method, because a bundler never drops a class that has a computed key.
    Object.defineProperty(this, AS_CASE, { value: asCase });
  }

  /** An open queue that holds `values`. */
  static from<T>(values: Iterable<T>, capacity?: number): ChannelQueue<T> {
    return filled(new ChannelQueue<T>(capacity), values, (queue, value) => {
      if (!queue.tryEnqueue(value)) throw new CapacityError(queue.capacity);
    });
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** How many items it holds before `enqueue` waits. */
  get capacity(): number {
    return this[STORE].channel().capacity;
  }

  /** Whether it is closed. It may still hold items. */
  get closed(): boolean {
    return this[STORE].channel().closed;
  }

  /**
   * Waits for room and adds an item, as `Channel.send` does.
   *
   * @throws `ChannelClosedError` if the queue is closed.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  enqueue(value: T, options?: WaitOptions): Promise<void> {
    return this[STORE].channel().send(value, options);
  }

  /**
   * Waits for an item and removes it, as `Channel.receive` does.
   *
   * @throws `ChannelClosedError` once the queue is closed and drained, or the reason that it was closed with.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  dequeue(options?: WaitOptions): Promise<T> {
    return this[STORE].channel().receive(options);
  }

  /** Adds an item if there is room. Throws when the queue is closed. */
  tryEnqueue(value: T): boolean {
    return this[STORE].channel().trySend(value);
  }

  /** Removes and returns the oldest item, or `undefined` if there is none. */
  tryDequeue(): T | undefined {
    return this[STORE].channel().tryReceive()?.value;
  }

  /** The item that `dequeue` would return next, left where it is. */
  peek(): T | undefined {
    const { senders } = enter(this[STORE].channel());
    return this.size > 0 ? this[STORE].at(0) : (senders.first?.item as T | undefined);
  }

  /** Describes an enqueue for `select`. */
  sending(value: T): SendCase {
    return this[STORE].channel().sending(value);
  }

  /** Closes the queue, as `Channel.close` does. */
  close(reason?: unknown): boolean {
    return this[STORE].channel().close(reason);
  }

  /** Discards the items that it holds. Waiting `enqueue` calls then fill the room. */
  clear(): void {
    const core = enter(this[STORE].channel());
    if (this.size > 0) core.pollMany(this.size);
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return this[STORE].toArray();
  }

  /** Dequeues until the queue is closed and drained. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this[STORE].channel()[Symbol.asyncIterator]();
  }

  /** Closes the queue at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}
