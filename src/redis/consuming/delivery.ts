import type { WaitOptions } from '../../internal/cancel.js';

/** One message, lent to this process until it is acknowledged or handed back. `R` is the type of a job's result. */
export interface Delivery<T, R = unknown> {
  /** The message. */
  readonly value: T;
  /** The same at every attempt, so it can serve to recognise a repeat. A submitted job has the id that `submit` returned. */
  readonly id: string;
  /** The key that it was sent with, if any. */
  readonly key?: string | undefined;
  /**
   * When Redis stored it, by the server's clock, before any delay. A channel's deliveries always have it. It is
   * optional so that one which you make for a test need not.
   */
  readonly sentAt?: Date;
  /** Counts from 1, over all consumers. An attempt that `disconnect` cut short is not counted. */
  readonly attempt: number;
  /** Aborts when another consumer may have the message: on a lost lease, `itemTimeout` or `disconnect`. */
  readonly signal: AbortSignal;
  /**
   * Removes the message for good, and if it was submitted stores `result` in the same step. Resolves `false`, and
   * does nothing, if the lease was lost or the delivery was already settled. Cancelling ends only the wait. A
   * result that the codec refuses rejects the call, and leaves the delivery unsettled.
   */
  ack(options?: WaitOptions & { result?: R | undefined }): Promise<boolean>;
  /**
   * Hands the message back, for any consumer after `delay` milliseconds. After its last attempt, or with `final`,
   * it becomes a dead letter with `error`. Resolves as `ack` does.
   */
  nack(
    options?: WaitOptions & { delay?: number | undefined; error?: unknown; final?: boolean | undefined },
  ): Promise<boolean>;
}
