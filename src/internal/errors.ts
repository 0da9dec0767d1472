/** A wait ran past its `timeout`. */
export class TimeoutError extends Error {
  override readonly name = 'TimeoutError';
  readonly code = 'ERR_TIMEOUT';
  /** From `sendMany`: how many values went before the time ran out. */
  declare sent?: number;

  /** @param timeout The limit that was passed, in milliseconds. */
  constructor(readonly timeout: number) {
    super(`timed out after ${timeout} ms`);
  }
}

/** A lock or counter was used against its rules. Nothing was changed. */
export class SyncError extends Error {
  override readonly name = 'SyncError';
  readonly code = 'ERR_SYNC_MISUSE';
}
