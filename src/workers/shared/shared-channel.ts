import { Conduit } from '../../channel/conduit.js';
import { BLOCKED, ENDED, type Polled, type ReceiveWaiter, type SendWaiter } from '../../channel/protocol.js';
import { closedError, SendManyWait } from '../../channel/waits.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkOptions } from '../../internal/check.js';
import { TimeoutError } from '../../internal/errors.js';
import { coderFor, type Codec, type Coder } from './codecs.js';
import {
  checkHandle,
  createHandle,
  holdsNumbers,
  openRing,
  type Handle,
  type SharedChannelHandle,
  type SharedChannelOptions,
} from './handle.js';
import { Line } from './line.js';
import { decodeReason, encodeReason } from './reason.js';
import { PATIENCE_MS, type SharedRing } from './ring.js';
import { Payload } from './slots.js';

/** The option by which `from` has the constructor open a channel in place of making one. */
const EXISTING = Symbol('existing channel');

let anyOpened = false;

/** Whether this thread has ever had a shared channel. If not, there are none to look for in a message. */
export function sharedChannelsExist(): boolean {
  return anyOpened;
}

/**
 * A buffered channel in shared memory, for any number of sending and receiving threads. Each message is
 * copied, and delivered once, in its sender's order. The async calls never block the thread.
 */
export class SharedChannel<T = unknown> extends Conduit<T> {
  /** How many messages can be buffered. */
  readonly capacity: number;
  readonly name: string | undefined;
  /** Post this to a plain `Worker`, and open it there with `SharedChannel.from`. */
  readonly handle: SharedChannelHandle<T>;
  readonly #ring: SharedRing;
  readonly #coder: Coder | undefined;
  /** Undefined when messages are plain numbers. */
  readonly #maxBytes: number | undefined;
  readonly #receivers: Line<ReceiveWaiter>;
  readonly #senders: Line<SendWaiter>;
  #reason: unknown;

  /** @param capacity How many messages can be buffered: at least 1. */
  constructor(capacity: number, options: SharedChannelOptions<T> = {}) {
    super();
    const handle =
      (checkOptions(options) as { [EXISTING]?: Handle })[EXISTING] ?? createHandle(capacity, options);
    const codec = handle.codec === 'custom' ? options.codec : handle.codec;
    this.capacity = handle.capacity;
    this.name = handle.name;
    this.handle = handle as unknown as SharedChannelHandle<T>;
    this.#coder = codec === undefined ? undefined : coderFor(codec);
    this.#maxBytes = holdsNumbers(handle.codec) ? undefined : handle.maxMessageBytes;
    this.#ring = openRing(handle);
    this.#receivers = new Line(this.#ring.valueBell, () => this.#serve());
    this.#senders = new Line(this.#ring.roomBell, () => this.#serve());
    anyOpened = true;
  }

  /** Opens a channel from its `handle`, on any thread. One with a codec of your own needs it here too. */
  static from<T = unknown>(
    handle: SharedChannelHandle<T>,
    options: { codec?: Codec<T> | undefined } = {},
  ): SharedChannel<T> {
    const existing = checkHandle(handle);
    return new SharedChannel(existing.capacity, {
      ...checkOptions(options),
      [EXISTING]: existing,
    } as SharedChannelOptions<T>);
  }

  /** How many messages are buffered. Another thread may change it at any moment. */
  get length(): number {
    return this.#ring.length;
  }

  /** Whether any thread has closed the channel. It may still hold messages. */
  get closed(): boolean {
    return this.#ring.closed;
  }

  /**
   * Closes the channel on every thread, as `Channel.close` does. Other threads get a copy of `reason`.
   * Gives `true` for the one call that closed the channel. Never throws.
   */
  close(reason?: unknown): boolean {
    const first = this.#ring.close(reason === undefined || this.closed ? undefined : encodeReason(reason));
    if (first) this.#reason = reason;
    this.#serve();
    return first;
  }

  /** Sends without waiting for room. It does wait for another thread to finish copying a message in. */
  override trySend(value: T): boolean {
    let sent = super.trySend(value);
    if (!sent && this.#ring.contended) {
      this.#senders.blockUntil(() => (sent = super.trySend(value)) || !this.#ring.contended, PATIENCE_MS);
    }
    return sent;
  }

  /** `send` that blocks the thread. A signal cannot abort a blocked thread, so it is only read at the start. */
  sendSync(value: T, options?: WaitOptions): void {
    checkWait(options);
    const item = this.pack(value);
    if (this.offer(item)) return;
    let sent = false;
    const timeout = options?.timeout ?? Infinity;
    if (!this.#senders.blockUntil(() => (sent = this.offer(item)) || this.closed, timeout)) {
      throw new TimeoutError(timeout);
    }
    if (!sent) throw this.refusal(value);
  }

  /** `receive` that blocks the thread. A signal cannot abort a blocked thread, so it is only read at the start. */
  receiveSync(options?: WaitOptions): T {
    checkWait(options);
    let value = this.poll();
    const timeout = options?.timeout ?? Infinity;
    if (value === BLOCKED && !this.#receivers.blockUntil(() => (value = this.poll()) !== BLOCKED, timeout)) {
      throw new TimeoutError(timeout);
    }
    if (value === ENDED) throw closedError('receive', this);
    return value as T;
  }

  /** @internal */
  override pack(value: T): unknown {
    const raw = this.#checkedCoder().encode(value);
    if (this.#maxBytes === undefined) return raw;
    const payload = new Payload(raw);
    if (payload.size <= this.#maxBytes) return payload;
    throw new RangeError(
      `a message must be at most maxMessageBytes, ${this.#maxBytes}, received ${payload.size} bytes`,
    );
  }

  /** @internal */
  override packMany(values: readonly T[]): readonly unknown[] {
    const items = new Array<unknown>(values.length);
    for (let i = 0; i < items.length; i++) items[i] = this.pack(values[i] as T);
    return items;
  }

  /** @internal */
  poll(): Polled<T> {
    const values = this.pollMany(1);
    return typeof values === 'symbol' ? values : (values[0] as T);
  }

  /** @internal */
  pollMany(max: number): Polled<T[]> {
    if (this.#mustQueue(this.#receivers)) return BLOCKED;
    const values = this.#take(max);
    if (this.#senders.waiters.first !== undefined) this.#serve();
    return values;
  }

  /** @internal */
  offer(item: unknown): boolean {
    return this.offerMany([item]) === 1;
  }

  /** @internal */
  offerMany(items: readonly unknown[]): number {
    if (this.#mustQueue(this.#senders)) return 0;
    let sent = this.#ring.push(items, 0, items.length);
    // This thread's own receivers take their share at once, as on a local channel, which makes more room.
    while (this.#receivers.waiters.first !== undefined && this.#serve() && sent < items.length) {
      sent += this.#ring.push(items, sent, items.length);
    }
    return sent;
  }

  /** @internal */
  park(waiter: ReceiveWaiter): void {
    this.#receivers.waiters.push(waiter);
  }

  /** @internal */
  parkSender(waiter: SendWaiter): void {
    for (const item of waiter instanceof SendManyWait ? waiter.items : [waiter.item])
      if (item instanceof Payload) item.keep();
    this.#senders.waiters.push(waiter);
  }

  /** @internal */
  get reason(): unknown {
    const bytes = this.#reason === undefined ? this.#ring.reason : undefined;
    return bytes === undefined ? this.#reason : (this.#reason = decodeReason(bytes));
  }

  /** Nobody overtakes this thread's earlier waiters. */
  #mustQueue({ waiters }: Line<ReceiveWaiter> | Line<SendWaiter>): boolean {
    if (waiters.first !== undefined) this.#serve();
    return waiters.first !== undefined;
  }

  #take(max: number): Polled<T[]> {
    const values = this.#ring.pop(max, this.#checkedCoder().decode);
    if (values !== undefined) return values as T[];
    if (!this.#ring.drained) return BLOCKED;
    if (this.reason !== undefined) throw this.reason;
    return ENDED;
  }

  /** Completes every waiter of this thread that can be completed, and says whether there was any. */
  #serve(): boolean {
    let served = false;
    while (this.#serveReceiver() || this.#serveSender()) served = true;
    return served;
  }

  #serveReceiver(): boolean {
    const receiver = this.#receivers.waiters.first;
    if (receiver === undefined) return false;
    try {
      const values = this.#take(receiver.max ?? 1);
      if (values === BLOCKED) return false;
      receiver.succeed(values === ENDED || receiver.max !== undefined ? values : values[0]);
    } catch (error) {
      receiver.fail(error);
    }
    return true;
  }

  #serveSender(): boolean {
    const sender = this.#senders.waiters.first;
    if (sender === undefined) return false;
    const many = sender instanceof SendManyWait;
    const count = many
      ? this.#ring.push(sender.items, sender.sent, sender.items.length)
      : this.#ring.push([sender.item], 0, 1);
    if (count === 0 && !this.closed) return false;
    if (count === 0) sender.fail(this.refusal(sender.value));
    else if (many) sender.advance(count);
    else sender.succeed(undefined);
    return true;
  }

  #checkedCoder(): Coder {
    if (this.#coder !== undefined) return this.#coder;
    throw new TypeError(
      'this channel has a custom codec, which cannot cross threads: use SharedChannel.from(channel.handle, { codec })',
    );
  }
}
