/**
 * What `select` and the waiting calls know of a channel, a timer, a signal or a promise.
 *
 * - `poll` either does the operation at once or changes nothing.
 * - After a failed poll, and before any other code runs, `park` may queue a waiter. It never
 *   completes the waiter itself, which is why a `select` cannot meet itself.
 * - A queued waiter is always live: completing or cancelling it unlinks it in the same step. The one
 *   exception is a `select` with an offer to other threads, which `claimFirst` withdraws.
 * - The symbols are registered, so that one installed copy of the package can select over another's
 *   channels. That makes this file and the fields of `Waiter` a contract between versions.
 */
import type { Waiter } from '../internal/wait-queue.js';

/** The operation would have to wait. */
export const BLOCKED: unique symbol = /* @__PURE__ */ Symbol.for('millrace.blocked');
/** In place of a value: the channel is drained, and was closed with no reason. */
export const ENDED: unique symbol = /* @__PURE__ */ Symbol.for('millrace.ended');

export type Polled<T> = T | typeof BLOCKED | typeof ENDED;

// Testing the type first spares ordinary values the engine's general `===`, which shows in a hot loop.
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
  /** The next value to send, as the caller gave it. */
  readonly value: unknown;
  /** The same value as the channel stores it. */
  readonly item: unknown;
}

export interface Case {
  /** For a promise: whether it may have settled without `poll` knowing yet. */
  readonly isNew?: boolean;
  /** @param isOnlyTry No `park` will follow. */
  poll(isOnlyTry?: true): Polled<unknown>;
  park(waiter: ReceiveWaiter & SendWaiter): void;
  /** For a channel: has `run` called before any other operation on it, until this is called with `undefined`. */
  reserve?(run: (() => void) | undefined): void;
}

/** The method by which an object gives `select` its case. */
export const AS_CASE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.case');
