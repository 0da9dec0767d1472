/**
 * Catches a thread's uncaught errors, and says in which call's async context each was thrown.
 *
 * That takes an `AsyncLocalStorage`, which before Node 24 makes each `await` about three times as slow. Even an empty
 * promise hook adds two fifths. So the thread goes without where it can: when the module handles uncaught errors
 * itself, and on those versions during its first task, when there is no other task to tell it from.
 */
import { DuplicateErrorFilter } from '../../../internal/duplicate-error.js';
import { node, nodeMajor } from '../../node.js';

export interface UncaughtEvents<Call> {
  /** @param owner `undefined` if it came from no call, such as from a timer that the module set. */
  onUncaught(error: unknown, owner: Call | undefined): void;
  /** The module's own handler has thrown, which ends any worker. */
  onFatal(error: unknown): void;
}

type Emit = (event: string | symbol, ...args: unknown[]) => boolean;

const moduleHandlesErrors = (): boolean => process.listenerCount('uncaughtException') > 1;

export class UncaughtErrors<Call> {
  readonly #hooks = node('async_hooks');
  readonly #context = new this.#hooks.AsyncLocalStorage<Call>();
  readonly #echo = new DuplicateErrorFilter();
  #isTracking = false;
  #maySkipFirst: boolean;
  /** The thread's first call, while it runs with no context, and the last async id from before it began. */
  #untracked: { call: Call; lastIdBefore: number } | undefined;
  /** An error on its way to being reported, whose context Node will have dropped by then. */
  #inFlight: { error: unknown; owner: Call | undefined } | undefined;

  /** @param firstRunsAlone Whether no other task can run before the first call or beside it. */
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
    const id = this.#hooks.executionAsyncId(); // It is 0 within a promise, as none is being followed.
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
    if (this.#echo.isDuplicate(error)) return;
    const inFlight = this.#inFlight;
    this.#inFlight = undefined;
    this.#echo.remember(error);
    this.events.onUncaught(
      error,
      inFlight && Object.is(inFlight.error, error) ? inFlight.owner : this.#owner,
    );
  }

  /**
   * Catches what the module's own listeners throw. Node would drop the context of a rejection that is thrown again.
   * It would send a fatal error to the pool in its own way, in which a long chain of causes overflows the stack there.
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
