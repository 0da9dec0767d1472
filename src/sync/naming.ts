import type { LockState } from '../internal/acquire-request.js';
import { show } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import type { Named } from '../internal/recorder.js';

/** The name of one key's lock or bucket in errors and in `trackWaits`. */
export const nameOfKey = ({ name }: LockState, key: unknown): string =>
  name ?? (typeof key === 'string' ? key : show(key));

export function misuse({ name }: Named, message: string): SyncError {
  return new SyncError(name === undefined ? message : `"${name}": ${message}`);
}
