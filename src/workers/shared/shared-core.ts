/** The core of a `SharedChannel`. It encodes messages, and its flavour moves them. */
import { TwoWayCore } from '../../channel/core.js';
import { ENDED, type Polled, type ReceiveWaiter, type SendWaiter } from '../../channel/protocol.js';
import { SendManyWait } from '../../channel/waits.js';
import { Buffered } from './buffered.js';
import type { Coder } from './codecs.js';
import type { Flavour, Owner } from './flavour.js';
import { holdsNumbers, openRing, type ChannelHandle } from './handle.js';
import { decodeReason, encodeReason } from './reason.js';
import { Rendezvous } from './rendezvous.js';
import type { SharedRing } from './ring.js';
import { Payload } from './slots.js';

export class SharedCore<T> extends TwoWayCore<T> implements Owner {
  readonly ring: SharedRing;
  readonly flavour: Flavour;
  readonly #coder: Coder | undefined;
  /** Undefined when messages are plain numbers. */
  readonly #maxBytes: number | undefined;
  #reason: unknown;

  constructor(handle: ChannelHandle, coder: Coder | undefined) {
    super(handle.name);
    this.#coder = coder;
    this.#maxBytes = holdsNumbers(handle.codec) ? undefined : handle.maxMessageBytes;
    this.ring = openRing(handle);
    this.flavour =
      handle.capacity > 0 ? new Buffered(this.ring, this) : new Rendezvous(this.ring, this, handle.id);
  }

  get kind(): 'shared channel' {
    return 'shared channel';
  }

  get closed(): boolean {
    return this.ring.closed;
  }

  close(reason: unknown): boolean {
    const first = this.ring.close(reason === undefined || this.closed ? undefined : encodeReason(reason));
    if (first) this.#reason = reason;
    this.flavour.serve();
    return first;
  }

  override pack(value: T): unknown {
    const raw = this.#checkedCoder().encode(value);
    if (this.#maxBytes === undefined) return raw;
    const payload = new Payload(raw);
    if (payload.size <= this.#maxBytes) return payload;
    throw new RangeError(
      `a message must be at most maxMessageBytes, ${this.#maxBytes}, received ${payload.size} bytes`,
    );
  }

  override packMany(values: readonly T[]): readonly unknown[] {
    const items = new Array<unknown>(values.length);
    for (let i = 0; i < items.length; i++) items[i] = this.pack(values[i] as T);
    return items;
  }

  poll(): Polled<T> {
    const values = this.pollMany(1);
    return typeof values === 'symbol' ? values : (values[0] as T);
  }

  pollMany(max: number): Polled<T[]> {
    return this.flavour.pollMany(max) as Polled<T[]>;
  }

  offer(item: unknown, isOnlyTry?: true): boolean {
    return isOnlyTry ? this.flavour.offerOnce(item) : this.flavour.offerMany([item]) === 1;
  }

  offerMany(items: readonly unknown[]): number {
    return this.flavour.offerMany(items);
  }

  park(waiter: ReceiveWaiter): void {
    this.flavour.receivers.push(waiter);
  }

  parkSender(waiter: SendWaiter): void {
    for (const item of waiter instanceof SendManyWait ? waiter.items : [waiter.item])
      if (item instanceof Payload) item.keep();
    this.flavour.parkSender(waiter);
  }

  get reason(): unknown {
    const bytes = this.#reason === undefined ? this.ring.reason : undefined;
    return bytes === undefined ? this.#reason : (this.#reason = decodeReason(bytes));
  }

  decoder(): Coder['decode'] {
    return this.#checkedCoder().decode;
  }

  end(): typeof ENDED {
    if (this.reason !== undefined) throw this.reason;
    return ENDED;
  }

  #checkedCoder(): Coder {
    if (this.#coder !== undefined) return this.#coder;
    throw new TypeError(
      'this channel has a custom codec, which cannot cross threads: use SharedChannel.from(channel.handle, { codec })',
    );
  }
}
