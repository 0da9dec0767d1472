import { checkFunction } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { observer } from '../internal/wait.js';
import { mark } from './awaited-by.js';

const selfCall = (): SyncError => new SyncError('a once function must not call itself');

/** Another kind of promise, such as a child process's, may have members that a derived one would lack. */
const isPlainPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof Promise && value.constructor === Promise && Object.keys(value).length === 0;

/** Gives each caller one promise of `result`, except a caller that `result` is waiting for. */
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
 * Go's `sync.OnceValue`: a function that calls `fn` the first time, and from then on gives the same
 * result or throws the same error. If `fn` is async, all callers share one promise. A call from `fn`, or from
 * a function that it is awaiting, could never end and is a `SyncError`.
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
