import type { Channel } from '../../channel/channel.js';
import { mapConcurrent, type ItemOptions, type KeyOptions } from '../../channel/pipelines/map-concurrent.js';
import type { StageOptions, StageSource } from '../../channel/pipelines/stage.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkDuration, typeError } from '../../internal/check.js';
import { defineField } from '../../internal/define-field.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { exposeName } from '../../internal/naming.js';
import { ThreadBound } from '../../internal/thread-bound.js';
import { rejected } from '../../internal/time/settle.js';
import { poolSettings, type PoolOptions, type PoolStats } from './options.js';
import { Scheduler, SCHEDULER } from './scheduler.js';
import { startStream, type StreamOptions } from './stream.js';
import type { ArgsOf, CallArgs, ResultOf, TaskName, YieldOf } from './task-types.js';
import { checkTransferList } from './transfer.js';

/** Options for `pool.run`. */
export interface RunOptions extends WaitOptions {
  /** Buffers or ports within the arguments to move to the thread instead of copying them. */
  transfer?: readonly object[] | undefined;
}

/** Options for `pool.map`. */
export interface PoolMapOptions<T = unknown> extends StageOptions<T>, ItemOptions<T>, KeyOptions<T> {
  /**
   * If `true` (the default), results keep the order of the source, within each key if there is a `key`. If `false`,
   * each is sent as it finishes.
   */
  ordered?: boolean | undefined;
  /**
   * The maximum number of values that have been read and whose results are not yet sent. The default is twice the
   * number of tasks that the pool runs at once.
   */
  concurrency?: number | undefined;
  /** A time limit for each task, in milliseconds. */
  timeout?: number | undefined;
}

/**
 * Runs a module's exported functions on worker threads, first in, first out. Threads start on demand, are replaced
 * when they die, and never keep an idle process alive.
 * @typeParam Tasks The module's type, such as `typeof import('./tasks.js')`, or the type of what it passes to
 * `serve`.
 *
 * @example
 * ```ts
 * // file: tasks.ts
 * export const square = (n: number) => n * n;
 * ```
 * ```ts
 * import { WorkerPool } from 'millrace';
 * import type * as tasks from './tasks.js';
 *
 * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
 * console.log(await pool.run('square', [7]));
 * await pool.close();
 * // Output:
 * // 49
 * ```
 */
export class WorkerPool<Tasks = Record<string, (...args: unknown[]) => unknown>>
  extends ThreadBound
  implements AsyncDisposable
{
  /** @internal */
  readonly [SCHEDULER]: Scheduler;
  /** Only the first call's options are checked for misspellings, because that costs as much as a small task. */
  #hasCheckedOptions = false;

  /** Creates a pool. No thread starts until there is work. */
  constructor(options: PoolOptions = {}) {
    super();
    this[SCHEDULER] = new Scheduler(poolSettings(options));
    exposeName(this, this[SCHEDULER].settings.name);
  }

  /** @internal For a sort from an older copy of the package, which uses this name. */
  get scheduler(): Scheduler {
    return this[SCHEDULER];
  }

  /** @internal A subclass may use the name for a field of its own. */
  set scheduler(value: unknown) {
    defineField(this, 'scheduler', value, true);
  }

  /** The maximum number of threads that the pool will run. */
  get threads(): number {
    return this[SCHEDULER].settings.threads;
  }

  /** Whether `close` or `terminate` has been called. */
  get closed(): boolean {
    return this[SCHEDULER].closed;
  }

  /** What the pool is doing now, and has done. */
  get stats(): PoolStats {
    return this[SCHEDULER].stats;
  }

  /**
   * Calls the export `name` on a thread, and resolves with its result. Leave the arguments unchanged until the call
   * settles. `timeout` includes time in the queue. Cancelling a task that has started ends its thread. To keep the
   * thread, pass the signal among the arguments and let the task check it.
   *
   * @throws What the task throws, or the error of a module or an `init` that failed.
   * @throws `TypeError` for an unknown name, or a value that cannot be cloned.
   * @throws `ThreadError` if the thread dies or cannot start.
   * @throws `PoolClosedError` if the pool is closed, or is terminated meanwhile.
   * @throws `QueueFullError` if `maxQueue` tasks are already waiting.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * // file: tasks.ts
   * export const add = (a: number, b: number) => a + b;
   * ```
   * ```ts
   * import { WorkerPool } from 'millrace';
   * import type * as tasks from './tasks.js';
   *
   * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
   * console.log(await pool.run('add', [2, 3], { timeout: 30_000 }));
   * // Output:
   * // 5
   * ```
   */
  run<Name extends TaskName<Tasks>>(
    name: Name,
    ...rest: CallArgs<ArgsOf<Tasks[Name]>, RunOptions>
  ): Promise<ResultOf<Tasks[Name]>>;
  run(name: string, args: unknown = [], options?: RunOptions): Promise<unknown> {
    try {
      this.#checkRun(name, args);
      checkWait(options);
      if (options !== undefined && !this.#hasCheckedOptions) {
        this.#hasCheckedOptions = true;
        checkOptionNames(options, 'signal timeout transfer');
      }
      if (options?.transfer !== undefined) checkTransferList('transfer', options.transfer);
      this[SCHEDULER].checkRoom(name);
      return this[SCHEDULER].submit({ name, args, transfer: options?.transfer }, options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Calls the export `name` once on each thread, starting any that are not running, and resolves with the results.
   * If any call fails, it rejects with the first error once all have ended. `maxQueue` does not apply to it.
   *
   * @throws What `run` throws, except for `QueueFullError`.
   * @example
   * ```ts
   * // file: tasks.ts
   * export const warmUp = () => 'ready';
   * ```
   * ```ts
   * import { WorkerPool } from 'millrace';
   * import type * as tasks from './tasks.js';
   *
   * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url), threads: 2 });
   * console.log(await pool.runOnAll('warmUp'));
   * // Output:
   * // [ 'ready', 'ready' ]
   * ```
   */
  runOnAll<Name extends TaskName<Tasks>>(
    name: Name,
    ...rest: CallArgs<ArgsOf<Tasks[Name]>, WaitOptions>
  ): Promise<ResultOf<Tasks[Name]>[]>;
  async runOnAll(name: string, args: unknown = [], options?: WaitOptions): Promise<unknown[]> {
    this.#checkRun(name, args);
    checkWait(options);
    const task = { name, args, operation: 'WorkerPool.runOnAll', reached: new Set<number>() };
    const calls = Array.from({ length: this.threads }, () => this[SCHEDULER].submit(task, options));
    await Promise.allSettled(calls);
    return Promise.all(calls);
  }

  /**
   * Runs the sync or async generator `name` on a thread, and returns a channel of what it yields. The generator
   * waits while the channel is full. Closing the channel, or aborting `signal`, ends the generator at its next
   * `yield` and runs its `finally` block. The channel's `stopped` resolves after that. If the generator throws, the
   * channel closes with that error.
   *
   * @example
   * ```ts
   * // file: tasks.ts
   * export function* countTo(last: number) {
   *   for (let n = 1; n <= last; n++) yield n;
   * }
   * ```
   * ```ts
   * import { WorkerPool } from 'millrace';
   * import type * as tasks from './tasks.js';
   *
   * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
   * for await (const n of pool.stream('countTo', [2])) console.log(n);
   * // Output:
   * // 1
   * // 2
   * ```
   */
  stream<Name extends TaskName<Tasks>>(
    name: Name,
    ...rest: CallArgs<ArgsOf<Tasks[Name]>, StreamOptions>
  ): Channel<YieldOf<Tasks[Name]>>;
  stream(name: string, args: unknown = [], options: StreamOptions = {}): unknown {
    this.#checkRun(name, args);
    this[SCHEDULER].checkRoom(name);
    return startStream(this[SCHEDULER], name, args, options);
  }

  /**
   * Calls `name` with each value of `source`, and returns a channel of the results. The source is read only as fast
   * as results are received. It handles failures as `mapConcurrent` does. `maxQueue` does not apply to its tasks.
   *
   * @example
   * ```ts
   * // file: tasks.ts
   * export const square = (n: number) => n * n;
   * ```
   * ```ts
   * import { collect, WorkerPool } from 'millrace';
   * import type * as tasks from './tasks.js';
   *
   * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
   * console.log(await collect(pool.map('square', [1, 2, 3])));
   * // Output:
   * // [ 1, 4, 9 ]
   * ```
   */
  map<Name extends TaskName<Tasks>>(
    name: Name,
    source: StageSource<ArgsOf<Tasks[Name]>[0]>,
    options: PoolMapOptions<ArgsOf<Tasks[Name]>[0]> = {},
  ): Channel<ResultOf<Tasks[Name]>> {
    this.#checkCall(name);
    const { threads, tasksPerThread } = this[SCHEDULER].settings;
    const {
      concurrency = 2 * threads * tasksPerThread,
      timeout,
      ...rest
    } = checkOptionNames(options, 'concurrency timeout itemTimeout');
    checkWait({ timeout });
    // A key is held until its task has really ended, so a keyed call settles only then. The stage therefore
    // enforces the timeout instead.
    const isKeyed = rest.key !== undefined;
    if (isKeyed && timeout !== undefined) {
      rest.itemTimeout = Math.min(timeout, checkDuration('itemTimeout', rest.itemTimeout ?? Infinity));
    }
    const call = (value: unknown, _index: number, signal: AbortSignal): Promise<ResultOf<Tasks[Name]>> => {
      this[SCHEDULER].checkOpen(name);
      const task = { name, args: [value], operation: 'WorkerPool.map', awaitExit: isKeyed };
      return this[SCHEDULER].submit(task, { signal, timeout: isKeyed ? undefined : timeout });
    };
    return mapConcurrent(source, call, { ...rest, concurrency });
  }

  /**
   * Refuses new work, waits for the tasks and sorts that were already accepted, and stops the threads. Cancelling
   * this call ends only the wait. Call `terminate` after that to abandon the tasks.
   *
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  async close(options?: WaitOptions): Promise<void> {
    checkWait(options);
    await this[SCHEDULER].close(options);
  }

  /**
   * Rejects all tasks and sorts with `PoolClosedError`, and resolves when the threads have exited. A thread that is
   * stuck in a native call delays that. Cancelling this call ends only the wait.
   */
  terminate(options?: WaitOptions): Promise<void> {
    // When used as an event listener, this may be called with a signal's name, an exit code or an error.
    const wait =
      typeof options === 'object' && !(options instanceof Error) ? (options ?? undefined) : undefined;
    try {
      checkWait(wait);
    } catch (error) {
      return rejected(error);
    }
    return this[SCHEDULER].terminate(wait);
  }

  /** Closes the pool at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkCall(name: string): void {
    if (typeof name !== 'string') throw typeError('name', 'the name of an exported function', name);
    const { module, createWorker } = this[SCHEDULER].settings;
    if (module === undefined && createWorker === undefined) {
      throw new TypeError(`cannot run "${name}": the pool was made with no module option, and no worker`);
    }
    this[SCHEDULER].checkOpen(name);
  }

  #checkRun(name: string, args: unknown): asserts args is unknown[] {
    this.#checkCall(name);
    if (!Array.isArray(args)) throw typeError('args', 'an array of arguments', args);
  }
}
