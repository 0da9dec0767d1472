/** Go's contexts, as signals. */
import { onAbort, reasonOf } from '../../internal/cancel.js';
import { checkDelay, checkFunction, isDate, isSignal, signalError, typeError } from '../../internal/check.js';
import { inThisContext } from '../../internal/context.js';
import { journal, schedulingPoint } from '../../internal/recorder.js';
import { ThreadBound } from '../../internal/thread-bound.js';
import { CancelNode } from './cancel-tree.js';

/** A signal that follows its parent, and a function that cancels it. Cancel a scope when its work is over. */
export interface Scope extends Disposable {
  /** Aborts when the scope is cancelled or times out, or its parent aborts. */
  readonly signal: AbortSignal;
  /** The earliest deadline among this scope and its parent scopes. */
  readonly deadline: Date | undefined;
  /** Aborts the signal, and releases the parent and the timer. Only the first call counts. */
  readonly cancel: (reason?: unknown) => void;
}

export class NodeScope extends ThreadBound implements Scope {
  readonly #node: CancelNode;

  constructor(node: CancelNode) {
    super();
    this.#node = node;
  }

  get signal(): AbortSignal {
    this.#node.catchUp();
    return this.#node.signal;
  }

  get deadline(): Date | undefined {
    const { deadline } = this.#node;
    return deadline === Infinity ? undefined : new Date(deadline);
  }

  /** Bound, so that `const { signal, cancel } = withCancel()` works. */
  readonly cancel = (reason?: unknown): void => {
    journal()?.performed('cancel');
    this.#node.cancel(reason);
  };

  [Symbol.dispose](): void {
    this.cancel();
  }
}

/**
 * Go's `context.WithCancel`: returns a scope that ends when it is cancelled or `parent` aborts.
 *
 * @throws `TypeError` if `parent` is not an `AbortSignal`.
 * @example
 * ```ts
 * import { sleep, withCancel } from 'millrace';
 *
 * const { signal, cancel } = withCancel();
 * const waiting = sleep(60_000, { signal });
 * cancel(new Error('no longer needed'));
 * await waiting.catch((error) => console.log(error.message));
 * // Output:
 * // no longer needed
 * ```
 */
export function withCancel(parent?: AbortSignal): Scope {
  return new NodeScope(new CancelNode(parent));
}

/**
 * Go's `context.WithTimeout`: returns a scope that also ends after `ms`, with a `TimeoutError`. Its timer keeps the
 * process alive only while something listens to the signal.
 *
 * @throws `TypeError` if `parent` is not an `AbortSignal`, or `ms` is not a number.
 * @example
 * ```ts
 * import { sleep, withTimeout } from 'millrace';
 *
 * const { signal, cancel } = withTimeout(undefined, 10);
 * await sleep(60_000, { signal }).catch((error) => console.log(error.code));
 * cancel();
 * // Output:
 * // ERR_TIMEOUT
 * ```
 */
export function withTimeout(parent: AbortSignal | undefined, ms: number): Scope {
  return new NodeScope(new CancelNode(parent, { timeout: checkDelay(ms) }));
}

/**
 * Go's `context.WithDeadline`: like `withTimeout`, but it ends at `date`.
 *
 * @throws `TypeError` if `parent` is not an `AbortSignal`, or `date` is not a `Date`.
 * @example
 * ```ts
 * import { sleep, withDeadline } from 'millrace';
 *
 * const { signal, cancel } = withDeadline(undefined, new Date(Date.now() + 10));
 * await sleep(60_000, { signal }).catch((error) => console.log(error.code));
 * cancel();
 * // Output:
 * // ERR_TIMEOUT
 * ```
 */
export function withDeadline(parent: AbortSignal | undefined, date: Date): Scope {
  if (!isDate(date) || Number.isNaN(+date)) throw typeError('date', 'a valid Date', date);
  return new NodeScope(new CancelNode(parent, { timeout: +date - Date.now(), deadline: +date }));
}

/**
 * Go's `context.AfterFunc`: calls `fn` with the reason, in a microtask of its own, once `signal` has aborted.
 * Returns a function that cancels the call, and that returns `true` if it was in time to do so.
 *
 * @throws `TypeError` if `signal` is not an `AbortSignal`, or `fn` is not a function.
 * @example
 * ```ts
 * import { afterAbort, withCancel } from 'millrace';
 *
 * const { signal, cancel } = withCancel();
 * afterAbort(signal, (reason) => console.log(`cleaning up after: ${reason}`));
 * cancel('the client left');
 * // Output:
 * // cleaning up after: the client left
 * ```
 */
export function afterAbort(signal: AbortSignal, fn: (reason: unknown) => unknown): () => boolean {
  if (!isSignal(signal)) throw signalError('signal', signal);
  const call = inThisContext(checkFunction('fn', fn));
  let pending = true;
  const start = (reason: unknown): void => {
    pending = false;
    void (schedulingPoint() ?? Promise.resolve()).then(() => call(reason));
  };
  const unlisten = signal.aborted ? start(reasonOf(signal)) : onAbort(signal, start);
  return () => {
    const prevented = pending;
    pending = false;
    unlisten?.();
    return prevented;
  };
}
