/** The host's own objects as `select` cases: signals and promises. */
import { onCancel, reasonOf } from '../internal/cancel.js';
import { WaitQueue, type Waiter } from '../internal/wait-queue.js';
import { BLOCKED, type Case, type Polled } from './protocol.js';

export class SignalCase implements Case {
  constructor(readonly signal: AbortSignal) {}

  poll(): Polled<unknown> {
    return this.signal.aborted ? reasonOf(this.signal) : BLOCKED;
  }

  park(waiter: Waiter & { unlisten?: () => void }): void {
    waiter.unlisten = onCancel(this, (reason) => waiter.succeed(reason));
  }
}

/** A promise's reactions cannot be removed, so all selects on one promise share a single reaction. */
const promiseCases = /* @__PURE__ */ new WeakMap<object, Case>();

export function promiseCase(promise: PromiseLike<unknown>): Case {
  const known = promiseCases.get(promise);
  if (known) return known;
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
