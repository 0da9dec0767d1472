import pLimit, { type LimitFunction } from 'p-limit';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkFunction, checkLimit, checkSignal } from '../internal/check.js';
import { inThisContext } from '../internal/context.js';
import { Counter } from '../internal/counter.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { simulation } from '../internal/simulation.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { finished } from '../internal/time-slice.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { asTask } from './go.js';
import { CancelNode } from './scopes/cancel-tree.js';
import { WeakLink } from './scopes/link.js';

/** Options for `new TaskGroup`. */
export interface TaskGroupOptions {
  /** The most tasks that run at once. The rest queue, in order. No limit by default. */
  limit?: number | undefined;
  /** A parent signal, which aborts the group's own. */
  signal?: AbortSignal | undefined;
}

/** A call of `start` that waits for a slot. */
class Start extends Wait {
  constructor(readonly go: () => void) {
    super();
  }
}

/** Go's errgroup: tasks that succeed together, or are all told to stop at the first error. */
export class TaskGroup extends ThreadBound {
  readonly #parent: AbortSignal | undefined;
  readonly #link = new WeakLink<CancelNode>();
  #madeNode: CancelNode | undefined;
  readonly #tasks = new Counter('TaskGroup');
  readonly #starts = new WaitQueue<Start>();
  readonly #limit: LimitFunction;
  #failure: { error: unknown } | undefined;

  /** Makes a group with no tasks. */
  constructor(options: TaskGroupOptions = {}) {
    super();
    const { limit = Infinity, signal } = checkOptionNames(options, 'limit signal');
    this.#limit = pLimit(checkLimit('limit', limit, 1));
    this.#parent = checkSignal(signal);
  }

  /** Aborts with the first error, with the parent's reason, or when `wait` has seen every task end. */
  get signal(): AbortSignal {
    const { signal } = this.#node;
    this.#link.lend();
    return signal;
  }

  /** Starts a task, or queues it at the limit. As in Go, a queued task still runs after an error. */
  go(fn: (signal: AbortSignal) => unknown): void {
    checkFunction('fn', fn);
    this.#tasks.add(1);
    this.#link.countUser(1);
    asTask(fn, (task) => void this.#limit(() => this.#run(task)), this.#tasks);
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
    const start = new Start(inThisContext(() => this.go(fn)));
    this.#starts.push(start);
    return start.start(options, 'TaskGroup.start', this.#tasks);
  }

  /** Waits for every task, then rejects with the first error if any. Cancelling it stops no task. */
  async wait(options?: WaitOptions): Promise<void> {
    await this.#tasks.zero(options, 'TaskGroup.wait');
    this.#node.cancel();
    if (this.#failure !== undefined) throw this.#failure.error;
  }

  /** Made on first use, so a group that is dropped unused has cost its parent nothing. */
  get #node(): CancelNode {
    return (this.#madeNode ??= new CancelNode(this.#parent, { link: this.#link }));
  }

  async #run(fn: (signal: AbortSignal) => unknown): Promise<void> {
    try {
      // p-limit starts tasks by plain promises, which a schedule cannot put in another order.
      if (simulation()?.isSeeded) await finished();
      await fn(this.signal);
    } catch (error) {
      this.#failure ??= { error };
      this.#node.cancel(error);
    } finally {
      this.#passOnSlot();
      this.#link.countUser(-1);
      this.#tasks.add(-1);
    }
  }

  /** Before the ending task is counted out, so that `wait` never sees zero between two tasks. */
  #passOnSlot(): void {
    const next = this.#starts.first;
    if (next === undefined || this.#tasks.count > this.#limit.concurrency) return;
    next.succeed(undefined);
    next.go();
  }
}
