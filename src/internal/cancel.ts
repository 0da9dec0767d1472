import { Alarm } from './alarm.js';
import { checkDuration, checkOptions, checkSignal, isSignal, typeError } from './check.js';
import { now } from './clock.js';
import { TimeoutError } from './errors.js';
import { builtin } from './host.js';
import { countWatcher } from './keep-alive.js';

/** The last argument of every call that can wait. */
export interface WaitOptions {
  /** Rejects the call with `signal.reason`. A signal that is already aborted fails even a ready call. */
  signal?: AbortSignal | undefined;
  /** Rejects the call with a `TimeoutError` once it has waited this many milliseconds. */
  timeout?: number | undefined;
}

/** The reason of an aborted signal. Polyfills may have none, and `undefined` would read as a clean close. */
export function reasonOf({ reason }: AbortSignal): unknown {
  return reason === undefined ? AbortSignal.abort().reason : reason;
}

/** Throws for bad options, and throws the reason of a signal that is already aborted. */
export function checkWait(options: WaitOptions | undefined): void {
  if (options === undefined) return;
  const { signal, timeout } = checkOptions(options);
  if (isSignal(options)) throw typeError('options', 'an object such as { signal }', options);
  if (timeout !== undefined) checkDuration('timeout', timeout);
  if (checkSignal(signal)?.aborted) throw reasonOf(signal!);
}

type Cancel = (reason: unknown, timedOut?: boolean) => void;

/** All waits on a signal share one listener: a host's listener list is O(n) to leave, and warns at ten. */
const listeners = /* @__PURE__ */ new WeakMap<AbortSignal, [cancels: Set<Cancel>, listener: () => void]>();

function newListener(signal: AbortSignal): [Set<Cancel>, () => void] {
  const cancels = new Set<Cancel>();
  const listener = (): void => {
    for (const cancel of cancels) cancel(reasonOf(signal));
    cancels.clear();
  };
  return [cancels, listener];
}

/** Calls `cancel` when `signal` aborts, and keeps no process alive for that. Returns a function that stops it. */
export function listenTo(signal: AbortSignal, cancel: Cancel): () => void {
  if (!listeners.has(signal)) listeners.set(signal, newListener(signal));
  const [cancels, listener] = listeners.get(signal)!;
  if (!cancels.size) {
    // Node's own way is deaf to another listener's `stopImmediatePropagation`.
    const listen = builtin('events')?.addAbortListener;
    if (listen) listen(signal, listener);
    else signal.addEventListener('abort', listener, { once: true });
  }
  cancels.add(cancel);
  return () => {
    if (cancels.delete(cancel) && !cancels.size) signal.removeEventListener('abort', listener);
  };
}

/** The key under which a scope's signal has its `Watched`. It is registered, so other copies of the package find it. */
export const SCOPE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.scope');

export interface Watched {
  /** Something of ours has begun (1) or ceased (-1) to watch the signal. `isWait` if it is a blocked call. */
  watched(change: 1 | -1, isWait: boolean): void;
}

const FOREIGN: Watched = { watched: (change) => countWatcher('possible', change) };

/** `listenTo`, for work that the abort would end: a timeout behind the signal then keeps the process alive. */
export function onAbort(signal: AbortSignal, cancel: Cancel, isWait = false): () => void {
  let scope: Watched | undefined = (signal as { [SCOPE]?: Watched })[SCOPE] ?? FOREIGN;
  const stop = (): void => {
    unlisten();
    scope?.watched(-1, isWait);
    scope = undefined;
  };
  const unlisten = listenTo(signal, (reason) => {
    stop();
    cancel(reason);
  });
  scope.watched(1, isWait);
  return stop;
}

/** For a blocked call: calls `cancel` on abort or timeout. Returns a function that stops watching. */
export function onCancel({ signal, timeout }: WaitOptions, cancel: Cancel): () => void {
  const unlisten = signal && onAbort(signal, cancel, true);
  const alarm =
    timeout === undefined
      ? undefined
      : new Alarm(now() + timeout, () => cancel(new TimeoutError(timeout), true));
  return () => {
    unlisten?.();
    alarm?.cancel();
  };
}

/** A controller whose signal many calls may share without a listener warning. */
export function newController(): AbortController {
  const controller = new AbortController();
  try {
    // Not 0, which some of Node's calls take for an error.
    builtin('events')?.setMaxListeners(Infinity, controller.signal);
  } catch {
    // jsdom's signals are not Node's, and never warn.
  }
  return controller;
}
