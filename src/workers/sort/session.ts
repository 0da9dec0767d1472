import { checkWait, onCancel, type WaitOptions } from '../../internal/cancel.js';
import { checkCount, checkFunction, typeError } from '../../internal/check.js';
import { nextTurn, realNow } from '../../internal/host.js';
import { finished } from '../../internal/time-slice.js';
import type { Scheduler } from '../pool/scheduler.js';
import { WorkerPool } from '../pool/worker-pool.js';
import { returnScratch, takeScratch, type Scratch } from './scratch.js';
import { checkOrder } from './sort-sync.js';

/** Options for the parallel sorts. */
export interface SortOptions extends WaitOptions {
  /** Largest first. */
  descending?: boolean | undefined;
  /** How many ways to split the work. The default is the pool's threads; more than that take turns. */
  threads?: number | undefined;
  /** The pool to sort on. The default is one that all sorts share, started when first needed. */
  pool?: Pick<WorkerPool, 'threads' | 'stats' | 'terminate'> | undefined;
  /** Called with the fraction done, which only rises and ends at 1. If it throws, the sort fails. */
  onProgress?: ((fraction: number) => void) | undefined;
}

/** How long work on the calling thread may hold the event loop. */
const TURN_MS = 3;
/** Elements between looks at the clock: a millisecond or so, even when each misses the cache. */
const SLICE_LENGTH = 16_384;

/** The allocator reuses smaller buffers by itself. */
const LEAST_BORROWED_BYTES = 2 ** 20;

let defaultPool: WorkerPool | undefined;

/** What one call of a parallel sort carries through its stages: options, cancellation and progress. */
export class Session {
  readonly descending: boolean;
  readonly scheduler: Scheduler;
  readonly threads: number;
  #controller: AbortController | undefined;
  readonly #borrowed: Scratch[] = [];
  #reported = 0;
  #turnStart = realNow();

  constructor(private readonly options: SortOptions) {
    this.descending = checkOrder(options);
    const { pool = (defaultPool ??= new WorkerPool()), threads, onProgress } = options;
    if (!(pool instanceof WorkerPool)) throw typeError('pool', 'a WorkerPool', pool);
    if (onProgress !== undefined) checkFunction('onProgress', onProgress);
    this.threads = threads === undefined ? pool.threads : checkCount('threads', threads, 1);
    this.scheduler = pool.scheduler;
    checkWait(options);
    this.scheduler.checkOpen();
  }

  /** Aborts when the sort must stop, for whatever reason. */
  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  get wantsProgress(): boolean {
    return this.options.onProgress !== undefined;
  }

  abort(reason: unknown): void {
    (this.#controller ??= new AbortController()).abort(reason);
  }

  /** Runs the sort, which `pool.close` then waits for. */
  async run<R>(sort: () => R | Promise<R>): Promise<R> {
    const unwatch = onCancel(this.options, (reason) => this.abort(reason));
    this.scheduler.work.add(1);
    try {
      const result = await sort();
      this.options.onProgress?.(1);
      await finished();
      return result;
    } finally {
      unwatch?.();
      this.#borrowed.splice(0).forEach(returnScratch);
      this.scheduler.work.add(-1);
    }
  }

  /** A buffer of at least `bytes`, of any content, until the sort ends. A large one is shared and reused. */
  borrow(bytes: number): ArrayBufferLike {
    if (bytes < LEAST_BORROWED_BYTES) return new ArrayBuffer(bytes);
    const scratch = takeScratch(bytes);
    this.#borrowed.push(scratch);
    return scratch.memory.buffer;
  }

  /** Reports a fraction short of the end. An error from the callback aborts the sort. */
  report(fraction: number): void {
    if (fraction <= this.#reported || fraction >= 1 || this.#controller?.signal.aborted) return;
    this.#reported = fraction;
    try {
      this.options.onProgress?.(fraction);
    } catch (error) {
      this.abort(error);
    }
  }

  /** Does work on this thread in slices, between which the event loop turns and the sort may be cancelled. */
  inSlices(start: number, end: number, work: (from: number, to: number) => void): Promise<void> {
    return this.toTheEnd(start, end, (from, to) => {
      this.#controller?.signal.throwIfAborted();
      work(from, to);
    });
  }

  /** As `inSlices`, for work that would lose elements if it stopped half way. */
  async toTheEnd(
    start: number,
    end: number,
    work: (from: number, to: number) => void,
    slice = SLICE_LENGTH,
  ): Promise<void> {
    for (let from = start; from < end; from += slice) {
      if (realNow() - this.#turnStart > TURN_MS) {
        await new Promise<void>(nextTurn);
        this.#turnStart = realNow();
      }
      work(from, Math.min(from + slice, end));
    }
  }
}
