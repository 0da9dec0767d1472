/**
 * Invariants, true between any two calls:
 *
 * - Receivers wait only when the buffer is empty, and senders only when it is full.
 * - Both wait at once only if they are cases of one `select` on an unbuffered channel.
 * - Nobody waits on a closed channel.
 * - A value moves in the same step that completes its waiter, so it is never in flight.
 */
import { checkChoice, checkFunction, checkLimit, checkOptions, typeError } from '../internal/check.js';
import { checkChannelOptions } from '../internal/misspelt.js';
import { Ring } from '../internal/ring.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { TwoWayChannel } from './two-way-channel.js';
// `Channel.from` is a stage and is released as a static method, so this import stays. No cycle comes of it.
import { Stage, type AnyIterable, type StageOptions } from './pipelines/stage.js';
import { BLOCKED, ENDED, type Polled, type ReceiveWaiter, type SendWaiter } from './protocol.js';
import { SendManyWait } from './waits.js';

/** What a send does when the buffer is full. */
export type Overflow = 'block' | 'drop-oldest' | 'drop-newest';

/** Options for `new Channel`. */
export interface ChannelOptions<T> {
  /** `'block'` (the default) waits. The others never wait, and need a capacity of at least 1. */
  overflow?: Overflow | undefined;
  /** Called with each value that `overflow` discards. If it throws, that send fails and sends nothing. */
  onDrop?: ((value: T) => void) | undefined;
  /** Names the channel in errors and deadlock reports. */
  name?: string | undefined;
}

/** Where a channel keeps its values. The order of `popFront` is the order of delivery. */
export type Store<T> = Readonly<Pick<Ring<T>, 'size' | 'pushBack' | 'pushMany' | 'popFront' | 'popMany'>>;

const OVERFLOWS: readonly Overflow[] = ['block', 'drop-oldest', 'drop-newest'];

/** A Go channel: any number of tasks send and receive, and each value is delivered once, in order. */
export class Channel<T> extends TwoWayChannel<T> {
  /** How many values can be buffered. */
  readonly capacity: number;
  /** Names the channel in errors and in `trackWaits`. */
  readonly name: string | undefined;
  /** @internal */
  buffer: Store<T> = new Ring<T>();
  /** @internal Lets the stage that feeds this channel stop with it. */
  onClose: (() => void) | undefined = undefined;
  /** @internal Set by the stage that feeds this channel. */
  whenStopped: Promise<void> | undefined = undefined;
  readonly #receivers = new WaitQueue<ReceiveWaiter>();
  /** @internal */
  readonly senders = new WaitQueue<SendWaiter>();
  /** @internal */
  readonly overflow: Overflow;
  readonly #onDrop: ((value: T) => void) | undefined;
  #closed = false;
  #reason: unknown;

  /** @param capacity 0 makes each send wait for a receiver; `Infinity` makes none wait. */
  constructor(capacity = 0, options: ChannelOptions<T> = {}) {
    super();
    const { overflow = 'block', onDrop, name } = checkChannelOptions(options, 'overflow onDrop name');
    this.capacity = checkLimit('capacity', capacity);
    this.overflow = checkChoice('overflow', overflow, OVERFLOWS);
    if (overflow !== 'block') checkLimit(`capacity with ${overflow}`, capacity, 1);
    this.#onDrop = onDrop === undefined ? undefined : checkFunction('onDrop', onDrop);
    if (name !== undefined && typeof name !== 'string') throw typeError('name', 'a string', name);
    this.name = name;
  }

  /**
   * A channel of the values of any sync or async iterable, read only as fast as they are received.
   * It closes when the source ends, with the source's error if it fails.
   */
  static from<T>(source: AnyIterable<T>, options: StageOptions<T> & ChannelOptions<T> = {}): Channel<T> {
    const output = new Channel<T>(checkOptions(options).capacity, options);
    new Stage([source], [output], options).pipe(output);
    return output;
  }

  /** How many values are buffered. Blocked senders do not count. */
  get length(): number {
    return this.buffer.size;
  }

  /** Whether the channel is closed. It may still hold values. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Resolves once the channel is closed and, if a stage feeds it, that stage's calls have ended and its
   * source is released. It never rejects.
   */
  get stopped(): Promise<void> {
    return (this.whenStopped ??= new Promise((resolve) => {
      const { onClose } = this;
      this.onClose = () => (onClose?.(), resolve());
      if (this.#closed) resolve();
    }));
  }

  /** Closes the channel at the end of an `await using` block, and waits for `stopped`. */
  [Symbol.asyncDispose](): Promise<void> {
    this.close();
    return this.stopped;
  }

  /**
   * Rejects blocked senders and lets receivers drain the buffer, after which they get `reason` if there
   * is one. Gives `true` for the call that closed the channel. Never throws.
   */
  close(reason?: unknown): boolean {
    if (this.#closed) return false;
    this.#closed = true;
    this.#reason = reason;
    for (let receiver; (receiver = this.#receivers.first) !== undefined;) {
      if (reason === undefined) receiver.succeed(ENDED);
      else receiver.fail(reason);
    }
    for (let sender; (sender = this.senders.first) !== undefined;) sender.fail(this.refusal(sender.value));
    this.onClose?.();
    return true;
  }

  /** @internal */
  poll(): Polled<T> {
    const sender = this.senders.claimFirst();
    if (this.buffer.size > 0) {
      const value = this.buffer.popFront();
      if (sender !== undefined) this.buffer.pushBack(this.#takeFrom(sender));
      return value;
    }
    if (sender !== undefined) return this.#takeFrom(sender);
    if (!this.#closed) return BLOCKED;
    if (this.#reason !== undefined) throw this.#reason;
    return ENDED;
  }

  /** @internal */
  pollMany(max: number): Polled<T[]> {
    const { buffer } = this;
    if (buffer.size === 0 && this.senders.claimFirst() === undefined) return this.poll() as Polled<never>;
    // Blocked senders' values join the buffer first, overfilling it by no more than is then taken.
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

  /** @internal */
  offer(value: T): boolean {
    const receiver = this.#receivers.claimFirst();
    if (receiver !== undefined) {
      receiver.succeed(receiver.max === undefined ? value : [value]);
      return true;
    }
    if (this.#closed) return false;
    if (this.buffer.size < this.capacity) {
      this.buffer.pushBack(value);
      return true;
    }
    return this.overflow !== 'block' && this.#drop(value);
  }

  /** @internal */
  offerMany(values: readonly T[]): number {
    if (this.#closed) return 0;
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

  /** @internal */
  park(waiter: ReceiveWaiter): void {
    this.#receivers.push(waiter);
  }

  /** @internal */
  parkSender(waiter: SendWaiter): void {
    this.senders.push(waiter);
  }

  /** @internal */
  get hasReceiver(): boolean {
    return this.#receivers.claimFirst() !== undefined;
  }

  /** @internal */
  get reason(): unknown {
    return this.#reason;
  }

  #takeFrom(sender: SendWaiter): T {
    const value = sender.item as T;
    sender.succeed(undefined);
    return value;
  }

  #drop(value: T): boolean {
    if (this.overflow === 'drop-newest') {
      this.#onDrop?.(value);
      return true;
    }
    const oldest = this.buffer.popFront();
    this.#onDrop?.(oldest);
    return this.offer(value); // Starts over, since `onDrop` may have used the channel.
  }
}
