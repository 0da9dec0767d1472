/** Adapts signals and promises to be `select` cases. */
import { onAbort, reasonOf } from '../internal/cancel.js';
import { WaitQueue, type Waiter } from '../internal/wait-queue.js';
import { BLOCKED, type Case } from './protocol.js';

export const signalCase = (signal: AbortSignal): Case & { signal: AbortSignal } => ({
  signal,
  poll: () => (signal.aborted ? reasonOf(signal) : BLOCKED),
  park(waiter: Waiter & { unlisten?: () => void }) {
    waiter.unlisten = onAbort(signal, (reason) => waiter.succeed(reason), 'wait');
  },
});

/** A `then` callback cannot be removed from a promise, so all selects on one promise share a single case. */
const promiseCases = /* @__PURE__ */ new WeakMap<object, Case>();

export function promiseCase(promise: PromiseLike<unknown>): Case {
  if (promiseCases.has(promise)) return promiseCases.get(promise)!;
  const waiters = new WaitQueue();
  const made = {
    promise,
    isNew: true,
    poll: (): unknown => BLOCKED,
    park: (waiter: Waiter) => waiters.push(waiter),
  };
  Promise.resolve(promise).then(
    (value) => {
      made.poll = () => value;
      while (waiters.first) waiters.first.succeed(value);
    },
    (error: unknown) => {
      made.poll = () => {
        throw error;
      };
      while (waiters.first) waiters.first.fail(error);
    },
  );
  void Promise.resolve().then(() => (made.isNew = false));
  promiseCases.set(promise, made);
  return made;
}
