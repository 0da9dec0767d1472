import { warn } from '../../../internal/host.js';

let hasWarned = false;

/** Says, once, why sorts are slower than they could be. */
export function warnOfNoThreads(cause: string): void {
  if (!hasWarned) warn(`sorting on the calling thread, in slices, as ${cause}`);
  hasWarned = true;
}
