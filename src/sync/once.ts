import { checkFunction } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';

/**
 * Go's `sync.OnceValue`: a function that calls `fn` the first time, and from then on gives the same
 * result or throws the same error. If `fn` is async, all callers share its promise.
 */
export function once<Args extends unknown[], R>(fn: (...args: Args) => R): (...args: Args) => R {
  checkFunction('fn', fn);
  let replay: (() => R) | undefined;
  return (...args) => {
    if (replay !== undefined) return replay();
    replay = () => {
      throw new SyncError('a once function must not call itself');
    };
    try {
      const result = fn(...args);
      replay = () => result;
    } catch (error) {
      replay = () => {
        throw error;
      };
    }
    return replay();
  };
}
