/**
 * Catches a thread's uncaught errors, and reports in which call's async context each was thrown.
 *
 * That needs an `AsyncLocalStorage`, which before Node 24 makes each `await` about three times as slow. Even an
 * empty promise hook adds 40%. So the thread avoids it in two cases: when the module handles uncaught errors
 * itself, and, before Node 24, during its first task, when there is no other task to confuse it with.
 */
import { DuplicateErrorFilter } from '../../../internal/duplicate-error.js';
import { node, nodeMajor } from '../../node.js';

export interface UncaughtEvents<Call> {
  /** @param owner `undefined` if the error came from no call, but for example from a timer that the module set. */
  onUncaught(error: unknown, owner: Call | undefined): void;
  /** The module's own handler has thrown, which ends any worker. */
  onFatal(error: unknown): void;
}

type Emit = (event: string | symbol, ...args: unknown[]) => boolean;

const moduleHandlesErrors = (): boolean => process.listenerCount('uncaughtException') > 1;

export class UncaughtErrors<Call> {
  readonly #hooks = node('async_hooks');
  readonly #context = new this.#hooks.AsyncLocalStorage<Call>();
  readonly #duplicates = new DuplicateErrorFilter();
  #isTracking = false;
  #maySkipFirst: boolean;
  /** The thread's first call, while it runs without tracking, and the last async id from before it started. */
  #untracked: { call: Call; lastIdBefore: number } | undefined;
  /** An error that is about to be reported, and its owner. Node will have dropped its async context by then. */
  #inFlight: { error: unknown; owner: Call | undefined } | undefined;

  /** @param firstRunsAlone Whether no other task can run before the first call or at the same time. */
  constructor(
    firstRunsAlone: boolean,
    private readonly events: UncaughtEvents<Call>,
  ) {
    this.#maySkipFirst = firstRunsAlone && nodeMajor() < 24;
    process.prependListener('uncaughtException', (error) => moduleHandlesErrors() || this.#report(error));
    this.#wrapEmit();
    this.#wrapQueueMicrotask();
  }

  /** Calls `start`, and makes `call` the owner of all that it starts. */
  run(call: Call, start: (call: Call) => void): void {
    if (!this.#isTracking) {
      const skips = this.#maySkipFirst;
      this.#untracked = skips
        ? { call, lastIdBefore: new this.#hooks.AsyncResource('WorkerPool').asyncId() }
        : undefined;
      this.#maySkipFirst = false;
      this.#isTracking = !skips && !moduleHandlesErrors();
    }
    if (this.#isTracking) this.#context.run(call, start, call);
    else start(call);
  }

  get #owner(): Call | undefined {
    const first = this.#untracked;
    if (first === undefined) return this.#context.getStore();
    // This is 0 inside a promise callback, because no promise hook is on.
    const id = this.#hooks.executionAsyncId();
    return id > 0 && id <= first.lastIdBefore ? undefined : first.call;
  }

  #recordingOwner<R>(work: () => R): R {
    try {
      return work();
    } catch (error) {
      this.#inFlight = { error, owner: this.#owner };
      throw error;
    }
  }

  #report(error: unknown): void {
    if (this.#duplicates.isDuplicate(error)) return;
    const inFlight = this.#inFlight;
    this.#inFlight = undefined;
    this.#duplicates.remember(error);
    this.events.onUncaught(
      error,
      inFlight && Object.is(inFlight.error, error) ? inFlight.owner : this.#owner,
    );
  }

  /**
   * Catches what the module's own listeners throw. Node would lose the async context of a rejection that is
   * rethrown. It would also serialize a fatal error in its own way, in which a long chain of causes overflows the
   * stack of the pool's thread.
   */
  #wrapEmit(): void {
    const emit = process.emit.bind(process) as Emit;
    const wrapped: Emit = (event, ...args) => {
      if (event === 'unhandledRejection') return this.#recordingOwner(() => emit(event, ...args));
      if (event !== 'uncaughtException') return emit(event, ...args);
      try {
        return emit(event, ...args);
      } catch (error) {
        this.events.onFatal(error);
        return true;
      }
    };
    process.emit = wrapped as typeof process.emit;
  }

  #wrapQueueMicrotask(): void {
    const queue = queueMicrotask;
    Reflect.set(globalThis, 'queueMicrotask', (callback: () => void) =>
      queue(typeof callback === 'function' ? () => this.#recordingOwner(callback) : callback),
    );
  }
}
