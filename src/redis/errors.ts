/**
 * - `ERR_REDIS_UNAVAILABLE`: Redis could not be reached, or was not taking writes. Nothing was sent.
 * - `ERR_REDIS_REFUSED`: it refused the login or a command, is out of memory, or a key has the wrong type.
 * - `ERR_REDIS_MISMATCH`: the stored channel has another capacity or codec, or a newer format.
 * - `ERR_REDIS_DISCONNECTED`: `disconnect` was called on this object.
 * - `ERR_LEASE_LOST`: the reason of a delivery's signal, when another consumer may have the message.
 * - `ERR_SEND_UNCERTAIN`: a send was given up while its reply was missing, so it may have been stored.
 */
export type RedisErrorCode =
  | 'ERR_REDIS_UNAVAILABLE'
  | 'ERR_REDIS_REFUSED'
  | 'ERR_REDIS_MISMATCH'
  | 'ERR_REDIS_DISCONNECTED'
  | 'ERR_LEASE_LOST'
  | 'ERR_SEND_UNCERTAIN';

/** A `RedisChannel` could not do what was asked. `code` says why, and `cause` has the client's own error. */
export class RedisChannelError extends Error {
  /** The class's name. */
  override readonly name = 'RedisChannelError';
  /** From `sendMany`: how many values are known to have been stored. */
  declare sent?: number;

  /** Made by the library. */
  constructor(
    /** The kind of failure. */
    readonly code: RedisErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? {} : { cause });
  }
}

/** Node gives an `AggregateError` with no message when it has tried several addresses. */
export function messageOf(error: unknown): string {
  const { message, code, name } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  return message || code || name || String(error);
}

/** These keep errors from filling Redis. */
const LONGEST_TEXT = 4000;
const LONGEST_STACK = 16_000;
const MOST_CAUSES = 20;

export function describeError(error: unknown): string {
  try {
    const text = `${error}`;
    return (text === '[object Object]' ? JSON.stringify(error) : text).slice(0, LONGEST_TEXT).toWellFormed();
  } catch {
    return 'an error that cannot be printed';
  }
}

/** The stacks of an error and its causes. Its other fields are left out, as they often hold a request's secrets. */
export function stackOf(error: unknown): string {
  const parts: string[] = [];
  try {
    const chain = new Set([error]);
    for (const each of chain) {
      const { stack, cause, errors } = Object(each) as Partial<AggregateError>;
      if (typeof stack !== 'string' && each === error) return '';
      parts.push(typeof stack === 'string' ? withShortMessage(stack) : describeError(each));
      for (const next of [cause, ...(Array.isArray(errors) ? errors : [])])
        if (next !== undefined && chain.size < MOST_CAUSES) chain.add(next);
    }
  } catch {
    // A getter threw. What came before it is kept.
  }
  return parts.join('\nCaused by: ').slice(0, LONGEST_STACK).toWellFormed();
}

/** So that a long message does not push out the frames. */
function withShortMessage(stack: string): string {
  const frames = stack.indexOf('\n    at ');
  return frames > LONGEST_TEXT ? stack.slice(0, LONGEST_TEXT) + stack.slice(frames) : stack;
}
