/**
 * What `select` and the waiting calls know of a channel, a timer or a signal.
 *
 * - `poll` either does the operation at once or changes nothing.
 * - After a failed poll, and before any other code runs, `park` may queue a waiter. It never
 *   completes the waiter itself, which is why a `select` cannot meet itself.
 * - A queued waiter is always live: completing or cancelling it unlinks it in the same step.
 */
import type { Waiter } from '../internal/wait-queue.js';

/** The operation would have to wait. */
export const BLOCKED: unique symbol = /* @__PURE__ */ Symbol();
/** In place of a value: the channel is drained, and was closed with no reason. */
export const ENDED: unique symbol = /* @__PURE__ */ Symbol();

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
  poll(): Polled<unknown>;
  park(waiter: ReceiveWaiter & SendWaiter): void;
}

/** The method by which an object gives `select` its case. */
export const AS_CASE: unique symbol = /* @__PURE__ */ Symbol();
