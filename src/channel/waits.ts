/** The waiter that each channel method queues when it has to block. */
import { settle } from '../internal/time/settle.js';
import type { Waiter } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { closedError, PartialSendError } from './errors.js';
import { isEnded, type ENDED, type ReceiveWaiter, type SendWaiter } from './protocol.js';
import type { Received } from './types.js';

export function toReceived<T>(value: T | typeof ENDED): Received<T> {
  return isEnded(value) ? { done: true, value: undefined } : { done: false, value };
}

/**
 * The waiter of a `send` or `receive` that has no signal or timeout and is not being observed, which is nearly
 * every blocked call. It does not extend `Wait`, because the engine inlines the allocation only of a class with no
 * base. That saves a tenth of the cost of a message.
 */
export class PlainWait implements ReceiveWaiter, SendWaiter {
  queue: Waiter['queue'] = undefined;
  prev: Waiter['prev'] = undefined;
  next: Waiter['next'] = undefined;

  /** @param item The value to send or, for a receive, the channel. */
  constructor(
    readonly item: unknown,
    private readonly resolve: (result: never) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  get value(): unknown {
    return this.item;
  }

  succeed(result: unknown): void {
    if (isEnded(result)) return this.fail(closedError('receive', this.item as object));
    settle(this.resolve, result);
    this.queue!.remove(this);
  }

  fail(error: unknown): void {
    settle(this.reject, error);
    this.queue!.remove(this);
  }
}

export class ReceiveWait extends Wait implements ReceiveWaiter {
  constructor(private readonly channel: { name?: string | undefined }) {
    super();
  }

  override succeed(value: unknown): void {
    if (isEnded(value)) this.fail(closedError('receive', this.channel));
    else super.succeed(value);
  }
}

export class NextWait extends Wait implements ReceiveWaiter {
  override succeed(value: unknown): void {
    super.succeed(toReceived(value));
  }
}

export class ReceiveManyWait extends Wait implements ReceiveWaiter {
  constructor(readonly max: number) {
    super();
  }

  override succeed(values: unknown): void {
    super.succeed(isEnded(values) ? [] : values);
  }
}

export class SendWait extends Wait implements SendWaiter {
  constructor(
    readonly value: unknown,
    readonly item: unknown,
  ) {
    super();
  }
}

/** Stays at the head of the senders' queue until all of its items have been sent. */
export class SendManyWait<Item> extends Wait implements SendWaiter {
  constructor(
    private readonly values: readonly unknown[],
    readonly items: readonly Item[],
    public sent: number,
  ) {
    super();
  }

  get value(): unknown {
    return this.values[this.sent];
  }

  get item(): Item {
    return this.items[this.sent]!;
  }

  advance(count: number): void {
    this.sent += count;
    if (this.sent === this.items.length) super.succeed(undefined);
  }

  override succeed(): void {
    this.advance(1);
  }

  /** The library created the error, so it is safe to add `sent` to it. */
  override fail(error: unknown): void {
    super.fail(Object.assign(error as Error, { sent: this.sent }));
  }

  protected override cancel(reason: unknown, timedOut?: boolean): void {
    if (timedOut) this.fail(reason);
    else super.fail(this.sent === 0 ? reason : new PartialSendError(this.sent, reason));
  }
}
