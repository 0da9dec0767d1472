/**
 * The life cycle of a pool's jobs: accepting, cancelling and settling them. A job counts in `#unsettled` from when
 * it is accepted until its promise is settled, which happens once. `recovery.ts` handles the jobs of a lost thread.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { Counter } from '../../internal/counter.js';
import { QueueFullError, TimeoutError } from '../../internal/errors.js';
import { inRealTime, realNow } from '../../internal/time/current-clock.js';
import { PoolClosedError } from '../errors.js';
import { messageOf } from '../portable-error.js';
import { Poller } from '../shared/poller.js';
import { Dispatcher } from './dispatcher.js';
import { RunTrace, runTracer, traceRefusal } from './events.js';
import { chooseHost } from './hosts/choose-host.js';
import type { Host } from './hosts/host.js';
import { Job, type JobEvents, type TaskCall } from './job.js';
import type { PoolSettings, PoolStats } from './options.js';
import { PoolThread, type ThreadEvents } from './pool-thread.js';
import { readReply, type JobOutcome, type ReplyEvents } from './read-reply.js';
import { Recovery } from './recovery.js';
import { Supervisor } from './supervisor.js';

/**
 * The key of a pool's scheduler. A registered symbol, so that one copy of the package can sort on another copy's
 * pool.
 */
export const SCHEDULER: unique symbol = /* @__PURE__ */ Symbol.for('millrace.scheduler');

/** An older copy of the package keeps the scheduler under a string key. */
export function schedulerOf(pool: unknown): Scheduler | undefined {
  const keys = pool as { [SCHEDULER]?: Scheduler; scheduler?: Scheduler } | undefined;
  return keys?.[SCHEDULER] ?? keys?.scheduler;
}

/** If a task's arguments include the signal that cancels it, it has this long to end by itself. */
const GRACE_MS = 1000;
/**
 * During a burst of calls, the pool reads replies once in this many calls, so that the threads' mailboxes do not
 * overflow.
 */
const READ_EVERY = 64;
/** A longer backlog of one thread's replies, such as lines to print, is read over several turns of the event loop. */
const MAX_READ_AT_ONCE = 128;

export class Scheduler {
  /** Jobs, and anything else that `close` must wait for. */
  readonly work = new Counter('WorkerPool');
  closed = false;
  /**
   * Read by a sort from another copy of the package. An older copy's pool lacks this field, and its threads lack
   * those steps.
   */
  readonly runsRowSteps = true;
  /** Counts the calls of `close` that are waiting for threads to exit, and the threads that are stuck. */
  readonly #exiting = new Counter('WorkerPool');
  #host: Host | undefined;
  #terminated = false;
  #unsettled = 0;
  #completed = 0;
  #failed = 0;
  #lastId = 0;
  #lastThread = 0;
  /**
   * Jobs that cannot continue until this thread does something, such as read a stream. They do not keep the process
   * alive.
   */
  #stalled = 0;
  #serving = false;
  /** How many tasks can run at once. */
  readonly #slots: number;
  readonly #supervisor: Supervisor;
  readonly #threads: readonly PoolThread[];
  readonly #dispatcher: Dispatcher;
  readonly #recovery: Recovery;
  readonly #poller: Poller;

  readonly #events: JobEvents & ThreadEvents & ReplyEvents = {
    onCancel: (job, reason, timedOut) =>
      this.#cancel(job, timedOut ? this.#timeoutError(job, reason as TimeoutError) : reason, timedOut),
    onCallCrashed: (job, error) => this.#cancelOnThread(job, error, 0),
    onStarted: () => {
      this.#recovery.startFailure = undefined;
      this.#serve();
    },
    onMail: () => this.#poller.changed(),
    onStuck: (thread, death) => {
      this.#exiting.add(1);
      this.#recovery.onStuck(thread, death);
      this.#serve();
    },
    onExit: (thread, death) => {
      this.#recovery.onExit(thread, death);
      if (thread.isStuck) this.#exiting.add(-1);
      this.#serve();
    },
    onEnd: (thread, job, how, outcome) => this.#end(thread, job, how, outcome),
    onLoadFailed: (error) => this.#recovery.onLoadFailed(error),
  };

  constructor(readonly settings: PoolSettings) {
    this.#slots = settings.threads * settings.tasksPerThread;
    this.#supervisor = new Supervisor(settings, {
      startThread: () => {
        const host = (this.#host ??= chooseHost(settings));
        return new PoolThread(++this.#lastThread, settings, host, this.#dispatcher.calls, this.#events);
      },
      catchUp: this.#serve,
      hasJobs: () => this.#unsettled > 0,
      hasUnplaced: () => this.#dispatcher.hasUnplaced,
    });
    this.#threads = this.#supervisor.threads;
    this.#dispatcher = new Dispatcher(settings, this.#threads, (job, cause) => {
      const message = `the arguments could not be sent to a thread: ${messageOf(cause)}`;
      this.#settle(job, 'fail', new TypeError(message, { cause }));
    });
    this.#recovery = new Recovery(this.#dispatcher, this.#supervisor, {
      fail: (job, error, thread) =>
        thread ? this.#end(thread, job, 'fail', error) : this.#settle(job, 'fail', error),
      isClosed: () => this.closed,
    });
    const isWaiting = (): boolean => this.#unsettled > this.#stalled || this.#threads.some(hasUnread);
    this.#poller = new Poller(this.#dispatcher.calls.poolWakeup, { serve: this.#serve, isWaiting });
  }

  get stats(): PoolStats {
    this.#dispatcher.noteClaims();
    const running = this.#threads.reduce((sum, thread) => sum + thread.running, 0);
    return {
      threads: this.#threads.filter(({ state }) => state !== 'stopping').length,
      running,
      queued: this.#unsettled - running,
      completed: this.#completed,
      failed: this.#failed,
    };
  }

  /** Why the last thread failed to start, until one does start. */
  get startFailure(): unknown {
    return this.#recovery.startFailure;
  }

  /** How many threads can take the library's own work. */
  get readyThreads(): number {
    return this.#threads.filter(isReady).length;
  }

  /** Starts threads ahead of the tasks that will need them. */
  startThreads(count: number): void {
    this.#supervisor.grow(count);
    this.#supervisor.keepWatch();
  }

  /** @param task The export that is to be called, if any. */
  checkOpen(task?: string): void {
    if (this.closed) this.#refuse(task, new PoolClosedError('the pool is closed'));
  }

  checkRoom(task: string): void {
    const { maxQueue } = this.settings;
    if (this.#unsettled < this.#slots + maxQueue) return;
    this.#refuse(
      task,
      new QueueFullError(`every thread is busy and the queue is full (maxQueue is ${maxQueue})`),
    );
  }

  #refuse(task: string | undefined, error: Error): never {
    if (task !== undefined) traceRefusal(this.settings.name, task, error);
    throw error;
  }

  submit<R>(task: TaskCall, options: WaitOptions | undefined): Promise<R> {
    if (this.#terminated) return Promise.reject(terminatedError());
    this.#lastId = (this.#lastId + 1) & 0x3fff_ffff;
    const job = new Job(this.#lastId, task, options?.signal, this.#events);
    if (runTracer.isOn && task.name !== undefined)
      job.trace = new RunTrace(this.settings.name, task.name).start();
    const result = job.start<R>(options, 'WorkerPool.run');
    this.#unsettled++;
    this.work.add(1);
    const isFirst = this.#dispatcher.add(job);
    const readsReplies = job.id % READ_EVERY === 0;
    // A job behind a backlog needs nothing done yet, unless more threads could be started for it.
    if (isFirst || readsReplies || this.#unsettled <= this.#slots + 1) this.#serve(readsReplies);
    this.#supervisor.keepWatch();
    this.#poller.changed();
    return result;
  }

  countStalled(change: 1 | -1): void {
    this.#stalled += change;
    this.#poller.changed();
  }

  async close(options: WaitOptions | undefined): Promise<void> {
    const stopped = this.#stopWhenDone();
    await this.#exiting.zero(options, 'WorkerPool.close').catch(async (reason: unknown) => {
      // Do not time out just because threads take a moment to exit, unless one is stuck.
      if (this.work.count === 0) await stopped;
      if (this.#exiting.count > 0) throw reason;
    });
  }

  terminate(options: WaitOptions | undefined): Promise<void> {
    this.#terminated = true;
    for (const thread of this.#threads) {
      for (const channel of thread.fed.returned) channel.close(terminatedError());
      void thread.stop();
    }
    this.#dispatcher.noteClaims();
    const running = this.#threads.flatMap(({ jobs }) => [...jobs.values()]);
    for (const job of [...running, ...this.#dispatcher.unplaced]) {
      if (!job.settled) this.#cancel(job, terminatedError(), true);
    }
    void this.#stopWhenDone();
    return this.#exiting.zero(options, 'WorkerPool.terminate');
  }

  /** Resolves when the work is done, and every thread has exited or is stuck. */
  #stopWhenDone(): Promise<void> {
    this.closed = true;
    this.#exiting.add(1);
    return inRealTime(async () => {
      await this.work.zero(undefined, 'WorkerPool.close');
      await this.#supervisor.stopAll(() => new PoolClosedError('the pool was closed'));
      this.#dispatcher.calls.poolWakeup.notify();
      this.#exiting.add(-1);
    });
  }

  /**
   * Not reentrant. Settling a job can run user code that calls the pool, and the outer call then does that call's
   * work.
   */
  readonly #serve = (readReplies = true): boolean => {
    if (this.#serving) return false;
    this.#serving = true;
    let served = false;
    try {
      if (readReplies) for (const thread of this.#threads) if (this.#read(thread)) served = true;
      if (this.#terminated) return served;
      const dispatcher = this.#dispatcher;
      dispatcher.dispatch();
      if (dispatcher.needsModule) this.#supervisor.loadAll();
      if (dispatcher.hasUnplaced)
        this.#supervisor.grow(dispatcher.needsEveryThread ? Infinity : this.#unsettled);
      return served;
    } finally {
      this.#serving = false;
    }
  };

  #read(thread: PoolThread): boolean {
    let count = Math.min(thread.mailbox.unread, MAX_READ_AT_ONCE);
    if (count === 0) return false;
    this.#dispatcher.noteClaims();
    const held = thread.jobs.size;
    while (count-- > 0) readReply(thread, this.#events);
    if (held > 0) thread.noteBusy();
    this.#dispatcher.noteClaims();
    this.#supervisor.review(thread);
    return true;
  }

  #threadWith(job: Job): PoolThread | undefined {
    return this.#threads.find((each) => each.jobWith(job.id) === job);
  }

  #timeoutError(job: Job, { timeout }: TimeoutError): TimeoutError {
    this.#dispatcher.noteClaims();
    const state = this.#threadWith(job)?.hasBegun(job) ? 'running' : 'still queued';
    const { name, operation = 'WorkerPool.run' } = job.task;
    return new TimeoutError(timeout, operation, name, `task "${name}" was ${state}`);
  }

  #cancel(job: Job, reason: unknown, atOnce: boolean): void {
    if (this.#dispatcher.withdraw(job)) {
      this.#settle(job, 'fail', reason);
      this.#supervisor.noteGivingUp();
    } else {
      this.#cancelOnThread(job, reason, atOnce ? 0 : graceFor(job));
    }
    this.#serve();
  }

  #cancelOnThread(job: Job, reason: unknown, grace: number): void {
    const thread = this.#threadWith(job)!;
    job.cancelled = { reason: job.cancelled?.reason ?? reason, graceUntil: realNow() + grace };
    if (grace === 0) {
      job.closeChannels(reason);
      thread.abandon(job);
      this.#supervisor.review(thread);
    }
    // If other tasks keep its thread alive, a generator that hangs would never be seen to end, so do not wait for
    // that.
    const runsOn = grace === 0 && job.task.stream !== undefined && thread.state !== 'stopping';
    if (!job.task.awaitExit || runsOn) this.#settle(job, 'fail', job.cancelled.reason);
    if (grace === 0 && thread.state !== 'stopping') void thread.ping();
  }

  /** Called when the job's thread has finished with it. */
  #end(thread: PoolThread, job: Job, how: JobOutcome, outcome: unknown): void {
    thread.remove(job);
    if (job.attachments !== undefined) thread.fed.addGiven(job.attachments.channels);
    job.dropMessage();
    if (job.cancelled) this.#settle(job, 'fail', job.cancelled.reason);
    else this.#settle(job, how, outcome);
  }

  #settle(job: Job, how: JobOutcome, outcome: unknown): void {
    if (job.settled) return;
    job.settled = true;
    this.#unsettled--;
    if (how === 'succeed') this.#completed++;
    else this.#failed++;
    job[how](outcome);
    this.work.add(-1);
    if (this.#unsettled <= this.#stalled) this.#poller.changed();
  }
}

const isReady = ({ state }: PoolThread): boolean => state === 'unloaded' || state === 'serving';
const hasUnread = ({ mailbox }: PoolThread): boolean => mailbox.unread > 0;

/** How long a job may continue after its signal has aborted. A generator stops at its next `yield`. */
function graceFor({ signal, task, attachments }: Job): number {
  if (!signal?.aborted) return 0;
  if (task.stream !== undefined) return Infinity;
  return attachments?.signals.includes(signal) ? GRACE_MS : 0;
}

function terminatedError(): PoolClosedError {
  return new PoolClosedError('the pool was terminated');
}
