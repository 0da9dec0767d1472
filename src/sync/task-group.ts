import pLimit, { type LimitFunction } from 'p-limit';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkFunction, checkLimit, checkSignal } from '../internal/check.js';
import { Counter } from '../internal/counter.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { finished } from '../internal/time-slice.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { GroupNode } from './scopes/group-node.js';

/** Options for `new TaskGroup`. */
export interface TaskGroupOptions {
  /** The most tasks that run at once. The rest queue, in order. No limit by default. */
  limit?: number | undefined;
  /** A parent signal, which aborts the group's own. */
  signal?: AbortSignal | undefined;
}

type Task = (signal: AbortSignal) => unknown;

class Start extends Wait {
  constructor(readonly fn: Task) {
    super();
  }
}

/** Go's errgroup: tasks that succeed together, or are all told to stop at the first error. */
export class TaskGroup {
  readonly #node: GroupNode;
  readonly #tasks = new Counter();
  readonly #starts = new WaitQueue<Start>();
  readonly #limit: LimitFunction;
  #failure: { error: unknown } | undefined;

  /** Makes a group with no tasks. */
  constructor(options: TaskGroupOptions = {}) {
    const { limit = Infinity, signal } = checkOptionNames(options, 'limit signal');
    this.#limit = pLimit(checkLimit('limit', limit, 1));
    this.#node = new GroupNode(checkSignal(signal));
  }

  /** Aborts with the first error, with the parent's reason, or when `wait` has seen every task end. */
  get signal(): AbortSignal {
    return this.#node.signal;
  }

  /** Starts a task, or queues it at the limit. As in Go, a queued task still runs after an error. */
  go(fn: (signal: AbortSignal) => unknown): void {
    checkFunction('fn', fn);
    this.#tasks.add(1);
    void this.#limit(async () => {
      try {
        await fn(this.signal);
      } catch (error) {
        this.#failure ??= { error };
        this.#node.cancel(error);
      } finally {
        this.#passOnSlot();
        this.#tasks.add(-1);
      }
    });
  }

  /** Starts a task only if the group is under its limit, and says whether it did. */
  tryGo(fn: (signal: AbortSignal) => unknown): boolean {
    checkFunction('fn', fn);
    if (this.#tasks.count >= this.#limit.concurrency) return false;
    this.go(fn);
    return true;
  }

  /**
   * Waits until the group is under its limit and starts a task, so a loop that awaits it keeps backpressure.
   * It does not wait for the task. If the call is aborted or times out, the task never runs.
   */
  async start(fn: (signal: AbortSignal) => unknown, options?: WaitOptions): Promise<void> {
    checkFunction('fn', fn);
    checkWait(options);
    if (this.tryGo(fn)) return finished();
    const start = new Start(fn);
    this.#starts.push(start);
    return start.start(options, 'TaskGroup.start');
  }

  /** Waits for every task, then rejects with the first error if any. Cancelling it stops no task. */
  async wait(options?: WaitOptions): Promise<void> {
    await this.#tasks.zero(options, 'TaskGroup.wait');
    this.#node.cancel();
    if (this.#failure !== undefined) throw this.#failure.error;
  }

  /** Before the ending task is counted out, so that `wait` never sees zero between two tasks. */
  #passOnSlot(): void {
    const next = this.#starts.first;
    if (next === undefined || this.#tasks.count > this.#limit.concurrency) return;
    next.succeed(undefined);
    this.go(next.fn);
  }

  /** @internal */
  get insteadAcrossThreads(): string {
    return 'its signal';
  }
}
