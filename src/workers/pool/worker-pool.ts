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
  /** Buffers or ports within the arguments to move to the thread in place of copying them. */
  transfer?: readonly object[] | undefined;
}

/** Options for `pool.map`. */
export interface PoolMapOptions<T = unknown> extends StageOptions<T>, ItemOptions<T>, KeyOptions<T> {
  /** Whether results keep the order of the source (the default), within each key if there is a `key`, or go as they finish. */
  ordered?: boolean | undefined;
  /** The most values that are read and whose results are not yet sent. The default is twice what the pool runs at once. */
  concurrency?: number | undefined;
  /** A limit in milliseconds for each task. */
  timeout?: number | undefined;
}

/**
 * Runs a module's exported functions on worker threads, first in, first out. Threads start on demand,
 * are replaced when they die, and never keep an idle process alive.
 *
 * @typeParam Tasks The module's type, such as `typeof import('./tasks.js')`, or the type of what it passes to `serve`.
 */
export class WorkerPool<Tasks = Record<string, (...args: unknown[]) => unknown>>
  extends ThreadBound
  implements AsyncDisposable
{
  /** @internal */
  readonly [SCHEDULER]: Scheduler;
  /** Only the first call's options are searched for misspellings, as that costs as much as a small task. */
  #hasCheckedOptions = false;

  /** Makes a pool with no threads yet. */
  constructor(options: PoolOptions = {}) {
    super();
    this[SCHEDULER] = new Scheduler(poolSettings(options));
    exposeName(this, this[SCHEDULER].settings.name);
  }

  /** @internal For a sort from an older copy of the package, which asks by this name. */
  get scheduler(): Scheduler {
    return this[SCHEDULER];
  }

  /** @internal A subclass may use the name for a field of its own. */
  set scheduler(value: unknown) {
    defineField(this, 'scheduler', value, true);
  }

  /** The most threads that the pool will run. */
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
   * Calls the export `name` on a thread. Leave the arguments unchanged until it settles. `timeout` counts
   * time in the queue too. Cancelling a task that has started ends its thread; to keep the thread, pass the
   * signal among the arguments and let the task check it.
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
   * Calls the export `name` once on each thread, starting any that are not running, and gives the results.
   * If any call fails, it rejects with the first error once all have ended. It is never refused by `maxQueue`.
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
   * A channel of what the generator `name`, sync or async, yields on a thread. The generator waits while the
   * channel is full. Closing the channel, or aborting `signal`, ends it at its next `yield` and runs its
   * `finally`; the channel's `stopped` resolves after that. Its error closes the channel.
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
   * A channel of the results of calling `name` with each value of `source`, which is read only as fast as
   * results are received. It ends as `mapConcurrent` does. Its tasks are never refused by `maxQueue`.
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
    // A key is held until its task has really ended, so a keyed call settles only then. The stage keeps its time.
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
   * Refuses new work, waits for the tasks and sorts already accepted, and ends the threads. Cancelling
   * ends only the wait; follow it with `terminate` to give up on the tasks.
   */
  async close(options?: WaitOptions): Promise<void> {
    checkWait(options);
    await this[SCHEDULER].close(options);
  }

  /**
   * Rejects all tasks and sorts with `PoolClosedError`, and resolves when the threads have exited. Cancelling ends
   * only that wait, which lasts as long as a thread is stuck in a native call.
   */
  terminate(options?: WaitOptions): Promise<void> {
    // As a listener, it may be called with a signal's name, an exit code or an error.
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
