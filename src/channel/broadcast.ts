/**
 * Invariants:
 *
 * - Only one value is being delivered at a time, so every subscriber sees the same order.
 * - Once one subscriber has received a value, all of them will. Until then, the send can be cancelled.
 * - A value is stored for replay as soon as its send can no longer be cancelled. A new subscriber therefore sees no
 *   gap and no duplicate.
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
  /** How many of the latest values a new subscriber receives first, whatever its capacity. The default is 0. */
  replay?: number | undefined;
}

/** The latest values that were published, for replay. */
class ReplayBuffer<T> extends Ring<T> {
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
  readonly pending = new Set<PendingSend<T>>();

  constructor(
    readonly value: T,
    private readonly history: ReplayBuffer<T>,
    private readonly onDelivered: (publication: Publication<T>) => void,
  ) {
    super();
  }

  /** Called when the first subscriber receives the value. From then on, the send cannot be cancelled. */
  commit(): void {
    if (!this.isCommitted) this.history.add(this.value);
    this.isCommitted = true;
  }

  /** Called when every subscriber has the value, or when there are no subscribers. */
  complete(): void {
    if (this.queue === undefined) return;
    this.commit();
    this.succeed(undefined);
  }

  removePending(send: PendingSend<T>): void {
    send.queue?.remove(send);
    this.pending.delete(send);
    // In a microtask, because the subscriber's channel is in the middle of a receive.
    if (this.pending.size === 0) void Promise.resolve(this).then(this.onDelivered);
  }

  override cancel(reason: unknown): void {
    if (this.isCommitted) return this.succeed(undefined);
    this.fail(reason);
    for (const send of this.pending) this.removePending(send);
  }
}

/** A publication that is queued as a sender on one subscriber whose buffer is full. */
class PendingSend<T> extends PartWaiter implements SendWaiter {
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
    this.publication.removePending(this);
  }

  fail(): void {
    this.publication.removePending(this);
  }
}

const refusal = (value: unknown): Error => Object.assign(closedError('send', {}), { value });

function isFull<T>(subscriber: Channel<T>): boolean {
  const { overflow, hasReceiver, buffer, capacity } = enter(subscriber);
  return overflow === 'block' && !hasReceiver && buffer.size >= capacity;
}

/**
 * Publish and subscribe: each subscriber receives every value that is sent while it is subscribed.
 *
 * @example
 * ```ts
 * import { Broadcast } from 'millrace';
 *
 * const prices = new Broadcast<number>();
 * const [first, second] = [prices.subscribe(8), prices.subscribe(8)];
 * await prices.send(42);
 * console.log(await first.receive(), await second.receive());
 * // Output:
 * // 42 42
 * ```
 */
export class Broadcast<T> extends ThreadBound implements Disposable {
  readonly #subscribers = new Set<Channel<T>>();
  readonly #publications = new WaitQueue<Publication<T>>();
  readonly #history: ReplayBuffer<T>;
  #current: Publication<T> | undefined;
  #closed = false;
  #reason: unknown;

  /** Starts with no subscribers. */
  constructor(options: BroadcastOptions = {}) {
    super();
    const { replay = 0 } = checkOptionNames(options, 'replay');
    this.#history = new ReplayBuffer(checkLimit('replay', replay));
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
   * Returns a channel that receives the replayed values, and then every value sent from now on. Close it to
   * unsubscribe. A subscriber whose buffer is full blocks senders, unless its `overflow` option drops values or
   * closes it.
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
   * Waits until every subscriber has the value. An abort, a timeout or a close rejects the call only if no
   * subscriber has the value yet. Otherwise the call resolves, and the remaining subscribers still receive it.
   *
   * @throws `ChannelClosedError` if the broadcast is closed.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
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
   * Sends only if every subscriber can take the value at once, and returns whether it did. A subscriber with an
   * `overflow` policy always can. Throws `ChannelClosedError` if the broadcast is closed.
   */
  trySend(value: T): boolean {
    if (this.#closed) throw refusal(value);
    if (this.#current !== undefined || [...this.#subscribers].some(isFull)) return false;
    void this.send(value).catch(() => {}); // Only an `onDrop` that closes the broadcast can fail it.
    return true;
  }

  /** Closes every subscriber, with `reason` if there is one. Returns `false` if the broadcast was already closed. */
  close(reason?: unknown): boolean {
    if (this.#closed) return false;
    this.#closed = true;
    this.#reason = reason;
    if (this.#current?.isCommitted) {
      for (const { subscriber, value } of this.#current.pending) subscriber[CORE].buffer.pushBack(value);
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
    // The value may have been offered to a new subscriber in the meantime. This is then called again once that one
    // has it.
    if (publication !== this.#current || publication.pending.size > 0) return;
    publication.complete();
    this.#current = undefined;
    this.#publish();
  };

  #publish(): void {
    for (let next; this.#current === undefined && (next = this.#publications.first) !== undefined;) {
      this.#current = next;
      for (const subscriber of [...this.#subscribers]) this.#offer(next, subscriber);
      if (next.pending.size > 0) return;
      next.complete();
      this.#current = undefined;
    }
  }

  #offer(publication: Publication<T>, subscriber: Channel<T>): void {
    try {
      if (enter(subscriber).offer(publication.value)) {
        publication.commit();
      } else if (!subscriber.closed) {
        const send = new PendingSend(publication, subscriber);
        publication.pending.add(send);
        subscriber[CORE].parkSender(send);
      }
    } catch (error) {
      subscriber.close(error); // Its `onDrop` threw. The other subscribers are unaffected.
    }
  }
}
