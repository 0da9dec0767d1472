/**
 * The protocol through which `select` and the blocking calls use a channel, a timer, a signal or a promise.
 *
 * - `poll` either does the operation at once or changes nothing.
 * - After a failed poll, and before any other code runs, `park` may queue a waiter. It never completes the waiter
 *   itself, so a `select` cannot match its own send with its own receive.
 * - A queued waiter is always live: completing or cancelling it unlinks it in the same step. The one exception is a
 *   `select` that has offered a value to other threads. `claimFirst` withdraws that offer first.
 * - The symbols are registered, so that one installed copy of the package can select over another's channels. This
 *   file and the fields of `Waiter` must therefore stay compatible between versions.
 */
import type { Waiter } from '../internal/wait-queue.js';

/** The operation would have to wait. */
export const BLOCKED: unique symbol = /* @__PURE__ */ Symbol.for('millrace.blocked');
/** Returned instead of a value when the channel is drained and was closed with no reason. */
export const ENDED: unique symbol = /* @__PURE__ */ Symbol.for('millrace.ended');

export type Polled<T> = T | typeof BLOCKED | typeof ENDED;

// Checking the type first keeps ordinary values off the engine's generic `===`, which is measurable in a hot loop.
export function isBlocked(polled: unknown): polled is typeof BLOCKED {
  return typeof polled === 'symbol' && polled === BLOCKED;
}

export function isEnded(polled: unknown): polled is typeof ENDED {
  return typeof polled === 'symbol' && polled === ENDED;
}

/** Succeeds with a value or ENDED. */
export interface ReceiveWaiter extends Waiter {
  /** Set by `receiveMany`, whose waiter succeeds with an array of up to this many values, or ENDED. */
  readonly max?: number;
}

/** Succeeds once for each item that is taken from it. */
export interface SendWaiter extends Waiter {
  /** The next value to send, as the caller passed it. */
  readonly value: unknown;
  /** The same value as the channel stores it. */
  readonly item: unknown;
}

export interface Case {
  /** For a promise: it is seen for the first time, so it may have settled without `poll` knowing yet. */
  readonly isNew?: boolean;
  /** @param isOnlyTry The caller will not call `park` if this fails. */
  poll(isOnlyTry?: true): Polled<unknown>;
  park(waiter: ReceiveWaiter & SendWaiter): void;
  /** For a channel: makes it call `run` before any other operation, until this is called with `undefined`. */
  reserve?(run: (() => void) | undefined): void;
}

/** The method that returns an object's `select` case. */
export const AS_CASE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.case');
