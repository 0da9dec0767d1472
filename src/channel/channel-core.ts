/**
 * Invariants, true between any two calls:
 *
 * - Receivers wait only when the buffer is empty, and senders only when it is full.
 * - Both wait at once only if they are cases of one `select` on an unbuffered channel.
 * - Nobody waits on a closed channel.
 * - A value moves in the same step that completes its waiter, so it is never in flight.
 */
import { Ring } from '../internal/ring.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { TwoWayCore } from './core.js';
import { BLOCKED, ENDED, type Polled, type ReceiveWaiter, type SendWaiter } from './protocol.js';
import { SendManyWait } from './waits.js';

/** What a send does when the buffer is full. */
export type Overflow = 'block' | 'drop-oldest' | 'drop-newest';

export const OVERFLOWS: readonly Overflow[] = ['block', 'drop-oldest', 'drop-newest'];

/** Where a channel keeps its values. The order of `popFront` is the order of delivery. */
export type Buffer<T> = Readonly<Pick<Ring<T>, 'size' | 'pushBack' | 'pushMany' | 'popFront' | 'popMany'>>;

export class ChannelCore<T> extends TwoWayCore<T> {
  buffer: Buffer<T> = new Ring<T>();
  closed = false;
  reason: unknown = undefined;
  readonly senders = new WaitQueue<SendWaiter>();
  readonly #receivers = new WaitQueue<ReceiveWaiter>();
  // A `Producer` sets these three. Other copies of the package read them, so they are a contract between versions.
  /** Called when this channel closes, so that its producer can stop. */
  onClose: (() => void) | undefined = undefined;
  /** Resolves once the producer has stopped and its work has ended. */
  whenStopped: Promise<void> | undefined = undefined;
  /**
   * Set if the producer stops when its last reader does: how many stages read this channel, and whether it has
   * stopped.
   */
  feeder: { readers: number; hasStopped(): boolean } | undefined = undefined;

  constructor(
    name: string | undefined,
    readonly capacity: number,
    readonly overflow: Overflow = 'block',
    readonly onDrop?: (value: T) => void,
  ) {
    super(name);
  }

  get kind(): 'channel' {
    return 'channel';
  }

  get length(): number {
    return this.buffer.size;
  }

  close(reason: unknown): boolean {
    if (this.closed) return false;
    this.closed = true;
    this.reason = reason;
    for (let receiver; (receiver = this.#receivers.first) !== undefined;) {
      if (reason === undefined) receiver.succeed(ENDED);
      else receiver.fail(reason);
    }
    for (let sender; (sender = this.senders.first) !== undefined;) sender.fail(this.refusal(sender.value));
    this.onClose?.();
    return true;
  }

  poll(): Polled<T> {
    const sender = this.senders.claimFirst();
    if (this.buffer.size > 0) {
      const value = this.buffer.popFront();
      if (sender !== undefined) this.buffer.pushBack(this.#takeFrom(sender));
      return value;
    }
    if (sender !== undefined) return this.#takeFrom(sender);
    if (!this.closed) return BLOCKED;
    if (this.reason !== undefined) throw this.reason;
    return ENDED;
  }

  pollMany(max: number): Polled<T[]> {
    const { buffer } = this;
    if (buffer.size === 0 && this.senders.claimFirst() === undefined) return this.poll() as Polled<never>;
    // Move the values of blocked senders into the buffer first. That overfills it, but by no more than is taken
    // below.
    const limit = this.capacity + max;
    for (let sender; buffer.size < limit && (sender = this.senders.claimFirst()) !== undefined;) {
      if (sender instanceof SendManyWait) {
        const count = Math.min(sender.items.length - sender.sent, limit - buffer.size);
        buffer.pushMany(sender.items, sender.sent, count);
        sender.advance(count);
      } else {
        buffer.pushBack(this.#takeFrom(sender));
      }
    }
    return buffer.popMany(Math.min(max, buffer.size));
  }

  offer(value: T): boolean {
    const receiver = this.#receivers.claimFirst();
    if (receiver !== undefined) {
      receiver.succeed(receiver.max === undefined ? value : [value]);
      return true;
    }
    if (this.closed) return false;
    if (this.buffer.size < this.capacity) {
      this.buffer.pushBack(value);
      return true;
    }
    return this.overflow !== 'block' && this.#drop(value);
  }

  offerMany(values: readonly T[]): number {
    if (this.closed) return 0;
    let sent = 0;
    for (let receiver; sent < values.length && (receiver = this.#receivers.claimFirst()) !== undefined;) {
      const end = Math.min(sent + (receiver.max ?? 1), values.length);
      receiver.succeed(receiver.max === undefined ? values[sent] : values.slice(sent, end));
      sent = end;
    }
    const count = Math.min(values.length - sent, this.capacity - this.buffer.size);
    this.buffer.pushMany(values, sent, count);
    sent += count;
    while (sent < values.length && this.offer(values[sent]!)) sent++;
    return sent;
  }

  park(waiter: ReceiveWaiter): void {
    this.#receivers.push(waiter);
  }

  parkSender(waiter: SendWaiter): void {
    this.senders.push(waiter);
  }

  get waitingReceivers(): number {
    return this.#receivers.size;
  }

  get hasReceiver(): boolean {
    return this.#receivers.claimFirst() !== undefined;
  }

  #takeFrom(sender: SendWaiter): T {
    const value = sender.item as T;
    sender.succeed(undefined);
    return value;
  }

  #drop(value: T): boolean {
    if (this.overflow === 'drop-newest') {
      this.onDrop?.(value);
      return true;
    }
    const oldest = this.buffer.popFront();
    this.onDrop?.(oldest);
    return this.offer(value); // Starts over, since `onDrop` may have used the channel.
  }
}
