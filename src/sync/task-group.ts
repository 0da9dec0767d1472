import pLimit, { type LimitFunction } from 'p-limit';
import { onAbort, type WaitOptions } from '../internal/cancel.js';
import { checkFunction, checkLimit, checkOptions, checkSignal } from '../internal/check.js';
import { Counter } from '../internal/counter.js';

/** Options for `new TaskGroup`. */
export interface TaskGroupOptions {
  /** The most tasks that run at once. The rest queue, in order. No limit by default. */
  limit?: number | undefined;
  /** A parent signal, which aborts the group's own. */
  signal?: AbortSignal | undefined;
}

/** Go's errgroup: tasks that succeed together, or are all told to stop at the first error. */
export class TaskGroup {
  readonly #controller = new AbortController();
  readonly #tasks = new Counter();
  readonly #limit: LimitFunction;
  readonly #unlisten: (() => void) | undefined;
  #failure: { error: unknown } | undefined;

  constructor(options: TaskGroupOptions = {}) {
    const { limit = Infinity, signal } = checkOptions(options);
    this.#limit = pLimit(checkLimit('limit', limit, 1));
    if (checkSignal(signal)?.aborted) this.#abort(signal!.reason);
    else this.#unlisten = signal && onAbort(signal, (reason) => this.#abort(reason));
  }

  /** Aborts with the first error, with the parent's reason, or when `wait` has seen every task end. */
  get signal(): AbortSignal {
    return this.#controller.signal;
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
        this.#abort(error);
      } finally {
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

  /** Waits for every task, then rejects with the first error if any. Cancelling it stops no task. */
  async wait(options?: WaitOptions): Promise<void> {
    await this.#tasks.zero(options, 'TaskGroup.wait');
    this.#abort(undefined);
    if (this.#failure !== undefined) throw this.#failure.error;
  }

  #abort(reason: unknown): void {
    this.#unlisten?.();
    this.#controller.abort(reason);
  }
}
