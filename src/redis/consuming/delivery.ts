import type { WaitOptions } from '../../internal/cancel.js';

/** One message, leased to this process until it is acknowledged or handed back. `R` is the type of a job's result. */
export interface Delivery<T, R = unknown> {
  /** The message. */
  readonly value: T;
  /**
   * The same at every attempt, so it can be used to detect a duplicate. A submitted job has the id that `submit`
   * returned.
   */
  readonly id: string;
  /** The key that it was sent with, if any. */
  readonly key?: string | undefined;
  /**
   * When Redis stored it, by the server's clock, before any delay. Every real delivery has this. It is optional
   * only so that a fake one in a test can omit it.
   */
  readonly sentAt?: Date;
  /** Counts from 1, over all consumers. An attempt that `disconnect` interrupted is not counted. */
  readonly attempt: number;
  /** Aborts when another consumer may have the message: on a lost lease, `itemTimeout` or `disconnect`. */
  readonly signal: AbortSignal;
  /**
   * Removes the message permanently. If it was submitted, `result` is stored in the same step. Resolves with
   * `false`, and does nothing, if the lease was lost or the delivery was already settled. Cancelling ends only the
   * wait. If the codec rejects the result, the call rejects and the delivery stays unsettled.
   */
  ack(options?: WaitOptions & { result?: R | undefined }): Promise<boolean>;
  /**
   * Hands the message back, so that any consumer can take it after `delay` milliseconds. After its last attempt, or
   * with `final`, it becomes a dead letter with `error`. Resolves as `ack` does.
   */
  nack(
    options?: WaitOptions & { delay?: number | undefined; error?: unknown; final?: boolean | undefined },
  ): Promise<boolean>;
}
