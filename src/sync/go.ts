import { checkFunction } from '../internal/check.js';
import { asTask, type TaskFunction } from '../internal/recorder.js';
import { finished } from '../internal/time/settle.js';

export async function start<Args extends unknown[], R>(fn: TaskFunction<Args, R>, args: Args): Promise<R> {
  checkFunction('fn', fn);
  await finished();
  return fn(...args);
}

/**
 * Go's `go` statement: calls `fn(...args)` once the caller's synchronous code has run, and returns a promise of its
 * result. Like a panic, an error that nobody handles ends the process.
 *
 * @throws What `fn` throws, as a rejection of the promise.
 * @example
 * ```ts
 * import { go } from 'millrace';
 *
 * const ground = go((grain) => console.log(`grinding ${grain}`), 'oats');
 * console.log('the caller continues first');
 * await ground;
 * // Output:
 * // the caller continues first
 * // grinding oats
 * ```
 */
export function go<Args extends unknown[], R>(
  fn: (...args: Args) => R | PromiseLike<R>,
  ...args: Args
): Promise<R> {
  return typeof fn === 'function' ? asTask(fn, (task) => start(task, args)) : start(fn, args);
}
