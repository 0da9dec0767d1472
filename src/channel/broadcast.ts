/**
 * Invariants:
 *
 * - One value is being delivered at a time, so every subscriber sees the same order.
 * - Once one subscriber has a value, all will get it; until then the send can be withdrawn.
 */
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { rejected } from '../internal/time-slice.js';
import { PartWaiter, WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { Channel, type ChannelOptions } from './channel.js';
import { CORE, enter } from './core.js';
import { closedError } from './errors.js';
import type { SendWaiter } from './protocol.js';

class Publication<T> extends Wait {
  taken = false;
  readonly owed = new Set<Delivery<T>>();

  constructor(
    readonly value: T,
    private readonly onDelivered: (publication: Publication<T>) => void,
  ) {
    super();
  }

  strike(delivery: Delivery<T>): void {
    delivery.queue?.remove(delivery);
    this.owed.delete(delivery);
    // Later, because the subscriber's channel is in the middle of a receive.
    if (this.owed.size === 0) void Promise.resolve(this).then(this.onDelivered);
  }

  override cancel(reason: unknown): void {
    if (this.taken) return this.succeed(undefined);
    this.fail(reason);
    for (const delivery of this.owed) this.strike(delivery);
  }
}

/** A publication's place in the line of one full subscriber. */
class Delivery<T> extends PartWaiter implements SendWaiter {
  readonly value: T;
  readonly item: T;

  constructor(
    private readonly publication: Publication<T>,
    readonly subscriber: Channel<T>,
  ) {
    super();
    this.value = this.item = publication.value;
  }

  succeed(): void {
    this.publication.taken = true;
    this.publication.strike(this);
  }

  fail(): void {
    this.publication.strike(this);
  }
}

const refusal = (value: unknown): Error => Object.assign(closedError('send', {}), { value });

function isFull<T>(subscriber: Channel<T>): boolean {
  const { overflow, hasReceiver, buffer, capacity } = enter(subscriber);
  return overflow === 'block' && !hasReceiver && buffer.size >= capacity;
}

/** Publish and subscribe: each subscriber gets every value that goes out while it is subscribed. */
export class Broadcast<T> extends ThreadBound implements Disposable {
  readonly #subscribers = new Set<Channel<T>>();
  readonly #publications = new WaitQueue<Publication<T>>();
  #current: Publication<T> | undefined;
  #closed = false;
  #reason: unknown;

  /** The number of subscribers. */
  get size(): number {
    return this.#subscribers.size;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * A channel of the values from now on. Close it to unsubscribe. A full subscriber holds senders back,
   * unless its `overflow` option drops values.
   */
  subscribe(capacity = 0, options?: ChannelOptions<T>): Channel<T> {
    const subscriber = new Channel<T>(capacity, options);
    subscriber[CORE].onClose = () => this.#subscribers.delete(subscriber);
    this.#subscribers.add(subscriber);
    if (this.#closed) subscriber.close(this.#reason);
    return subscriber;
  }

  /**
   * Waits until every subscriber has the value. If it is aborted, times out or is closed on, it rejects
   * when no subscriber has the value yet; otherwise it resolves, and the rest still get the value.
   */
  send(value: T, options?: WaitOptions): Promise<void> {
    try {
      checkWait(options);
      if (this.#closed) throw refusal(value);
    } catch (error) {
      return rejected(error);
    }
    const publication = new Publication(value, this.#delivered);
    const sent = publication.start<void>(options, 'broadcast');
    this.#publications.push(publication);
    this.#publish();
    return sent;
  }

  /**
   * Sends only if every subscriber can take the value at once, and says whether it did. A subscriber with
   * an `overflow` policy always can. Throws when the broadcast is closed.
   */
  trySend(value: T): boolean {
    if (this.#closed) throw refusal(value);
    if (this.#current !== undefined || [...this.#subscribers].some(isFull)) return false;
    void this.send(value).catch(() => {}); // Only an `onDrop` that closes the broadcast can fail it.
    return true;
  }

  /** Closes every subscriber, with `reason` if there is one. Gives `true` for the call that closed it. */
  close(reason?: unknown): boolean {
    if (this.#closed) return false;
    this.#closed = true;
    this.#reason = reason;
    if (this.#current?.taken) {
      for (const { subscriber, value } of this.#current.owed) subscriber[CORE].buffer.pushBack(value);
    }
    for (let next; (next = this.#publications.first) !== undefined;) next.cancel(refusal(next.value));
    for (const subscriber of this.#subscribers) subscriber.close(reason);
    return true;
  }

  /** Closes the broadcast at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  readonly #delivered = (publication: Publication<T>): void => {
    if (publication.queue !== undefined) publication.succeed(undefined);
    this.#current = undefined;
    this.#publish();
  };

  #publish(): void {
    for (let next; this.#current === undefined && (next = this.#publications.first) !== undefined;) {
      this.#current = next;
      for (const subscriber of [...this.#subscribers]) this.#offer(next, subscriber);
      if (next.owed.size > 0) return;
      if (next.queue !== undefined) next.succeed(undefined);
      this.#current = undefined;
    }
  }

  #offer(publication: Publication<T>, subscriber: Channel<T>): void {
    try {
      if (enter(subscriber).offer(publication.value)) {
        publication.taken = true;
      } else if (!subscriber.closed) {
        const delivery = new Delivery(publication, subscriber);
        publication.owed.add(delivery);
        subscriber[CORE].parkSender(delivery);
      }
    } catch (error) {
      subscriber.close(error); // Its `onDrop` threw, which is no reason to fail the others.
    }
  }
}
