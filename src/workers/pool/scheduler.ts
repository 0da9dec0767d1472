/**
 * The life of a pool's jobs: accepting, cancelling and settling them. Invariants:
 *
 * - A job is in `#jobs` from when it is accepted until its promise is settled, which happens once.
 * - A job that is cancelled on a thread stays in that thread's `jobs` until it ends or the thread does.
 * - A thread's replies are all read before its exit fails anything, and a call that it never began is put back.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { Counter } from '../../internal/counter.js';
import { realNow, warn } from '../../internal/host.js';
import { PoolClosedError, QueueFullError, ThreadError } from '../errors.js';
import { countSharedBuffer } from '../gc-pressure.js';
import { unpackThrown } from '../portable-error.js';
import { Poller } from '../shared/poller.js';
import { Dispatcher } from './dispatcher.js';
import { Job, type Task } from './job.js';
import type { PoolSettings, PoolStats } from './options.js';
import { PoolThread } from './pool-thread.js';
import { Supervisor } from './supervisor.js';
import { ON_PORT, RETURNED } from './transport/mailbox.js';
import { channelsOf, unpack } from './transport/marshal.js';
import type { Posted } from './transport/messages.js';

/** How long a task that was given the very signal that cancels it has to end by itself. */
const GRACE_MS = 1000;
/** A burst of calls reads the replies this often, so that the threads' mailboxes do not fill. */
const READ_EVERY = 64;

export class Scheduler {
  /** Jobs, and anything else that `close` must wait for. */
  readonly work = new Counter();
  closed = false;
  /** Why the last thread failed to start, until one does start. */
  startFailure: ThreadError | undefined;
  #terminated = false;
  #completed = 0;
  #failed = 0;
  #lastId = 0;
  #lastThread = 0;
  /** Jobs that cannot go on until this thread does something, and so do not keep the process alive. */
  #stalled = 0;
  #serving = false;
  readonly #jobs = new Set<Job>();
  readonly #supervisor: Supervisor;
  readonly #dispatcher: Dispatcher;
  readonly #poller: Poller;

  constructor(readonly settings: PoolSettings) {
    const events = { onReady: this.#onReady, onLost: this.#onLost, onExit: this.#onExit };
    this.#supervisor = new Supervisor(settings, {
      startThread: () => new PoolThread(++this.#lastThread, settings, this.#dispatcher.calls, events),
      catchUp: this.#serve,
      hasJobs: () => this.#jobs.size > 0 || this.#supervisor.threads.some(({ jobs }) => jobs.size > 0),
      hasUnplaced: () => this.#dispatcher.hasUnplaced,
    });
    this.#dispatcher = new Dispatcher(settings, this.#supervisor.threads);
    const isWaiting = (): boolean => this.#jobs.size > this.#stalled;
    this.#poller = new Poller(this.#dispatcher.calls.news, { serve: this.#serve, isWaiting });
  }

  get stats(): PoolStats {
    const running = Math.min(this.#jobs.size, this.#slots);
    const threads = this.#supervisor.threads.filter(({ stopped }) => !stopped).length;
    return {
      threads,
      running,
      queued: this.#jobs.size - running,
      completed: this.#completed,
      failed: this.#failed,
    };
  }

  get readyThreads(): number {
    return this.#supervisor.threads.filter(({ ready, usable }) => ready && usable).length;
  }

  /** Starts threads ahead of the tasks that will need them. */
  startThreads(count: number): void {
    this.#supervisor.grow(count);
    this.#supervisor.keepWatch();
  }

  checkOpen(): void {
    if (this.closed) throw new PoolClosedError('the pool is closed');
  }

  checkRoom(): void {
    const { maxQueue } = this.settings;
    if (this.#jobs.size >= this.#slots + maxQueue) {
      throw new QueueFullError(`every thread is busy and the queue is full (maxQueue is ${maxQueue})`);
    }
  }

  submit<R>(task: Task, options: WaitOptions | undefined): Promise<R> {
    if (this.#terminated) return Promise.reject(terminatedError());
    const job = new Job(
      (this.#lastId = (this.#lastId + 1) & 0x3fff_ffff),
      task,
      options?.signal,
      this.#cancel,
    );
    const result = job.start<R>(options, 'WorkerPool.run');
    this.#jobs.add(job);
    this.work.add(1);
    this.#dispatcher.add(job);
    this.#serve(job.id % READ_EVERY === 0);
    this.#supervisor.keepWatch();
    this.#poller.changed();
    return result;
  }

  countStalled(change: 1 | -1): void {
    this.#stalled += change;
    this.#poller.changed();
  }

  async close(options: WaitOptions | undefined): Promise<void> {
    this.closed = true;
    const stopped = this.work.zero(undefined, 'WorkerPool.close').then(async () => {
      await this.#supervisor.stopAll(() => new PoolClosedError('the pool was closed'));
      this.#dispatcher.calls.news.notify();
    });
    await this.work.zero(options, 'WorkerPool.close');
    await stopped;
  }

  terminate(): Promise<void> {
    this.#terminated = true;
    for (const thread of this.#supervisor.threads) {
      for (const channel of thread.fed.returned) channel.close(terminatedError());
      void thread.stop();
    }
    for (const job of this.#jobs) this.#cancel(job, terminatedError(), true);
    return this.close(undefined);
  }

  get #slots(): number {
    return this.settings.threads * this.settings.tasksPerThread;
  }

  /** Settling a job can run a user's code, which can call the pool; that call's work is done by this one. */
  readonly #serve = (readReplies = true): boolean => {
    if (this.#serving) return false;
    this.#serving = true;
    let served = false;
    try {
      if (readReplies)
        for (const thread of this.#supervisor.threads) if (this.#readReplies(thread)) served = true;
      if (this.#terminated) return served;
      const dispatcher = this.#dispatcher;
      dispatcher.dispatch();
      if (dispatcher.hasUnplaced)
        this.#supervisor.grow(dispatcher.needsEveryThread ? Infinity : this.#jobs.size);
      return served;
    } finally {
      this.#serving = false;
    }
  };

  #readReplies(thread: PoolThread): boolean {
    let count = thread.mailbox.replies;
    if (count === 0) return false;
    this.#dispatcher.noteClaims();
    while (count-- > 0) {
      const [id, kind, value] = thread.mailbox.take();
      const job = thread.jobs.get(id);
      if (kind === ON_PORT) this.#readPosted(thread, job);
      else if (kind === RETURNED) this.#end(job!, 'succeed', value);
      else job!.task.stream!.onValue(value);
    }
    this.#dispatcher.noteClaims();
    this.#supervisor.review(thread);
    return true;
  }

  #readPosted(thread: PoolThread, job: Job | undefined): void {
    let posted: Posted;
    try {
      posted = thread.takePosted();
    } catch (cause) {
      const message = `the task's result could not be read: ${(cause as Error).message}`;
      // Whether that was its last reply is unknown, so it stays on the thread as a cancelled task does.
      return job?.cancel(new TypeError(message, { cause }));
    }
    if ('value' in posted) {
      posted.value.memory.forEach(countSharedBuffer);
      const [value, channels] = unpack(posted.value);
      if (posted.type === 'yielded') return job!.task.stream!.onValue(value);
      thread.fed.add(channels, true);
      // Work that goes on behind a returned channel still needs the task's signals.
      if (channels.some(({ closed }) => !closed)) job!.links = undefined;
      return this.#end(job!, 'succeed', value);
    }
    const error = unpackThrown(posted.thrown);
    if (posted.type !== 'threw') thread.retiring = true;
    if (posted.type === 'stray') {
      return warn(
        `a finished task left an uncaught error, so its thread is replaced: ${(error as Error | undefined)?.stack ?? error}`,
      );
    }
    this.#end(job!, 'fail', error);
    if (
      posted.type !== 'unloadable' ||
      this.#supervisor.threads.some(({ proven, usable }) => proven && usable)
    )
      return;
    this.#failUnplaced(error, ({ task }) => task.name !== undefined);
  }

  /** Each would otherwise start a thread only to fail in the same way. */
  #failUnplaced(error: unknown, applies: (job: Job) => boolean): void {
    for (const job of [...this.#jobs])
      if (applies(job) && this.#dispatcher.withdraw(job)) this.#settle(job, 'fail', error);
  }

  readonly #cancel = (job: Job, reason: unknown, atOnce = false): void => {
    if (this.#dispatcher.withdraw(job)) {
      this.#settle(job, 'fail', reason);
    } else {
      const thread = job.thread!;
      const isWatching =
        !atOnce && job.signal?.aborted && (job.task.stream || job.links?.signals.includes(job.signal));
      const grace = !isWatching ? 0 : job.task.stream ? Infinity : GRACE_MS;
      job.cancelled = { reason: job.cancelled?.reason ?? reason, stopAt: grace && realNow() + grace };
      if (!isWatching) closeChannels(job, reason);
      if (!job.task.awaitExit) this.#settle(job, 'fail', reason);
      this.#supervisor.review(thread);
    }
    this.#serve();
  };

  readonly #onReady = (): void => {
    this.startFailure = undefined;
    this.#serve();
  };

  readonly #onLost = (job: Job, error: Error): void => {
    const thread = job.thread!;
    this.#end(job, 'fail', error);
    this.#supervisor.review(thread);
    this.#serve();
  };

  readonly #onExit = (thread: PoolThread, death: ThreadError | undefined): void => {
    this.#dispatcher.noteClaims();
    this.#readReplies(thread);
    const failure = death ?? new ThreadError('a pool thread was ended to stop a cancelled task');
    const neverStarted = death !== undefined && !thread.ready && thread.claims === 0;
    for (const job of thread.jobs.values()) {
      // A carried call goes round once only, as it may be its own arrival that kills threads.
      const mayRetry = !job.carried || !(job.retried || job.task.transfer);
      if (!job.cancelled && !thread.hasBegun(job) && mayRetry) {
        job.retried = true;
        this.#dispatcher.putBack(job);
      } else {
        closeChannels(job, job.cancelled?.reason ?? failure);
        this.#end(job, 'fail', failure);
      }
    }
    if (!this.closed || death) for (const channel of thread.fed.returned) channel.close(failure);
    this.#supervisor.remove(thread);
    if (neverStarted) {
      this.startFailure = death;
      // Where others did start, one job bears the failure, so that starting is not tried without end.
      const hasOthers = this.#supervisor.threads.some(({ usable, ready }) => usable && ready);
      const first = [...this.#jobs].find(({ thread }) => !thread);
      this.#failUnplaced(death, (job) => !hasOthers || job === first);
    }
    this.#serve();
  };

  /** The job's thread is done with it. */
  #end(job: Job, how: 'succeed' | 'fail', outcome: unknown): void {
    const thread = job.thread!;
    thread.jobs.delete(job.id);
    thread.proven ||= how === 'succeed' && job.task.name !== undefined;
    if (job.links !== undefined) {
      thread.fed.add(channelsOf(job.links), false);
      job.links.release();
    }
    if (job.cancelled) this.#settle(job, 'fail', job.cancelled.reason);
    else this.#settle(job, how, outcome);
  }

  #settle(job: Job, how: 'succeed' | 'fail', outcome: unknown): void {
    if (!this.#jobs.delete(job)) return;
    if (how === 'succeed') this.#completed++;
    else this.#failed++;
    job.settled = true;
    job[how](outcome);
    this.work.add(-1);
    if (this.#jobs.size <= this.#stalled) this.#poller.changed();
  }
}

/** So that no peer of a task that was cut short waits for ever. */
function closeChannels({ links }: Job, reason: unknown): void {
  if (links) for (const channel of channelsOf(links)) channel.close(reason);
}

function terminatedError(): PoolClosedError {
  return new PoolClosedError('the pool was terminated');
}
