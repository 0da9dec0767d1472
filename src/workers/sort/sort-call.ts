import { checkWait, newController, onCancel, type WaitOptions } from '../../internal/cancel.js';
import { checkCount, checkFunction, typeError } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { realNow } from '../../internal/time/current-clock.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { settle } from '../../internal/time/settle.js';
import { schedulerOf, type Scheduler } from '../pool/scheduler.js';
import type { WorkerPool } from '../pool/worker-pool.js';
import { takeBuffer, type Scratch } from './scratch.js';
import { MIN_PARALLEL_LENGTH, type Work } from './slices.js';

/** Options for `parallelQuantiles`, which all the parallel sorts take too. */
export interface ParallelOptions extends WaitOptions {
  /**
   * How many parts to split the work into. The default is the number of CPUs, or a pool's `threads`. Any parts
   * beyond that number wait for a free thread.
   */
  threads?: number | undefined;
  /** The pool to sort on. Without one, all sorts share a set of threads that start when first needed. */
  pool?: Pick<WorkerPool, 'threads' | 'stats' | 'terminate'> | undefined;
  /** Called with the fraction done, which only increases and ends at 1. If it throws, the sort fails. */
  onProgress?: ((fraction: number) => void) | undefined;
}

/** Options for the parallel sorts. */
export interface SortOptions extends ParallelOptions {
  /** Largest first. */
  descending?: boolean | undefined;
}

/** How long work on the calling thread may block the event loop. */
const TURN_MS = 2.5;

/** The state of one call of a parallel sort: its pool, cancellation, progress and borrowed memory. */
export class SortCall {
  readonly scheduler: Scheduler | undefined;
  readonly threads: number | undefined;
  #controller: AbortController | undefined;
  #stopped: { reason: unknown } | undefined;
  readonly #borrowed: Scratch[] = [];
  readonly #guards: (() => void)[] = [];
  #reported = 0;
  #turnStart = realNow();

  /**
   * @param operation The function that was called, for a `TimeoutError`.
   * @param names The options of this kind of call, besides those that every sort takes.
   */
  constructor(
    private readonly operation: string,
    private readonly options: ParallelOptions,
    names: string,
  ) {
    const { pool, threads, onProgress } = checkOptionNames(
      options,
      `threads pool onProgress signal timeout ${names}`,
    );
    this.scheduler = schedulerOf(pool);
    if (pool !== undefined && this.scheduler === undefined) throw typeError('pool', 'a WorkerPool', pool);
    if (onProgress !== undefined) checkFunction('onProgress', onProgress);
    this.threads = threads === undefined ? undefined : checkCount('threads', threads, 1);
    checkWait(options);
    this.scheduler?.checkOpen();
  }

  /** Aborts when the sort must stop, for whatever reason. */
  get signal(): AbortSignal {
    this.#controller ??= newController();
    if (this.#stopped) this.#controller.abort(this.#stopped.reason);
    return this.#controller.signal;
  }

  get wantsProgress(): boolean {
    return this.options.onProgress !== undefined;
  }

  get isAborted(): boolean {
    return this.#stopped !== undefined;
  }

  abort(reason: unknown): void {
    this.#stopped ??= { reason };
    this.#controller?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.#stopped) throw this.#stopped.reason;
    for (const check of this.#guards) check();
  }

  /** Runs `check` before every slice. It should throw if the caller's data has been detached or resized. */
  guard(check: () => void): void {
    this.#guards.push(check);
  }

  /** Runs `work` without reporting progress. For a small inner sort, whose progress would be misleading. */
  *quietly<R>(work: Work<R>): Work<R> {
    const reported = this.#reported;
    this.#reported = 1;
    const result = yield* work;
    this.#reported = reported;
    return result;
  }

  /**
   * Runs `work`, and starts `chore` the first time that `work` waits for other threads. If it never does, `chore`
   * is skipped.
   */
  *alongside<R>(work: Work<R>, chore: Work<void>): Work<R> {
    let choreDone: Promise<void> | undefined;
    let step = work.next();
    for (; !step.done; step = work.next()) {
      // The chore fails only if the call is aborted, which fails `work` too.
      if (typeof step.value === 'object') choreDone ??= this.perform(chore).catch(() => {});
      yield step.value;
    }
    yield choreDone;
    return step.value;
  }

  /** Runs the sort, and makes `pool.close` wait for it. */
  async run<R>(sort: () => R | Promise<R>): Promise<R> {
    const unlisten = onCancel(this.options, (reason) => this.abort(reason), this.operation);
    this.scheduler?.work.add(1);
    try {
      const result = await sort();
      this.options.onProgress?.(1);
      // Unlike `finished`, this is never withheld by a simulation that has failed, so the clean-up always runs.
      await new Promise((resolve) => settle(resolve, undefined));
      return result;
    } finally {
      unlisten();
      for (const scratch of this.#borrowed) scratch.release();
      this.scheduler?.work.add(-1);
    }
  }

  /**
   * An uninitialised array that is valid until the sort ends. One that is long enough for threads is in shared
   * memory, and is reused.
   */
  borrow<A>(
    Kind: { new (buffer: never, offset: number, length: number): A; BYTES_PER_ELEMENT: number },
    length: number,
  ): A {
    const bytes = length * Kind.BYTES_PER_ELEMENT;
    // The allocator reuses smaller buffers by itself.
    if (length < MIN_PARALLEL_LENGTH) return new Kind(new ArrayBuffer(bytes) as never, 0, length);
    this.#borrowed.push(takeBuffer(bytes));
    return new Kind(this.#borrowed.at(-1)!.memory.buffer as never, 0, length);
  }

  /** Reports progress below 1. An error from the callback aborts the sort. */
  report(fraction: number): void {
    if (fraction <= this.#reported || fraction >= 1 || this.#stopped) return;
    this.#reported = fraction;
    try {
      this.options.onProgress?.(fraction);
    } catch (error) {
      this.abort(error);
    }
  }

  /** Runs `work` on this thread, and lets the event loop run between its slices. It stops if the sort is aborted. */
  perform<R>(work: Work<R>): Promise<R> {
    return this.#inTurns(work, true);
  }

  /** Like `perform`, but never stops early. For work that would lose elements if it stopped half way. */
  finish<R>(work: Work<R>): Promise<R> {
    return this.#inTurns(work, false);
  }

  async #inTurns<R>(work: Work<R>, mayStop: boolean): Promise<R> {
    for (;;) {
      if (realNow() - this.#turnStart > TURN_MS) {
        await new Promise<void>(nextTurn);
        this.#turnStart = realNow();
      }
      if (mayStop) this.throwIfAborted();
      const { done, value } = work.next();
      if (done) return value;
      if (typeof value === 'object') await value;
    }
  }
}
