/**
 * - `ERR_REDIS_UNAVAILABLE`: Redis could not be reached, or was not accepting writes. Nothing was sent.
 * - `ERR_REDIS_REFUSED`: Redis refused the login or a command, is out of memory, or a key has the wrong type.
 * - `ERR_REDIS_MISMATCH`: the stored channel has another capacity or codec, or a newer format.
 * - `ERR_REDIS_DISCONNECTED`: `disconnect` was called on this object.
 * - `ERR_LEASE_LOST`: the reason of a delivery's signal, when another consumer may have the message.
 * - `ERR_SEND_UNCERTAIN`: a send ended before its reply arrived, so it may have been stored.
 * - `ERR_JOB_FAILED`: from `result`, for a job that is a dead letter.
 * - `ERR_JOB_UNKNOWN`: from `result`, for an id that was never submitted, or whose result has expired.
 */
export type RedisErrorCode =
  | 'ERR_REDIS_UNAVAILABLE'
  | 'ERR_REDIS_REFUSED'
  | 'ERR_REDIS_MISMATCH'
  | 'ERR_REDIS_DISCONNECTED'
  | 'ERR_LEASE_LOST'
  | 'ERR_SEND_UNCERTAIN'
  | 'ERR_JOB_FAILED'
  | 'ERR_JOB_UNKNOWN';

/** A `RedisChannel` could not do what was asked. `code` says why, and `cause` has the client's own error. */
export class RedisChannelError extends Error {
  /** The class's name. */
  override readonly name = 'RedisChannelError';
  /** After `sendMany`: how many values are known to have been stored. */
  declare sent?: number;

  /** Only the library creates one. */
  constructor(
    /** The kind of failure. */
    readonly code: RedisErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? {} : { cause });
  }
}

/**
 * Falls back to the code or name, because Node throws an `AggregateError` with no message when it has tried several
 * addresses.
 */
export function messageOf(error: unknown): string {
  const { message, code, name } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  return message || code || name || String(error);
}
