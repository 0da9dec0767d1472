import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkIterable } from '../internal/check.js';
import { journal } from '../internal/recorder.js';
import { finished, rejected } from '../internal/time/settle.js';
import { isObserved } from '../internal/wait.js';
import { CORE, enter, type TwoWayCore } from './core.js';
import { AS_CASE, BLOCKED, type Case, type Polled, type SendWaiter } from './protocol.js';
import { Source } from './source.js';
import type { SendCase, Sender } from './types.js';
import { PlainWait, SendManyWait, SendWait } from './waits.js';

/** Every way of sending, written once on top of `offer` and `parkSender` for all kinds of channel. */
export abstract class TwoWayChannel<T> extends Source<T> implements Sender<T> {
  /**
   * Closes the channel. Blocked senders reject. Receivers drain the buffer, and then throw `reason` if there is
   * one. Returns `false` if the channel was already closed.
   */
  abstract close(reason?: unknown): boolean;

  /** @internal */
  abstract override readonly [CORE]: TwoWayCore<T>;

  /**
   * Waits until the value is buffered or received. A call that rejects has sent nothing.
   *
   * @throws `ChannelClosedError` if the channel is closed.
   * @throws `TypeError` or `RangeError` if the channel has a codec that refuses the value, or the value is too large.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  send(value: T, options?: WaitOptions): Promise<void> {
    try {
      checkWait(options);
      const core = enter(this);
      const item = core.pack(value);
      if (core.offer(item)) return finished('send', core);
      if (options === undefined && item === value && !core.closed && !isObserved(core))
        return blockPlain(core, item);
      return block(core, value, item, options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Sends only if that needs no wait, and returns whether it did.
   *
   * @throws `ChannelClosedError` if the channel is closed.
   * @throws `TypeError` or `RangeError` if the channel has a codec that refuses the value, or the value is too large.
   */
  trySend(value: T): boolean {
    const core = enter(this);
    if (core.offer(core.pack(value), true)) {
      journal()?.performed('send', this[CORE]);
      return true;
    }
    if (core.closed) throw core.refusal(value);
    return false;
  }

  /**
   * Sends the values in order. If it is interrupted, the error's `sent` says how many were sent.
   *
   * @throws What `send` throws, and `PartialSendError` if the signal aborts after some values were sent.
   */
  sendMany(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    try {
      const list: readonly T[] = Array.isArray(values) ? values : [...checkIterable('values', values)];
      checkWait(options);
      const core = enter(this);
      const items = core.packMany(list);
      const sent = core.offerMany(items);
      if (sent === items.length && (sent > 0 || !core.closed)) return finished('send', core);
      if (core.closed) throw Object.assign(core.refusal(list[sent]), { sent });
      const kept = list.slice(); // The caller may reuse its array while this waits.
      const wait = new SendManyWait(kept, items === list ? kept : items, sent);
      core.parkSender(wait);
      return wait.start(options, 'send', core);
    } catch (error) {
      return rejected(error);
    }
  }

  /** Returns a case for `select` that sends `value` if it is chosen. */
  sending(value: T): SendCase {
    return new Sending(this, value) as unknown as SendCase;
  }

  /** Closes the channel at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

// These two are separate functions, so that `send` is small enough to inline and allocates no closure unless it has
// to wait.

function blockPlain<T>(core: TwoWayCore<T>, item: unknown): Promise<void> {
  return new Promise((resolve, reject) => core.parkSender(new PlainWait(item, resolve, reject)));
}

function block<T>(
  core: TwoWayCore<T>,
  value: T,
  item: unknown,
  options: WaitOptions | undefined,
): Promise<void> {
  if (core.closed) throw core.refusal(value);
  const wait = new SendWait(value, item);
  core.parkSender(wait);
  return wait.start(options, 'send', core);
}

class Sending<T> implements Case {
  private readonly core: TwoWayCore<T>;
  private item: unknown;

  constructor(
    readonly channel: TwoWayChannel<T>,
    private readonly value: T,
  ) {
    this.core = channel[CORE];
  }

  [AS_CASE](): Case {
    this.item = enter(this.channel).pack(this.value);
    return this;
  }

  poll(isOnlyTry?: true): Polled<undefined> {
    if (this.core.offer(this.item, isOnlyTry)) return undefined;
    if (this.core.closed) throw this.core.refusal(this.value);
    return BLOCKED;
  }

  park(waiter: SendWaiter & { value: unknown; item: unknown }): void {
    waiter.value = this.value;
    waiter.item = this.item;
    this.core.parkSender(waiter);
  }

  reserve(run: (() => void) | undefined): void {
    this.core.reserve(run);
  }
}
