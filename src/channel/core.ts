/**
 * The internal state of a channel. Each kind of channel has its own core, and the public methods are written once
 * on top of the few methods here. A channel stores its core under a symbol, so that no name here can clash with a
 * subclass's.
 */
import { Opaque } from '../internal/opaque.js';
import { closedError, type ChannelClosedError } from './errors.js';
import type { Case, Polled, ReceiveWaiter, SendWaiter } from './protocol.js';

/** A registered symbol, so that a stage can stop a stage that another copy of the package created. */
export const CORE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.core');

export abstract class SourceCore<T> extends Opaque implements Case {
  /**
   * If a postponed `select` has reserved the next operation on this channel: a function that runs that `select`
   * now.
   */
  reserved: (() => void) | undefined = undefined;
  /** Set if the library chose the name, which is then left out of events. */
  declare hasDefaultName?: boolean;

  constructor(readonly name: string | undefined) {
    super();
  }

  /** What reports call this kind of channel. */
  abstract get kind(): 'channel' | 'shared channel' | 'timer';

  /** Once the channel is closed and drained, returns ENDED, or throws the close reason if there is one. */
  abstract poll(): Polled<T>;
  /** Returns from 1 to `max` values. If there are none, it behaves as `poll` does. */
  abstract pollMany(max: number): Polled<T[]>;
  abstract park(waiter: ReceiveWaiter): void;

  reserve(run: (() => void) | undefined): void {
    this.reserved = run;
  }
}

export abstract class TwoWayCore<T> extends SourceCore<T> {
  abstract readonly closed: boolean;
  /** The reason that was passed to `close`. */
  abstract readonly reason: unknown;

  /** Sends now, or returns `false` if the channel is closed or the send would have to wait. */
  abstract offer(item: unknown, isOnlyTry?: true): boolean;
  /** Sends as many as it can without waiting, from the start of `items`, and returns how many. */
  abstract offerMany(items: readonly unknown[]): number;
  abstract parkSender(waiter: SendWaiter): void;

  /** Converts a value to the form that the channel stores. Throws if the channel cannot carry it. */
  pack(value: T): unknown {
    return value;
  }

  packMany(values: readonly T[]): readonly unknown[] {
    return values;
  }

  /** The error for sending `value` on this channel once it is closed. */
  refusal(value: unknown): ChannelClosedError {
    const { reason } = this;
    return Object.assign(closedError('send', this), { value }, reason !== undefined && { cause: reason });
  }
}

/**
 * Returns a channel's core, for an operation that is about to use it. A `select` that has reserved the channel runs
 * first.
 */
export function enter<Core extends SourceCore<unknown>>(channel: { readonly [CORE]: Core }): Core {
  const core = channel[CORE];
  core.reserved?.();
  return core;
}
