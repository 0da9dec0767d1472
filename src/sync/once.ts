import { checkFunction } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { observer } from '../internal/wait.js';
import { mark } from './awaited-by.js';

const selfCall = (): SyncError => new SyncError('a once function must not call itself');

/** Other kinds of promise, such as a child process's, may have extra members that a derived promise would lack. */
const isPlainPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof Promise && value.constructor === Promise && Object.keys(value).length === 0;

/**
 * Returns a function that hands every caller the same promise of `result`. A caller that `result` is itself waiting
 * for gets a rejection.
 */
function share(result: Promise<unknown>): () => Promise<unknown> {
  let isPending = true;
  const marked = mark(result);
  const shared = marked.promise.finally(() => {
    isPending = false;
    observer?.ended(marked);
  });
  return () => {
    if (!isPending) return shared;
    if (marked.awaitsCaller()) return Promise.reject(selfCall());
    observer?.started(marked, 'once', undefined, 'promise');
    return shared;
  };
}

/**
 * Go's `sync.OnceValue`: returns a function that calls `fn` the first time, and from then on returns the same
 * result or throws the same error. If `fn` is async, all callers share one promise.
 *
 * @throws `SyncError`, from the returned function, if `fn` or a function that `fn` is awaiting calls it. That call
 * could never end.
 * @example
 * ```ts
 * import { once } from 'millrace';
 *
 * let calls = 0;
 * const connect = once(async () => ++calls);
 * console.log(await connect(), await connect());
 * // Output:
 * // 1 1
 * ```
 */
export function once<Args extends unknown[], R>(fn: (...args: Args) => R): (...args: Args) => R {
  checkFunction('fn', fn);
  let replay: (() => R) | undefined;
  return (...args) => {
    if (replay !== undefined) return replay();
    replay = () => {
      throw selfCall();
    };
    try {
      const result = fn(...args);
      replay = isPlainPromise(result) ? (share(result) as () => R) : () => result;
    } catch (error) {
      replay = () => {
        throw error;
      };
    }
    return replay();
  };
}
