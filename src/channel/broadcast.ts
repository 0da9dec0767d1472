/**
 * Invariants:
 *
 * - One value is being delivered at a time, so every subscriber sees the same order.
 * - Once one subscriber has a value, all will get it; until then the send can be withdrawn.
 * - A value is kept for replay from when it can no longer be withdrawn. So a new subscriber sees no gap and no repeat.
 */
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkLimit } from '../internal/check.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { Ring } from '../internal/ring.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { rejected } from '../internal/time/settle.js';
import { PartWaiter, WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import type { Channel } from './channel.js';
import { CORE, enter } from './core.js';
import { closedError } from './errors.js';
import { Producer } from './producer.js';
import type { SendWaiter } from './protocol.js';
import { openSubscription, type SubscribeOptions } from './subscription.js';

/** Options for `new Broadcast`. */
export interface BroadcastOptions {
  /** A new subscriber first gets this many of the latest values, whatever its capacity. The default is 0. */
  replay?: number | undefined;
}

/** The latest values that have gone out. */
class History<T> extends Ring<T> {
  constructor(readonly limit: number) {
    super();
  }

  add(value: T): void {
    if (this.limit === 0) return;
    if (this.size === this.limit) this.popFront();
    this.pushBack(value);
  }
}

class Publication<T> extends Wait {
  isCommitted = false;
  readonly owed = new Set<Delivery<T>>();

  constructor(
    readonly value: T,
    private readonly history: History<T>,
    private readonly onDelivered: (publication: Publication<T>) => void,
  ) {
    super();
  }

  /** From now on it cannot be withdrawn. */
  commit(): void {
    if (!this.isCommitted) this.history.add(this.value);
    this.isCommitted = true;
  }

  /** Every subscriber has the value, if there is any. */
  complete(): void {
    if (this.queue === undefined) return;
    this.commit();
    this.succeed(undefined);
  }

  strike(delivery: Delivery<T>): void {
    delivery.queue?.remove(delivery);
    this.owed.delete(delivery);
    // Later, because the subscriber's channel is in the middle of a receive.
    if (this.owed.size === 0) void Promise.resolve(this).then(this.onDelivered);
  }

  override cancel(reason: unknown): void {
    if (this.isCommitted) return this.succeed(undefined);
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
    this.publication.commit();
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
  readonly #history: History<T>;
  #current: Publication<T> | undefined;
  #closed = false;
  #reason: unknown;

  /** Starts with no subscribers. */
  constructor(options: BroadcastOptions = {}) {
    super();
    const { replay = 0 } = checkOptionNames(options, 'replay');
    this.#history = new History(checkLimit('replay', replay));
  }

  /** The number of subscribers. */
  get size(): number {
    return this.#subscribers.size;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * A channel of the values from now on, after those that are replayed. Close it to unsubscribe. A full subscriber
   * holds senders back, unless its `overflow` option drops values or closes it.
   */
  subscribe(capacity = 0, options: SubscribeOptions<T> = {}): Channel<T> {
    const subscriber = openSubscription(capacity, options, this.#history.toArray());
    const onStop = (): void => void this.#subscribers.delete(subscriber);
    const producer = new Producer([subscriber], { stopsWithReaders: false, onStop });
    this.#subscribers.add(subscriber);
    const current = this.#current;
    if (this.#closed) producer.stop(this.#reason);
    else if (this.#history.limit > 0 && current?.queue && !current.isCommitted)
      this.#offer(current, subscriber);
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
    const publication = new Publication(value, this.#history, this.#delivered);
    const sent = publication.start<void>(options, 'broadcast', undefined, 'task');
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
    if (this.#current?.isCommitted) {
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
    // A new subscriber may have been offered it meanwhile, and then this is called again.
    if (publication !== this.#current || publication.owed.size > 0) return;
    publication.complete();
    this.#current = undefined;
    this.#publish();
  };

  #publish(): void {
    for (let next; this.#current === undefined && (next = this.#publications.first) !== undefined;) {
      this.#current = next;
      for (const subscriber of [...this.#subscribers]) this.#offer(next, subscriber);
      if (next.owed.size > 0) return;
      next.complete();
      this.#current = undefined;
    }
  }

  #offer(publication: Publication<T>, subscriber: Channel<T>): void {
    try {
      if (enter(subscriber).offer(publication.value)) {
        publication.commit();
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
