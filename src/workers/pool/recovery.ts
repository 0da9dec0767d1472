/**
 * What becomes of a pool's jobs when a thread is lost. Invariants:
 *
 * - A thread's replies are all read before its loss fails anything, and a call that it never began is queued again.
 * - A thread that fails before it has had a job costs a waiting job, so that threads are not started without end.
 *   If no other thread could run the waiting jobs, it costs them all.
 */
import { ThreadError } from '../errors.js';
import type { Death } from './death.js';
import type { Dispatcher } from './dispatcher.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';
import type { Supervisor } from './supervisor.js';

export interface Recovered {
  /** @param thread The one that had the job, if any did. */
  fail(job: Job, error: unknown, thread?: PoolThread): void;
  isClosed(): boolean;
}

export class Recovery {
  /** Why the last thread failed to start, until one does start. */
  startFailure: unknown;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly supervisor: Supervisor,
    private readonly pool: Recovered,
  ) {}

  onStuck(thread: PoolThread, death: Death | undefined): void {
    this.dispatcher.noteClaims();
    this.supervisor.noteStuck(thread, this.pool.isClosed() && !this.dispatcher.hasUnplaced);
    // A sort must know that its step writes no more, so that waits for the exit.
    const jobs = thread.allJobs.filter((job) => isNamed(job) || !thread.hasBegun(job));
    this.#takeFrom(thread, jobs, death);
  }

  onExit(thread: PoolThread, death: Death | undefined): void {
    this.dispatcher.forget(thread);
    this.#takeFrom(thread, thread.allJobs, death);
    this.supervisor.remove(thread);
    if (death !== undefined && thread.given === 0) this.#onEarlyDeath(death);
  }

  /** The module or `init` failed on a thread, or ended it. */
  onUnloadable(error: unknown): void {
    this.#failWaiting(error, isNamed, !this.supervisor.threads.some(isServing));
  }

  /** Fails the jobs that a stopped thread began, and queues the others again. */
  #takeFrom(thread: PoolThread, jobs: readonly Job[], death: Death | undefined): void {
    const failure = death?.error ?? new ThreadError('a pool thread was ended to stop a cancelled task');
    const unbegun: Job[] = [];
    for (const job of jobs) {
      // A carried call goes round once only, as it may be its own arrival that kills threads.
      const mayRetry = !job.carried || !(job.retried || job.task.transfer?.length);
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

  #onEarlyDeath({ error, during }: Death): void {
    if (during === 'loading') return this.onUnloadable(error);
    const couldNotStart = during === 'starting';
    // A sort compares its error with this, so a second thread that fails with the first leaves it alone.
    if (couldNotStart && this.dispatcher.hasUnplaced) this.startFailure = error;
    const applies = couldNotStart || during === 'bare' ? () => true : isNamed;
    this.#failWaiting(error, applies, couldNotStart && !this.supervisor.threads.some(hasStarted));
  }

  /** Fails the first job with no thread to which the failure applies, or all if each would fail alike. */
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
