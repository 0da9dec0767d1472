/**
 * The inside of a channel. Each flavour has its own, and the public calls are written once over these few.
 * A channel keeps its core under a symbol, so no name here can clash with a subclass's.
 */
import { Opaque } from '../internal/opaque.js';
import { closedError, type ChannelClosedError } from './errors.js';
import type { Case, Polled, ReceiveWaiter, SendWaiter } from './protocol.js';

/** Registered, so that a stage can stop one that another copy of the package made. */
export const CORE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.core');

export abstract class SourceCore<T> extends Opaque implements Case {
  /** Runs the `select` that has reserved the next turn here, if there is one. */
  reserved: (() => void) | undefined = undefined;
  /** Set if the library chose the name, which then stays out of events. */
  declare hasDefaultName?: boolean;

  constructor(readonly name: string | undefined) {
    super();
  }

  /** What a report calls it. */
  abstract get kind(): 'channel' | 'shared channel' | 'timer';

  /** Throws the close reason, if there is one, in place of giving ENDED. */
  abstract poll(): Polled<T>;
  /** Gives at least one value, or else acts as `poll`. */
  abstract pollMany(max: number): Polled<T[]>;
  abstract park(waiter: ReceiveWaiter): void;

  reserve(run: (() => void) | undefined): void {
    this.reserved = run;
  }
}

export abstract class TwoWayCore<T> extends SourceCore<T> {
  abstract readonly closed: boolean;
  /** What a closed channel was closed with. */
  abstract readonly reason: unknown;

  /** Sends now, or gives `false` if the channel is closed or the send must wait. */
  abstract offer(item: unknown, isOnlyTry?: true): boolean;
  /** Sends as many as can go now, from the start of `items`, and gives their number. */
  abstract offerMany(items: readonly unknown[]): number;
  abstract parkSender(waiter: SendWaiter): void;

  /** Turns a value into the item that the channel stores, or throws if it cannot be carried. */
  pack(value: T): unknown {
    return value;
  }

  packMany(values: readonly T[]): readonly unknown[] {
    return values;
  }

  /** The error for a value that a closed channel will not take. */
  refusal(value: unknown): ChannelClosedError {
    const { reason } = this;
    return Object.assign(closedError('send', this), { value }, reason !== undefined && { cause: reason });
  }
}

/** A channel's core, for an operation that is about to use it. An earlier `select` goes first. */
export function enter<Core extends SourceCore<unknown>>(channel: { readonly [CORE]: Core }): Core {
  const core = channel[CORE];
  core.reserved?.();
  return core;
}
