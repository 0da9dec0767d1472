/**
 * Whose fault an uncaught error is. One that a finished task left behind must not fail the task that happens to
 * be running then. Any other ends the thread, as it does any worker, and so fails the calls that are running.
 *
 * Telling them apart takes an `AsyncLocalStorage`, which before Node 24 makes each `await` about three times as
 * dear. Even an empty promise hook adds two fifths. So the thread goes without where it can: during its first
 * task, and when the module handles uncaught errors itself.
 */
import { AsyncLocalStorage, AsyncResource, executionAsyncId } from 'node:async_hooks';
import { Echo } from '../../../internal/echo.js';
import { UpkeepTimer } from '../../../internal/upkeep-timer.js';
import { isActive } from './activity.js';

/** How long the running calls have to show that a doubtful error was not theirs, by ending. */
const DOUBT_MS = 1000;

export interface Suspect {
  readonly id: number;
}

const cameFromListener = (error: unknown): boolean =>
  /\bnode:(events|internal\/event_target):/.test(String((error as Error | undefined)?.stack));

const moduleHandlesErrors = (): boolean => process.listenerCount('uncaughtException') > 1;

/** Ends the thread with `error`, whoever would have handled it. */
export function crash(error: unknown): void {
  process.removeAllListeners('uncaughtException');
  process.nextTick(() => {
    throw error;
  });
}

export class Blame {
  readonly #context = new AsyncLocalStorage<Suspect>();
  readonly #echo = new Echo();
  /** The thread's first task, if it ran with no context, and the last async id from before it. */
  #untracked: { suspect: Suspect; after: number } | undefined;
  #isTracking = false;
  #hasRun = false;

  /**
   * @param running The ids of the calls that someone waits for.
   * @param sharesThread Whether tasks overlap, so that even the first must be told from others.
   */
  constructor(
    private readonly running: ReadonlySet<number>,
    private readonly sharesThread: boolean,
    private readonly onLeftover: (error: unknown) => void,
  ) {
    process.on('uncaughtException', (error, origin) => moduleHandlesErrors() || this.#judge(error, origin));
  }

  /** Calls `start`, and puts all that it starts down to `suspect`. */
  run<S extends Suspect>(suspect: S, start: (suspect: S) => void): void {
    const isFirst = !this.#hasRun && !this.sharesThread;
    this.#hasRun = true;
    this.#isTracking ||= !isFirst && !moduleHandlesErrors();
    if (this.#isTracking) return this.#context.run(suspect, start, suspect);
    this.#untracked = isFirst ? { suspect, after: new AsyncResource('WorkerPool').asyncId() } : undefined;
    start(suspect);
  }

  #judge(error: unknown, origin: NodeJS.UncaughtExceptionOrigin): void {
    if (this.#echo.is(error)) return;
    const suspect = this.#suspect(origin);
    const isLeftover = this.running.size === 0 ? this.#hasRun : suspect && !this.running.has(suspect.id);
    if (!isLeftover) throw error;
    this.#echo.expect(error);
    this.onLeftover(error);
    this.#doubt(error, [...this.running]);
  }

  /** Node drops the context of an error that a microtask throws, or that a handler throws again. */
  #suspect(origin: NodeJS.UncaughtExceptionOrigin): Suspect | undefined {
    const first = this.#untracked;
    const isFirsts = first && (origin === 'unhandledRejection' || executionAsyncId() > first.after);
    return this.#context.getStore() ?? (isFirsts ? first.suspect : undefined);
  }

  /**
   * A running task's callback has a finished task's context if that one made the emitter or timer that calls it.
   * Then the running call would wait for ever. So it fails after all, if the error came from a listener, or once
   * the thread has nothing under way that could end it.
   */
  #doubt(error: unknown, calls: number[]): void {
    const timer = new UpkeepTimer(() => {
      if (!calls.some((id) => this.running.has(id))) return;
      if (cameFromListener(error) || !isActive()) crash(error);
      else timer.set(DOUBT_MS);
    });
    timer.set(DOUBT_MS);
  }
}
