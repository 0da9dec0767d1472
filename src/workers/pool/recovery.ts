/**
 * What happens to a pool's jobs when a thread is lost. Invariants:
 *
 * - All of a thread's replies are read before its loss fails any job, and a call that it never started is queued
 *   again.
 * - If a thread fails before it has had a job, one waiting job fails, so that the pool does not start threads for
 *   ever. If no other thread could run the waiting jobs, they all fail.
 */
import { ThreadError } from '../errors.js';
import type { ThreadDeath } from './death.js';
import type { Dispatcher } from './dispatcher.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';
import type { Supervisor } from './supervisor.js';

export interface RecoveryHooks {
  /** @param thread The thread that had the job, if any did. */
  fail(job: Job, error: unknown, thread?: PoolThread): void;
  isClosed(): boolean;
}

export class Recovery {
  /** Why the last thread failed to start, until one does start. */
  startFailure: unknown;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly supervisor: Supervisor,
    private readonly pool: RecoveryHooks,
  ) {}

  onStuck(thread: PoolThread, death: ThreadDeath | undefined): void {
    this.dispatcher.noteClaims();
    this.supervisor.noteStuck(thread, this.pool.isClosed() && !this.dispatcher.hasUnplaced);
    // A sort must be sure that its step has stopped writing, so such a job fails only when the thread exits.
    const jobs = thread.allJobs.filter((job) => isNamed(job) || !thread.hasBegun(job));
    this.#takeFrom(thread, jobs, death);
  }

  onExit(thread: PoolThread, death: ThreadDeath | undefined): void {
    this.dispatcher.forget(thread);
    this.#takeFrom(thread, thread.allJobs, death);
    this.supervisor.remove(thread);
    if (death !== undefined && thread.jobsReceived === 0) this.#onEarlyDeath(death);
  }

  /** The module or `init` failed on a thread, or ended it. */
  onLoadFailed(error: unknown): void {
    this.#failWaiting(error, isNamed, !this.supervisor.threads.some(isServing));
  }

  /** Fails the jobs that a stopped thread had started, and queues the others again. */
  #takeFrom(thread: PoolThread, jobs: readonly Job[], death: ThreadDeath | undefined): void {
    const failure = death?.error ?? new ThreadError('a pool thread was ended to stop a cancelled task');
    const unbegun: Job[] = [];
    for (const job of jobs) {
      // A direct call is retried only once, because receiving it may be what kills threads.
      const mayRetry = !job.isDirect || !(job.retried || job.task.transfer?.length);
      if (!job.cancelled && !thread.hasBegun(job) && mayRetry) {
        job.retried = true;
        unbegun.push(job);
      } else {
        job.closeChannels(job.cancelled?.reason ?? failure);
        this.pool.fail(job, failure, thread);
      }
    }
    this.dispatcher.putBack(thread, unbegun);
    if (!this.pool.isClosed() || death) for (const channel of thread.fed.returned) channel.close(failure);
    thread.fed.release();
  }

  #onEarlyDeath({ error, during }: ThreadDeath): void {
    if (during === 'loading') return this.onLoadFailed(error);
    const couldNotStart = during === 'starting';
    // A sort compares its error with `startFailure` by identity. So a second failure, after the waiting jobs have
    // failed, must not replace it.
    if (couldNotStart && this.dispatcher.hasUnplaced) this.startFailure = error;
    const applies = couldNotStart || during === 'unloaded' ? () => true : isNamed;
    this.#failWaiting(error, applies, couldNotStart && !this.supervisor.threads.some(hasStarted));
  }

  /** Fails the first unplaced job to which the failure applies, or with `all` every such job. */
  #failWaiting(error: unknown, applies: (job: Job) => boolean, all: boolean): void {
    for (const job of this.dispatcher.unplaced) {
      if (!applies(job) || !this.dispatcher.withdraw(job)) continue;
      this.pool.fail(job, error);
      if (!all) return;
    }
  }
}

const isNamed = ({ task }: Job): boolean => task.name !== undefined;
const isServing = ({ state }: PoolThread): boolean => state === 'serving';
const hasStarted = (thread: PoolThread): boolean => thread.isInService && thread.state !== 'starting';
