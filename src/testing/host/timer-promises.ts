/** `node:timers/promises` and `AbortSignal.timeout` within a run. */
import { onAbort } from '../../internal/cancel.js';
import { checkSignal } from '../../internal/check.js';
import type { Run } from '../run.js';
import { NOT_OURS, timersOf } from './timers.js';

interface Options {
  signal?: AbortSignal | undefined;
}

/** What Node's own timers reject with. */
function abortError(cause: unknown): Error {
  return Object.assign(new Error('The operation was aborted', { cause }), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  });
}

function until<T>(
  run: Run,
  value: T,
  { signal }: Options,
  set: (callback: () => void) => unknown,
): Promise<T> {
  return new Promise((resolve, reject) => {
    if (checkSignal(signal)?.aborted) throw abortError(signal!.reason);
    const handle = set(() => {
      unlisten?.();
      resolve(run.isSeeded ? run.resolved(value) : value);
    });
    const unlisten =
      signal &&
      onAbort(signal, (reason) => {
        timersOf(run).clear(handle);
        if (!run.isOver) reject(abortError(reason));
      });
  });
}

export function setTimeout<T>(run: Run, ms: unknown, value: T, options: Options = {}): Promise<T> {
  return until(run, value, options, (callback) => timersOf(run).setTimeout(callback, ms));
}

export function setImmediate<T>(run: Run, value: T, options: Options = {}): Promise<T> {
  return until(run, value, options, (callback) => timersOf(run).setImmediate(callback));
}

/** As in Node, a reader that falls behind gets the ticks that it missed. */
export async function* setInterval<T>(
  run: Run,
  ms: unknown,
  value: T,
  options: Options = {},
): AsyncGenerator<T> {
  let missed = 0;
  let reader: (() => void) | undefined;
  const awaitTick = (callback: () => void): void => void (reader = callback);
  const handle = timersOf(run).setInterval(() => {
    if (reader) reader();
    else missed++;
    reader = undefined;
  }, ms);
  try {
    for (;;) {
      if (missed > 0) missed--;
      else await until(run, undefined, options, awaitTick);
      yield value;
    }
  } finally {
    timersOf(run).clear(handle);
  }
}

export function timeoutSignal(run: Run, ms: number): AbortSignal | typeof NOT_OURS {
  if (ms !== ms >>> 0) return NOT_OURS;
  const controller = new AbortController();
  const timeOut = (): void =>
    controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
  timersOf(run).setTimeout(timeOut, ms);
  return controller.signal;
}
