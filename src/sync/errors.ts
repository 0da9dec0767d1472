/** A lock or counter was used against its rules. Nothing was changed. */
export class SyncError extends Error {
  override readonly name = 'SyncError';
  readonly code = 'ERR_SYNC_MISUSE';
}
