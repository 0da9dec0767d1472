import { hasInstance } from '../internal/copies.js';

/** A send on a closed channel, or a `receive` on one that is closed and drained. */
export class ChannelClosedError extends Error {
  /** The class's name. */
  override readonly name = 'ChannelClosedError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_CHANNEL_CLOSED';
  /** After a send: the value that was not sent. After `sendMany`: the first such value. */
  declare value?: unknown;
  /** After `sendMany`: how many values were sent before the channel closed. */
  declare sent?: number;

  /** @internal */
  static get '~brand'(): string {
    return 'ChannelClosedError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}

export function closedError(operation: string, { name }: { name?: string | undefined }): ChannelClosedError {
  return new ChannelClosedError(`${operation} on closed channel${name === undefined ? '' : ` "${name}"`}`);
}

/** A signal aborted `sendMany` after some of its values had been sent. `cause` is the signal's reason. */
export class PartialSendError extends Error {
  /** The class's name. */
  override readonly name = 'PartialSendError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_PARTIAL_SEND';

  /** Only the library creates one. */
  constructor(
    /** How many values were sent. */
    readonly sent: number,
    cause: unknown,
  ) {
    super(`sendMany was aborted after ${sent} sent`, { cause });
  }

  /** @internal */
  static get '~brand'(): string {
    return 'PartialSendError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}
