import type { Channel } from '../../channel/channel.js';
import { mapConcurrent } from '../../channel/pipelines/map-concurrent.js';
import type { AnyIterable, StageOptions } from '../../channel/pipelines/stage.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkOptions, typeError } from '../../internal/check.js';
import { rejected } from '../../internal/time-slice.js';
import { findChannels } from '../shared/passing.js';
import { poolSettings, type PoolOptions, type PoolStats } from './options.js';
import { Scheduler } from './scheduler.js';
import { checkTransferList } from './transfer.js';

/** Options for `pool.run`. */
export interface RunOptions extends WaitOptions {
  /** Buffers or ports within the arguments to move to the thread in place of copying them. */
  transfer?: readonly object[] | undefined;
}

/** Options for `pool.map`. */
export interface PoolMapOptions extends StageOptions {
  /** Whether results keep the order of the source (the default), or go as they finish. */
  ordered?: boolean | undefined;
  /** The most values that are read and whose results are not yet sent. The default is twice the threads. */
  concurrency?: number | undefined;
  /** A limit in milliseconds for each task. */
  timeout?: number | undefined;
}

type TaskName<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends (...args: never) => unknown ? Name : never;
}[keyof Tasks] &
  string;
type ArgsOf<Task> = Task extends (...args: infer Args) => unknown ? Args : never;
type ResultOf<Task> = Task extends (...args: never) => infer Result ? Awaited<Result> : never;
/** The arguments may be left out for a task that needs none. */
type RunArgs<Args> = [] extends Args
  ? [args?: Readonly<Args>, options?: RunOptions]
  : [args: Readonly<Args>, options?: RunOptions];

/**
 * Runs a module's exported functions on worker threads, first in, first out. Threads start on demand,
 * are replaced when they die, and never keep an idle process alive.
 *
 * @typeParam Tasks The module's type, such as `typeof import('./tasks.js')`.
 */
export class WorkerPool<Tasks = Record<string, (...args: unknown[]) => unknown>> implements AsyncDisposable {
  /** @internal */
  readonly scheduler: Scheduler;

  constructor(options: PoolOptions = {}) {
    this.scheduler = new Scheduler(poolSettings(options));
  }

  /** The most threads that the pool will run. */
  get threads(): number {
    return this.scheduler.settings.threads;
  }

  /** Whether `close` or `terminate` has been called. */
  get closed(): boolean {
    return this.scheduler.closed;
  }

  /** What the pool is doing now, and has done. */
  get stats(): PoolStats {
    return this.scheduler.stats;
  }

  /**
   * Calls the export `name` on a thread. The arguments are cloned when the task starts. `timeout` counts
   * time in the queue too. Cancelling a task that has started terminates its thread.
   */
  run<Name extends TaskName<Tasks>>(
    name: Name,
    ...rest: RunArgs<ArgsOf<Tasks[Name]>>
  ): Promise<ResultOf<Tasks[Name]>>;
  run(name: string, args: unknown = [], options?: RunOptions): Promise<unknown> {
    try {
      this.#checkCall(name);
      if (!Array.isArray(args)) throw typeError('args', 'an array of arguments', args);
      checkWait(options);
      if (options?.transfer !== undefined) checkTransferList('transfer', options.transfer);
      this.scheduler.checkRoom();
      return this.#call(name, args, options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * A channel of the results of calling `name` with each value of `source`, which is read only as fast as
   * results are received. It ends as `mapConcurrent` does. Its tasks are never refused by `maxQueue`.
   */
  map<Name extends TaskName<Tasks>>(
    name: Name,
    source: AnyIterable<ArgsOf<Tasks[Name]>[0]>,
    options: PoolMapOptions = {},
  ): Channel<ResultOf<Tasks[Name]>> {
    this.#checkCall(name);
    const { concurrency = 2 * this.threads, timeout } = checkOptions(options);
    checkWait({ timeout });
    const call = (value: unknown, _index: number, signal: AbortSignal): Promise<ResultOf<Tasks[Name]>> => {
      this.scheduler.checkOpen();
      return this.#call(name, [value], { signal, timeout });
    };
    return mapConcurrent(source, call, { ...options, concurrency });
  }

  /**
   * Refuses new work, waits for the tasks and sorts already accepted, and ends the threads. Cancelling
   * ends only the wait; follow it with `terminate` to give up on the tasks.
   */
  async close(options?: WaitOptions): Promise<void> {
    checkWait(options);
    await this.scheduler.close(options);
  }

  /** Rejects all tasks and sorts with `PoolClosedError`, and resolves when the threads have exited. */
  terminate(): Promise<void> {
    return this.scheduler.terminate();
  }

  /** Closes the pool at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkCall(name: string): void {
    if (typeof name !== 'string') throw typeError('name', 'the name of an exported function', name);
    if (this.scheduler.settings.module === undefined) {
      throw new TypeError(`cannot run "${name}": the pool was made with no module option`);
    }
    this.scheduler.checkOpen();
  }

  #call<R>(name: string, args: unknown[], options: RunOptions | undefined): Promise<R> {
    const channels = findChannels(args);
    return this.scheduler.submit(
      { request: [name, args, channels], channels, transfer: options?.transfer },
      options,
    );
  }
}
