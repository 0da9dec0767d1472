import type { WaitOptions } from '../internal/cancel.js';

/** Go's `v, ok`: a value, or `done` once the channel is closed and drained. */
export type Received<T> = { done: false; value: T } | { done: true; value: undefined };

/** Anything that `select` can receive a `T` from. */
export interface ReceiveCase<T> {
  /** Exists only in types. The key is a string rather than a symbol, so that two copies of the package agree on it. */
  readonly '~yields': Received<T>;
}

/** A send for `select` to make, from `channel.sending(value)`. */
export interface SendCase {
  /** Exists only in types, for inference. */
  readonly '~yields': { done: false; value: undefined };
}

/** The state that both ends of a channel can read. */
export interface ChannelState {
  /** How many values are buffered. Blocked senders do not count. */
  readonly length: number;
  /** How many values can be buffered. */
  readonly capacity: number;
  /** Whether the channel is closed. It may still hold values. */
  readonly closed: boolean;
}

/** Counts of the calls that are blocked on a single-threaded channel. */
export interface BlockedCalls {
  /** How many sends are blocked. A `sendMany` counts once, and so does a case of a `select`. */
  readonly waitingSenders: number;
  /** How many receives are blocked. A case of a `select` counts as one. */
  readonly waitingReceivers: number;
}

/**
 * The receiving end of a channel: Go's `<-chan T`.
 *
 * Once a channel that was closed with a reason is drained, every way of receiving throws that reason.
 * A call that is aborted or times out has taken nothing.
 */
export interface Receiver<T> extends ReceiveCase<T>, ChannelState, AsyncIterable<T> {
  /** Waits for a value. Rejects with `ChannelClosedError` once the channel is closed and drained. */
  receive(options?: WaitOptions): Promise<T>;
  /** Waits for a value or for the end of the channel. Unlike `receive`, it does not await a value that is a promise. */
  next(options?: WaitOptions): Promise<Received<T>>;
  /** Receives without waiting. Returns `undefined` when `next` would wait. */
  tryReceive(): Received<T> | undefined;
  /** Waits for one value and takes up to `max`. Resolves with `[]` once the channel is closed and drained. */
  receiveMany(max: number, options?: WaitOptions): Promise<T[]>;
}

/** The channel of a timer. It never closes, so its results are never `done`. */
export interface TimeReceiver extends Receiver<Date>, Partial<BlockedCalls> {
  /** Exists only in types, for inference. */
  readonly '~yields': { done: false; value: Date };
  /** Waits for the timer to fire. */
  next(options?: WaitOptions): Promise<{ done: false; value: Date }>;
  /** Returns the time if the timer has fired, and otherwise `undefined`. */
  tryReceive(): { done: false; value: Date } | undefined;
}

/** The sending end of a channel: Go's `chan<- T`. */
export interface Sender<in T> extends ChannelState, Disposable {
  /**
   * Waits until a receiver or the buffer takes the value. Rejects with `ChannelClosedError` if the
   * channel closes first. A call that rejects has sent nothing.
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /** Sends without waiting. Returns `false` when `send` would wait, and throws when the channel is closed. */
  trySend(value: T): boolean;
  /**
   * Sends the values in order. If it is interrupted, the error's `sent` says how many were sent. An abort rejects
   * with the signal's reason if none was sent, and with `PartialSendError` otherwise.
   */
  sendMany(values: Iterable<T>, options?: WaitOptions): Promise<void>;
  /** Describes a send for `select`. Nothing is sent unless that case is chosen. */
  sending(value: T): SendCase;
  /**
   * Closes the channel. Blocked senders reject. Receivers drain the buffer, and then throw `reason` if there is
   * one. Returns `false` if the channel was already closed, and never throws.
   */
  close(reason?: unknown): boolean;
}
