import { checkFunction } from '../internal/check.js';
import { finished } from '../internal/time-slice.js';

/**
 * Go's `go`: calls `fn(...args)` once the caller's synchronous code has run, and gives a promise of its
 * result. As with a panic, an error that nobody handles ends the process.
 */
export async function go<Args extends unknown[], R>(
  fn: (...args: Args) => R | PromiseLike<R>,
  ...args: Args
): Promise<R> {
  checkFunction('fn', fn);
  await finished();
  return fn(...args);
}
