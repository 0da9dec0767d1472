import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkIterable } from '../internal/check.js';
import { finished, rejected } from '../internal/time-slice.js';
import { isObserved } from '../internal/wait.js';
import type { ChannelClosedError } from './errors.js';
import { AS_CASE, BLOCKED, type Case, type Polled, type SendWaiter } from './protocol.js';
import { Source } from './source.js';
import type { SendCase, Sender } from './types.js';
import { BareWait, closedError, SendManyWait, SendWait } from './waits.js';

/** Every way of sending, written once over `offer` and `parkSender` for all kinds of channel. */
export abstract class TwoWayChannel<T> extends Source<T> implements Sender<T> {
  /** Rejects blocked senders, and lets receivers drain the buffer and then throw `reason`, if any. Gives `true` the first time. */
  abstract close(reason?: unknown): boolean;

  /** @internal What a closed channel was closed with. */
  abstract readonly reason: unknown;

  /** @internal Sends now, or gives `false` if the channel is closed or the send must wait. */
  abstract offer(item: unknown, isOnlyTry?: true): boolean;
  /** @internal Sends as many as can go now, from the start of `items`, and gives their number. */
  abstract offerMany(items: readonly unknown[]): number;
  /** @internal */
  abstract parkSender(waiter: SendWaiter): void;

  /** @internal Turns a value into the item that the channel stores, or throws if it cannot be carried. */
  pack(value: T): unknown {
    return value;
  }

  /** @internal */
  packMany(values: readonly T[]): readonly unknown[] {
    return values;
  }

  /** Waits until the value is buffered or received. Rejects with `ChannelClosedError` once closed. A call that rejects sent nothing. */
  send(value: T, options?: WaitOptions): Promise<void> {
    try {
      checkWait(options);
      const item = this.pack(value);
      if (this.offer(item)) return finished();
      if (this.closed) throw this.refusal(value);
      if (options === undefined && item === value && !isObserved()) {
        return new Promise((resolve, reject) => this.parkSender(new BareWait(item, resolve, reject)));
      }
      const wait = new SendWait(value, item);
      this.parkSender(wait);
      return wait.start(options, 'send', this);
    } catch (error) {
      return rejected(error);
    }
  }

  /** Sends only if that needs no wait, and says whether it did. Throws once closed. */
  trySend(value: T): boolean {
    if (this.offer(this.pack(value), true)) return true;
    if (this.closed) throw this.refusal(value);
    return false;
  }

  /** Sends the values in order. If it is cut short, the error's `sent` says how many went. */
  sendMany(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    try {
      const list: readonly T[] = Array.isArray(values) ? values : [...checkIterable('values', values)];
      checkWait(options);
      const items = this.packMany(list);
      const sent = this.offerMany(items);
      if (sent === items.length && (sent > 0 || !this.closed)) return finished();
      if (this.closed) throw Object.assign(this.refusal(list[sent]), { sent });
      const kept = list.slice(); // The caller may reuse its array while this waits.
      const wait = new SendManyWait(kept, items === list ? kept : items, sent);
      this.parkSender(wait);
      return wait.start(options, 'send', this);
    } catch (error) {
      return rejected(error);
    }
  }

  /** A case for `select` that sends `value` if it is picked. */
  sending(value: T): SendCase {
    return new Sending(this, value) as unknown as SendCase;
  }

  /** Closes the channel at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal The error for a value that a closed channel will not take. */
  refusal(value: unknown): ChannelClosedError {
    return Object.assign(
      closedError('send', this),
      { value },
      this.reason !== undefined && { cause: this.reason },
    );
  }
}

class Sending<T> implements Case {
  private item: unknown;

  constructor(
    readonly channel: TwoWayChannel<T>,
    private readonly value: T,
  ) {}

  [AS_CASE](): Case {
    this.item = this.channel.pack(this.value);
    return this;
  }

  poll(isOnlyTry?: true): Polled<undefined> {
    if (this.channel.offer(this.item, isOnlyTry)) return undefined;
    if (this.channel.closed) throw this.channel.refusal(this.value);
    return BLOCKED;
  }

  park(waiter: SendWaiter & { value: unknown; item: unknown }): void {
    waiter.value = this.value;
    waiter.item = this.item;
    this.channel.parkSender(waiter);
  }
}
