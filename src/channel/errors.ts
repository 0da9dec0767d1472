/** A send on a closed channel, or a `receive` on one that is closed and drained. */
export class ChannelClosedError extends Error {
  override readonly name = 'ChannelClosedError';
  readonly code = 'ERR_CHANNEL_CLOSED';
  /** From a send: the value that was not sent. For `sendMany`, the first such value. */
  declare value?: unknown;
  /** From `sendMany`: how many values went before the channel closed. */
  declare sent?: number;
}

/** A signal aborted `sendMany` after some of its values had gone. `cause` is the signal's reason. */
export class PartialSendError extends Error {
  override readonly name = 'PartialSendError';
  readonly code = 'ERR_PARTIAL_SEND';

  /** @param sent How many values went. */
  constructor(
    readonly sent: number,
    cause: unknown,
  ) {
    super(`sendMany was aborted after ${sent} sent`, { cause });
  }
}
