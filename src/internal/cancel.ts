import { now, setAlarm } from './alarm.js';
import { checkDuration, checkOptions, checkSignal, isSignal, typeError } from './check.js';
import { TimeoutError } from './errors.js';

/** The last argument of every call that can wait. */
export interface WaitOptions {
  /** Rejects the call with `signal.reason`. A signal that is already aborted fails even a ready call. */
  signal?: AbortSignal | undefined;
  /** Rejects the call with a `TimeoutError` once it has waited this many milliseconds. */
  timeout?: number | undefined;
}

/** Throws for bad options, and throws the reason of a signal that is already aborted. */
export function checkWait(options: WaitOptions | undefined): void {
  if (options === undefined) return;
  const { signal, timeout } = checkOptions(options);
  if (isSignal(options)) throw typeError('options', 'an object such as { signal }', options);
  if (timeout !== undefined) checkDuration('timeout', timeout);
  if (checkSignal(signal)?.aborted) throw signal!.reason;
}

type Cancel = (reason: unknown, timedOut?: boolean) => void;

/** All waits on a signal share one listener: a host's listener list is O(n) to leave, and warns at ten. */
const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<Cancel>>();

function cancelAll(this: AbortSignal): void {
  const cancels = watchers.get(this)!;
  this.removeEventListener('abort', cancelAll);
  for (const cancel of cancels) cancel(this.reason);
  cancels.clear();
}

/** Calls `cancel` when `signal` aborts. Returns a function that stops watching. */
export function onAbort(signal: AbortSignal, cancel: Cancel): () => void {
  let cancels = watchers.get(signal);
  if (cancels === undefined) watchers.set(signal, (cancels = new Set()));
  if (cancels.size === 0) signal.addEventListener('abort', cancelAll);
  cancels.add(cancel);
  return () => {
    if (cancels.delete(cancel) && cancels.size === 0) signal.removeEventListener('abort', cancelAll);
  };
}

/** Calls `cancel` on abort or timeout. Returns a function that stops watching. */
export function onCancel({ signal, timeout }: WaitOptions, cancel: Cancel): (() => void) | undefined {
  const unlisten = signal && onAbort(signal, cancel);
  if (timeout === undefined) return unlisten;
  const disarm = setAlarm(now() + timeout, () => cancel(new TimeoutError(timeout), true));
  return () => {
    unlisten?.();
    disarm();
  };
}
