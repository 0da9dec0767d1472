/**
 * Invariants:
 *
 * - p-limit admits at most `threads` jobs, first in, first out. Each has a thread to itself.
 * - A job is in `#jobs` from when it is accepted until its promise is settled, which happens once.
 * - Cancelling a queued job empties it, and its turn is skipped. Cancelling a running one stops its thread.
 * - A job keeps its turn until a stopped thread has exited, so there are never too many threads.
 */
import pLimit, { type LimitFunction } from 'p-limit';
import type { WaitOptions } from '../../internal/cancel.js';
import { Counter } from '../../internal/counter.js';
import { Permits } from '../../internal/permits.js';
import { Wait } from '../../internal/wait.js';
import { unpackThrown } from '../portable-error.js';
import { reviveChannels } from '../shared/passing.js';
import { PoolClosedError, QueueFullError } from './errors.js';
import type { Posted, Request } from './messages.js';
import type { PoolSettings, PoolStats } from './options.js';
import type { Thread } from './thread.js';
import { Threads } from './threads.js';

export interface Task {
  request: Request;
  transfer?: readonly object[] | undefined;
  /** Closed with the error if the task's thread dies or is stopped, so that no peer waits for ever. */
  channels?: readonly { close(reason: unknown): unknown }[] | undefined;
  /** A cancelled task rejects only after its thread has exited, so that it writes nothing afterwards. */
  awaitExit?: boolean;
}

class Job extends Wait {
  /** Set while the task is on a thread. */
  thread: Thread | undefined = undefined;
  cancelled: { reason: unknown } | undefined = undefined;

  constructor(
    public task: Task | undefined,
    private readonly onCancel: (job: Job, reason: unknown) => void,
  ) {
    super();
  }

  override cancel(reason: unknown): void {
    if (this.cancelled !== undefined) return;
    this.cancelled = { reason };
    this.onCancel(this, reason);
  }
}

export class Scheduler {
  /** Jobs, and sorts between their jobs: what `close` waits for. */
  readonly work = new Counter();
  /** One permit a thread. Sorts take turns with them, which bounds their scratch memory. */
  readonly sortPermits: Permits;
  closed = false;
  #terminated = false;
  #completed = 0;
  #failed = 0;
  readonly #jobs = new Set<Job>();
  readonly #limit: LimitFunction;
  readonly #threads: Threads;

  constructor(readonly settings: PoolSettings) {
    this.#limit = pLimit(settings.threads);
    this.#threads = new Threads(settings);
    this.sortPermits = new Permits(settings.threads);
  }

  get stats(): PoolStats {
    const running = Math.min(this.#jobs.size, this.settings.threads);
    const queued = this.#jobs.size - running;
    return { threads: this.#threads.size, running, queued, completed: this.#completed, failed: this.#failed };
  }

  checkOpen(): void {
    if (this.closed) throw new PoolClosedError('the pool is closed');
  }

  checkRoom(): void {
    const { threads, maxQueue } = this.settings;
    if (this.#jobs.size >= threads + maxQueue) {
      throw new QueueFullError(`every thread is busy and the queue is full (maxQueue is ${maxQueue})`);
    }
  }

  submit<R>(task: Task, options: WaitOptions | undefined): Promise<R> {
    if (this.#terminated) return Promise.reject(terminatedError());
    const job = new Job(task, this.#cancel);
    this.#jobs.add(job);
    this.work.add(1);
    void this.#limit(this.#execute, job);
    return job.start(options, 'WorkerPool.run');
  }

  async close(options: WaitOptions | undefined): Promise<void> {
    this.closed = true;
    const stopped = this.work.zero(undefined, 'WorkerPool.close').then(() => this.#threads.stopAll());
    await this.work.zero(options, 'WorkerPool.close');
    await stopped;
  }

  terminate(): Promise<void> {
    this.#terminated = true;
    for (const job of this.#jobs) job.cancel(terminatedError());
    return this.close(undefined);
  }

  readonly #cancel = (job: Job, reason: unknown): void => {
    const { task, thread } = job;
    if (thread !== undefined) {
      void thread.stop();
      closeChannels(task, reason);
      if (task!.awaitExit) return;
    }
    this.#finish(job, 'fail', reason);
  };

  readonly #execute = async (job: Job): Promise<void> => {
    if (job.task === undefined) return;
    const thread = this.#threads.take();
    let task: Task | undefined;
    let reply: Posted | undefined;
    let failure: unknown;
    try {
      await thread.started;
      task = job.task as Task | undefined;
      if (task !== undefined) {
        job.thread = thread;
        reply = await thread.run(task.request, task.transfer);
      }
    } catch (error) {
      failure = error;
    }
    if (thread.stopped === undefined) this.#threads.giveBack(thread);
    else await thread.stopped;

    if (job.cancelled !== undefined || reply === undefined) {
      if (job.cancelled !== undefined) failure = job.cancelled.reason;
      if (thread.stopped !== undefined) closeChannels(task, failure);
      this.#finish(job, 'fail', failure);
    } else if ('thrown' in reply) {
      this.#finish(job, 'fail', unpackThrown(reply.thrown));
    } else {
      this.#finish(job, 'succeed', reviveChannels(reply.value, reply.channels));
    }
  };

  #finish(job: Job, how: 'succeed' | 'fail', outcome: unknown): void {
    if (!this.#jobs.delete(job)) return;
    if (how === 'succeed') this.#completed++;
    else this.#failed++;
    job.task = job.thread = undefined;
    job[how](outcome);
    this.work.add(-1);
  }
}

function closeChannels(task: Task | undefined, reason: unknown): void {
  for (const channel of task?.channels ?? []) channel.close(reason);
}

function terminatedError(): PoolClosedError {
  return new PoolClosedError('the pool was terminated');
}
