import { warn } from '../../../internal/host.js';

let hasWarned = false;

/** Warns, once, that sorts are slower than they could be, and why. */
export function warnOfNoThreads(cause: string): void {
  if (!hasWarned) warn(`sorting on the calling thread, in slices, as ${cause}`);
  hasWarned = true;
}
