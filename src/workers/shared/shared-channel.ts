import { TwoWayChannel } from '../../channel/two-way-channel.js';
import { ENDED, type Polled, type ReceiveWaiter, type SendWaiter } from '../../channel/protocol.js';
import { closedError, SendManyWait } from '../../channel/waits.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkOptions } from '../../internal/check.js';
import { Buffered } from './buffered.js';
import { coderFor, type Codec, type Coder } from './codecs.js';
import type { Flavour, Owner } from './flavour.js';
import {
  createHandle,
  holdsNumbers,
  openRing,
  type Handle,
  type SharedChannelHandle,
  type SharedChannelOptions,
} from './handle.js';
import { decodeReason, encodeReason } from './reason.js';
import { Rendezvous } from './rendezvous.js';
import type { SharedRing } from './ring.js';
import { checkMemory } from './shared-object.js';
import { Payload } from './slots.js';

/** The option by which `from` has the constructor open a channel in place of making one. */
const EXISTING = /* @__PURE__ */ Symbol('existing channel');

/**
 * A channel in shared memory, for any number of sending and receiving threads. Each message is
 * copied, and delivered once, in its sender's order. The async calls never block the thread.
 */
export class SharedChannel<T = unknown> extends TwoWayChannel<T> {
  /** How many messages can be buffered. */
  readonly capacity: number;
  /** Names the channel in errors and in `trackWaits`. */
  readonly name: string | undefined;
  /** Post this to a plain `Worker`, and open it there with `SharedChannel.from`. */
  readonly handle: SharedChannelHandle<T>;
  readonly #ring: SharedRing;
  readonly #coder: Coder | undefined;
  /** Undefined when messages are plain numbers. */
  readonly #maxBytes: number | undefined;
  readonly #flavour: Flavour;
  #reason: unknown;

  /** @param capacity How many messages can be buffered. 0 makes each send wait for a receiver. */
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
    const owner: Owner = {
      decoder: () => this.#checkedCoder().decode,
      refusal: (value) => this.refusal(value),
      end: () => {
        if (this.reason !== undefined) throw this.reason;
        return ENDED;
      },
    };
    this.#flavour =
      handle.capacity > 0 ? new Buffered(this.#ring, owner) : new Rendezvous(this.#ring, owner, handle.id);
  }

  /** Opens a channel from its `handle`, on any thread. One with a codec of your own needs it here too. */
  static from<T = unknown>(
    handle: SharedChannelHandle<T>,
    options: { codec?: Codec<T> | undefined } = {},
  ): SharedChannel<T> {
    const existing = checkMemory('SharedChannel', handle) as Handle;
    return new SharedChannel(existing.capacity, {
      ...checkOptions(options),
      [EXISTING]: existing,
    } as SharedChannelOptions<T>);
  }

  /** How many messages are buffered. Another thread may change it at any moment. */
  get length(): number {
    return Math.min(this.#ring.length, this.capacity);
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
    this.#flavour.serve();
    return first;
  }

  /** `send` that blocks the thread. A signal cannot abort a blocked thread, so it is only read at the start. */
  sendSync(value: T, options?: WaitOptions): void {
    checkWait(options);
    if (!this.#flavour.sendSync(this.pack(value), options)) throw this.refusal(value);
  }

  /** `receive` that blocks the thread. A signal cannot abort a blocked thread, so it is only read at the start. */
  receiveSync(options?: WaitOptions): T {
    checkWait(options);
    const values = this.#flavour.receiveSync(options);
    if (typeof values === 'symbol') throw closedError('receive', this);
    return values[0] as T;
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
    return this.#flavour.pollMany(max) as Polled<T[]>;
  }

  /** @internal */
  offer(item: unknown, isOnlyTry?: true): boolean {
    return isOnlyTry ? this.#flavour.offerOnce(item) : this.#flavour.offerMany([item]) === 1;
  }

  /** @internal */
  offerMany(items: readonly unknown[]): number {
    return this.#flavour.offerMany(items);
  }

  /** @internal */
  park(waiter: ReceiveWaiter): void {
    this.#flavour.receivers.push(waiter);
  }

  /** @internal */
  parkSender(waiter: SendWaiter): void {
    for (const item of waiter instanceof SendManyWait ? waiter.items : [waiter.item])
      if (item instanceof Payload) item.keep();
    this.#flavour.parkSender(waiter);
  }

  /** @internal */
  get reason(): unknown {
    const bytes = this.#reason === undefined ? this.#ring.reason : undefined;
    return bytes === undefined ? this.#reason : (this.#reason = decodeReason(bytes));
  }

  /** @internal */
  get sharedKind(): 'SharedChannel' {
    return 'SharedChannel';
  }

  #checkedCoder(): Coder {
    if (this.#coder !== undefined) return this.#coder;
    throw new TypeError(
      'this channel has a custom codec, which cannot cross threads: use SharedChannel.from(channel.handle, { codec })',
    );
  }
}
