import type { AsyncLocalStorage } from 'node:async_hooks';
import { checkFunction } from '../internal/check.js';
import { SyncError } from '../internal/errors.js';
import { builtin } from '../internal/host.js';

/** The `once` functions whose first call the running code is a part of. */
let within: AsyncLocalStorage<readonly unknown[]> | undefined;
/** A storage slows every `await` before Node 24, so it is on only while such a call is under way. */
let underWay = 0;

const selfCall = (): SyncError => new SyncError('a once function must not call itself');

/** Another kind of promise, such as a child process's, may have members that a copy would lack. */
const isPlainPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof Promise && value.constructor === Promise && Object.keys(value).length === 0;

/** Runs `call` as a part of `shared`. `onEnd` is told when it returns or, if it is async, when it settles. */
function runWithin<R>(shared: unknown, call: () => R, onEnd: () => void): R {
  const Storage = builtin('async_hooks')?.AsyncLocalStorage;
  within ??= Storage && new Storage();
  const end = (): void => {
    onEnd();
    if (--underWay === 0) within?.disable();
  };
  let result: R | undefined;
  underWay++;
  try {
    result = within ? within.run([...(within.getStore() ?? []), shared], call) : call();
    // The caller gets the derived promise, so a rejection that nobody handles is still reported.
    return isPlainPromise(result) ? (result.finally(end) as R) : result;
  } finally {
    if (!isPlainPromise(result)) end();
  }
}

/** Runs a task of its own, which may wait for the `once` function that started it. */
export function outsideOnce<R>(task: () => R): R {
  return within?.getStore()?.length ? within.run([], task) : task();
}

/**
 * Go's `sync.OnceValue`: a function that calls `fn` the first time, and from then on gives the same
 * result or throws the same error. If `fn` is async, all callers share one promise. A call that `fn` itself
 * makes before it has finished is a `SyncError`.
 */
export function once<Args extends unknown[], R>(fn: (...args: Args) => R): (...args: Args) => R {
  checkFunction('fn', fn);
  let replay: (() => R) | undefined;
  let hasEnded = false;
  return function shared(...args) {
    if (replay === undefined) {
      replay = () => {
        throw selfCall();
      };
      try {
        const result = runWithin(
          shared,
          () => fn(...args),
          () => (hasEnded = true),
        );
        replay = () => (hasEnded || !within?.getStore()?.includes(shared) ? result : (refusal() as R));
      } catch (error) {
        replay = () => {
          throw error;
        };
      }
    }
    return replay();
  };
}

/** A call that nobody awaits holds nothing up, so it is no unhandled rejection. */
function refusal(): Promise<never> {
  const refused = Promise.reject(selfCall());
  refused.catch(() => {});
  return refused;
}
