/** `node:timers/promises` and `AbortSignal.timeout` within a run. */
import { onAbort } from '../../internal/cancel.js';
import { isSignal } from '../../internal/check.js';
import type { Run } from '../run.js';
import { NOT_OURS } from './patch.js';
import type { Timeout } from './timeout.js';
import { timersOf } from './timers.js';

interface Options {
  signal?: AbortSignal | undefined;
  ref?: boolean | undefined;
}

type Handle = Timeout | NodeJS.Immediate;

/** What Node's own timers reject with. */
class AbortError extends Error {
  readonly code = 'ABORT_ERR';
  override readonly name = 'AbortError';

  constructor({ reason }: AbortSignal) {
    super('The operation was aborted', { cause: reason });
  }
}

/** Invalid options are passed on to the host, which throws its own error. */
function isValid(options: Options): boolean {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  const { signal, ref = true } = options;
  return typeof ref === 'boolean' && (signal === undefined || isSignal(signal));
}

/** In a scheduled run, a task that a timer wakes waits for its turn among the other ready tasks. */
const inTurn = <T>(run: Run, value: T): T | Promise<T> => (run.isScheduled ? run.resolved(value) : value);

function until<T>(
  run: Run,
  value: T,
  { signal, ref }: Options,
  set: (callback: () => void) => unknown,
): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw new AbortError(signal);
    const handle = set(() => {
      unlisten?.();
      resolve(inTurn(run, value));
    }) as Handle;
    if (ref === false) handle.unref();
    const unlisten =
      signal &&
      onAbort(signal, () => {
        handle[Symbol.dispose]();
        if (!run.isOver) reject(new AbortError(signal));
      });
  });
}

export function setTimeout<T>(
  run: Run,
  ms: unknown,
  value: T,
  options: Options = {},
): Promise<T> | typeof NOT_OURS {
  if (!isValid(options)) return NOT_OURS;
  return until(run, value, options, (callback) => timersOf(run).set('setTimeout', callback, ms));
}

export function setImmediate<T>(run: Run, value: T, options: Options = {}): Promise<T> | typeof NOT_OURS {
  if (!isValid(options)) return NOT_OURS;
  return until(run, value, options, (callback) => timersOf(run).setImmediate(callback));
}

/** As in Node, a reader that falls behind gets the ticks that it missed, up to an abort. */
async function* ticks<T>(run: Run, ms: unknown, value: T, { signal, ref }: Options): AsyncGenerator<T> {
  if (signal?.aborted) throw new AbortError(signal);
  let unread = 0;
  let reader: ((turn: void | Promise<void>) => void) | undefined;
  const wake = (): void => {
    if (!run.isOver) reader?.(run.inside(() => inTurn(run, undefined)));
    reader = undefined;
  };
  const handle = run.inside(() => timersOf(run).set('setInterval', () => (unread++, wake()), ms)) as Timeout;
  if (ref === false) handle.unref();
  const unlisten = signal && onAbort(signal, () => (handle.close(), wake()));
  try {
    while (!signal?.aborted) {
      if (unread === 0) await new Promise((resolve) => (reader = resolve));
      for (; unread > 0; unread--) yield value;
    }
    throw new AbortError(signal);
  } finally {
    handle.close();
    unlisten?.();
  }
}

export function setInterval<T>(
  run: Run,
  ms: unknown,
  value: T,
  options: Options = {},
): AsyncGenerator<T> | typeof NOT_OURS {
  return isValid(options) ? ticks(run, ms, value, options) : NOT_OURS;
}

/** As in Node, its timer does not keep the process alive. */
export function timeoutSignal(run: Run, ms: number): AbortSignal | typeof NOT_OURS {
  if (typeof ms !== 'number' || ms !== ms >>> 0) return NOT_OURS;
  const controller = new AbortController();
  const timeOut = (): void =>
    controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
  (timersOf(run).set('AbortSignal.timeout', timeOut, ms) as Timeout).unref();
  return controller.signal;
}
