import { checkDuration, checkOptions, checkSignal, isSignal, typeError } from './check.js';
import { TimeoutError } from './errors.js';
import { builtin } from './host.js';
import { nameOfSubject } from './subject.js';
import { Alarm } from './time/alarm.js';
import { now } from './time/current-clock.js';
import { WaitQueue, type Queued } from './wait-queue.js';

/** The last argument of every call that can wait. */
export interface WaitOptions {
  /**
   * Rejects the call with `signal.reason` on abort. A signal that is already aborted rejects even a call that would
   * not have to wait.
   */
  signal?: AbortSignal | undefined;
  /** Rejects the call with a `TimeoutError` once it has waited this many milliseconds. */
  timeout?: number | undefined;
}

/** The reason of an aborted signal. A polyfill may have none, and `undefined` would be mistaken for a clean close. */
export function reasonOf({ reason }: AbortSignal): unknown {
  return reason === undefined ? AbortSignal.abort().reason : reason;
}

/** Throws for bad options, and throws the reason of a signal that is already aborted. */
export function checkWait(options: WaitOptions | undefined): void {
  // A separate function, so that a call with no options uses little of the engine's inlining budget.
  if (options !== undefined) checkGivenOptions(options);
}

function checkGivenOptions(options: WaitOptions): void {
  const { signal, timeout } = checkOptions(options);
  if (isSignal(options)) throw typeError('options', 'an object such as { signal }', options);
  if (timeout !== undefined) checkDuration('timeout', timeout);
  if (checkSignal(signal)?.aborted) throw reasonOf(signal!);
}

type Cancel = (reason: unknown, timedOut?: boolean) => void;

/**
 * Why the library watches a signal: for a blocked call (`wait`), for other work that the abort would start or stop
 * (`work`), or only to pass the abort on to a child scope (`child`). This decides whether a scope behind the signal
 * keeps the process alive.
 */
export type Purpose = 'wait' | 'work' | 'child';

/**
 * The property of a scope's signal that holds its `Watched`. A registered symbol, so that other copies of the
 * package find it.
 */
export const SCOPE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.scope');

export interface Watched {
  /** Reports that the library has started (1) or stopped (-1) watching the signal. */
  watched(change: 1 | -1, purpose: Purpose): void;
}

/** Counts the watchers of signals that are not a scope's. A scope may still be behind one: see `sync/scopes/keep-alive.ts`. */
export const foreignWatchers: Watched & { count: number; onChange?: () => void } = {
  count: 0,
  watched(change, purpose) {
    if (purpose === 'child') return;
    this.count += change;
    this.onChange?.();
  },
};

interface Watcher extends Queued {
  readonly cancel: Cancel;
  readonly purpose: Purpose;
}

/**
 * All watchers of one signal share a single listener, because removing a host's listener is O(n) and Node warns
 * above ten.
 */
class Watchers extends WaitQueue<Watcher> {
  readonly #signal: AbortSignal;
  readonly #scope: Watched;

  constructor(signal: AbortSignal) {
    super();
    this.#signal = signal;
    this.#scope = (signal as { [SCOPE]?: Watched })[SCOPE] ?? foreignWatchers;
  }

  override push(watcher: Watcher): void {
    if (this.first === undefined) {
      // `addAbortListener` fires even if another listener calls `stopImmediatePropagation`.
      const listen = builtin('events')?.addAbortListener;
      if (listen) listen(this.#signal, this.#listener);
      else this.#signal.addEventListener('abort', this.#listener, { once: true });
    }
    super.push(watcher);
    this.#scope.watched(1, watcher.purpose);
  }

  override remove(watcher: Watcher): void {
    super.remove(watcher);
    if (this.first === undefined) this.#signal.removeEventListener('abort', this.#listener);
    this.#scope.watched(-1, watcher.purpose);
  }

  readonly #listener = (): void => {
    for (let watcher; (watcher = this.first) !== undefined;) {
      this.remove(watcher);
      watcher.cancel(reasonOf(this.#signal));
    }
  };
}

const watchersOf = /* @__PURE__ */ new WeakMap<AbortSignal, Watchers>();

/** Calls `cancel` when `signal` aborts. Returns a function that stops watching. */
export function onAbort(signal: AbortSignal, cancel: Cancel, purpose: Purpose = 'work'): () => void {
  let watchers = watchersOf.get(signal);
  if (watchers === undefined) watchersOf.set(signal, (watchers = new Watchers(signal)));
  const watcher: Watcher = { queue: undefined, prev: undefined, next: undefined, cancel, purpose };
  watchers.push(watcher);
  return () => watcher.queue?.remove(watcher);
}

/**
 * For a blocked call: calls `cancel` on abort or timeout. Returns a function that stops watching. `operation` and
 * `subject` name the call in its `TimeoutError`.
 */
export function onCancel(
  { signal, timeout }: WaitOptions,
  cancel: Cancel,
  operation: string,
  subject?: unknown,
): () => void {
  const unlisten = signal && onAbort(signal, cancel, 'wait');
  const alarm =
    timeout === undefined
      ? undefined
      : new Alarm(now() + timeout, () =>
          cancel(new TimeoutError(timeout, operation, nameOfSubject(subject)), true),
        );
  return () => {
    unlisten?.();
    alarm?.cancel();
  };
}

/** A controller whose signal many calls may share without a listener warning. */
export function newController(): AbortController {
  const controller = new AbortController();
  try {
    // 0 would also mean no limit, but some of Node's functions treat it as an error.
    builtin('events')?.setMaxListeners(Infinity, controller.signal);
  } catch {
    // jsdom's signals are not Node's, and never warn.
  }
  return controller;
}
