import pLimit, { type LimitFunction } from 'p-limit';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkFunction, checkLimit, checkSignal, show } from '../internal/check.js';
import { inThisContext } from '../internal/context.js';
import { Counter } from '../internal/counter.js';
import { warn } from '../internal/host.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { asTask, journal, schedulingPoint } from '../internal/recorder.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { finished } from '../internal/time/settle.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { CancelNode } from './scopes/cancel-tree.js';
import { WeakParentLink } from './scopes/parent-link.js';

/** Options for `new TaskGroup`. */
export interface TaskGroupOptions {
  /** The maximum number of tasks that run at once. The rest are queued in order. By default there is no limit. */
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

/** How deep a chain of `cause`s is searched, so that a cycle of them cannot loop for ever. */
const MAX_CAUSES = 16;

/** Whether `error`, or one of its causes, is an `AbortError`. The reason of a group's own abort is one. */
function reportsAbort(error: unknown): boolean {
  for (let each = error as Partial<Error> | undefined, depth = 0; each && depth < MAX_CAUSES; depth++) {
    if (each.name === 'AbortError') return true;
    each = each.cause as Partial<Error> | undefined;
  }
  return false;
}

/**
 * Go's `errgroup`: a group of tasks whose signal aborts at the first error, and whose `wait` throws that error.
 *
 * @example
 * ```ts
 * import { sleep, TaskGroup } from 'millrace';
 *
 * const group = new TaskGroup({ limit: 4 });
 * group.go((signal) => sleep(60_000, { signal })); // The error below aborts this.
 * group.go(() => Promise.reject(new Error('the wheel jammed')));
 * await group.wait().catch((error) => console.log(error.message));
 * // Output:
 * // the wheel jammed
 * ```
 */
export class TaskGroup extends ThreadBound implements AsyncDisposable {
  readonly #parent: AbortSignal | undefined;
  readonly #link = new WeakParentLink<CancelNode>();
  #madeNode: CancelNode | undefined;
  readonly #tasks = new Counter('TaskGroup');
  readonly #starts = new WaitQueue<Start>();
  readonly #limit: LimitFunction;
  /** The first error, which every `wait` throws. */
  #failure: { error: unknown } | undefined;
  /** The error that disposal would throw. */
  #unthrown: { error: unknown } | undefined;
  /** Whether disposal is what aborted the signal. */
  #isAbortedByDisposal = false;
  /** How many times `wait` or disposal has seen every task end. After the first, a later error may never be awaited. */
  #joins = 0;

  /** Creates a group with no tasks. */
  constructor(options: TaskGroupOptions = {}) {
    super();
    const { limit = Infinity, signal } = checkOptionNames(options, 'limit signal');
    this.#limit = pLimit(checkLimit('limit', limit, 1));
    this.#parent = checkSignal(signal);
  }

  /** Aborts at the first error, when the parent signal aborts, when `wait` has seen every task end, or on disposal. */
  get signal(): AbortSignal {
    const { signal } = this.#node;
    this.#link.holdForCaller();
    return signal;
  }

  /**
   * Starts a task, or queues it if the group is at its limit. As in Go, a queued task still runs after an error. A
   * task that is added after `wait` has returned also runs, and if it fails its error is printed as a warning.
   */
  go(fn: (signal: AbortSignal) => unknown): void {
    checkFunction('fn', fn);
    this.#tasks.add(1);
    this.#link.countDependant(1);
    asTask(fn, (task) => void this.#limit(() => this.#run(task)), this.#tasks);
  }

  /** Starts a task only if the group is under its limit, and returns whether it did. */
  tryGo(fn: (signal: AbortSignal) => unknown): boolean {
    checkFunction('fn', fn);
    if (this.#tasks.count >= this.#limit.concurrency) return false;
    this.go(fn);
    return true;
  }

  /**
   * Waits until the group is under its limit, and then starts a task. A loop that awaits this therefore has
   * backpressure. It does not wait for the task to end. If the call is aborted or times out, the task never runs.
   */
  async start(fn: (signal: AbortSignal) => unknown, options?: WaitOptions): Promise<void> {
    checkFunction('fn', fn);
    checkWait(options);
    if (this.tryGo(fn)) return finished();
    const start = new Start(inThisContext(() => this.go(fn)));
    this.#starts.push(start);
    return start.start(options, 'TaskGroup.start', this.#tasks, 'task');
  }

  /**
   * Waits for every task, and then rejects with the first error, if any. Cancelling this call does not stop the
   * tasks.
   *
   * @throws The first error of a task.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  async wait(options?: WaitOptions): Promise<void> {
    await this.#tasks.zero(options, 'TaskGroup.wait', 'task');
    this.#joins++;
    this.#node.cancel();
    if (this.#failure === undefined) return;
    if (this.#unthrown === this.#failure) this.#unthrown = undefined;
    throw this.#failure.error;
  }

  /**
   * At the end of an `await using` block: aborts the signal and waits for every task. It then throws the first error
   * that `wait` has not thrown, unless this abort caused it.
   */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#isAbortedByDisposal ||= !this.#node.signal.aborted;
    this.#node.cancel();
    await this.#tasks.zero(undefined, 'TaskGroup.wait', 'task');
    this.#joins++;
    const unthrown = this.#unthrown;
    this.#unthrown = undefined;
    if (unthrown !== undefined) throw unthrown.error;
  }

  /** Created on first use, so that a group which is dropped unused costs its parent nothing. */
  get #node(): CancelNode {
    return (this.#madeNode ??= new CancelNode(this.#parent, { link: this.#link }));
  }

  async #run(fn: (signal: AbortSignal) => unknown): Promise<void> {
    try {
      const turn = schedulingPoint(true); // p-limit starts tasks from plain promises.
      if (turn) await turn;
      await fn(this.signal);
    } catch (error) {
      this.#fail(error);
    } finally {
      this.#passOnSlot();
      this.#link.countDependant(-1);
      this.#tasks.add(-1);
    }
  }

  #fail(error: unknown): void {
    const failure = { error };
    const first = (this.#failure ??= failure);
    const isConsequence = this.#isAbortedByDisposal
      ? reportsAbort(error)
      : first !== failure && error === first.error;
    if (!isConsequence) this.#unthrown ??= failure;
    if (this.#joins > 0) {
      const text = (error as Partial<Error> | undefined)?.stack ?? show(error);
      warn(`a task that was added to a TaskGroup after it had ended has failed: ${text}`);
    }
    this.#recordFailure(error);
    this.#node.cancel(error);
  }

  /**
   * A simulation fails if it ends before anybody has waited for this error. A task that merely obeys an abort has
   * not failed.
   */
  #recordFailure(error: unknown): void {
    const writer = journal();
    if (writer === undefined) return;
    const [{ signal }, joins] = [this.#node, this.#joins];
    if (signal.aborted && (error === signal.reason || reportsAbort(error))) return;
    writer.failedIn(this.#tasks, error, () => this.#joins > joins);
  }

  /** Called before the ending task is subtracted from the count, so that `wait` never sees zero between two tasks. */
  #passOnSlot(): void {
    const next = this.#starts.first;
    if (next === undefined || this.#tasks.count > this.#limit.concurrency) return;
    next.succeed(undefined);
    next.go();
  }
}
