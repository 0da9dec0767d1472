import { checkDuration, checkOptions, checkSignal, isSignal, typeError } from './check.js';
import { TimeoutError } from './errors.js';
import { builtin } from './host.js';
import { nameOfSubject } from './subject.js';
import { Alarm } from './time/alarm.js';
import { now } from './time/current-clock.js';
import { WaitQueue, type Queued } from './wait-queue.js';

/** The last argument of a call that waits for a channel, a lock, a task or the like. */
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
  // Apart, so that a call with no options takes little of the engine's budget for inlining.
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
 * Why we watch a signal, which decides whether a scope behind it keeps the process alive: for a blocked call,
 * for other work that the abort would start or end, or only to pass the abort on to a child scope.
 */
export type Purpose = 'wait' | 'work' | 'child';

/** The key under which a scope's signal has its `Watched`. It is registered, so other copies of the package find it. */
export const SCOPE: unique symbol = /* @__PURE__ */ Symbol.for('millrace.scope');

export interface Watched {
  /** Something of ours has begun (1) or ceased (-1) to watch the signal. */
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

/** All who watch a signal share one listener: a host's listener list is O(n) to leave, and warns at ten. */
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
      // Node's own way is deaf to another listener's `stopImmediatePropagation`.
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
    // Not 0, which some of Node's calls take for an error.
    builtin('events')?.setMaxListeners(Infinity, controller.signal);
  } catch {
    // jsdom's signals are not Node's, and never warn.
  }
  return controller;
}
