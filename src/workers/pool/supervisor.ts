/**
 * Decides when a pool's threads start and end. Invariants:
 *
 * - A thread counts against `threads` until it has exited, so there are never too many. The exception is
 *   one that takes no more tasks and lives on only to feed a channel.
 * - Short of `terminate`, a thread is ended only once it is sealed with no wanted task on it, or when a
 *   cancelled task has frozen it.
 */
import { LONGEST_HOST_DELAY, realNow, warn } from '../../internal/host.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';

/** How often a pool with work looks for what no event reports. */
const WATCH_MS = 50;
/** How long a thread may ignore a ping, with a cancelled task on it, before its other tasks are given up. */
const FROZEN_MS = 1000;
/** How long every thread must sleep on shared objects, with tasks queued, to be called stuck. */
const STUCK_MS = 750;
/** How often a thread that is kept for its channels is looked at again. */
const FEEDING_MS = 500;

export interface Supervised {
  startThread(): PoolThread;
  /** Takes in all that the threads have done, and hands out work. */
  catchUp(): void;
  hasJobs(): boolean;
  hasUnplaced(): boolean;
}

export class Supervisor {
  readonly threads: PoolThread[] = [];
  readonly #timer = new UpkeepTimer(() => this.#watch());
  #watching = false;
  #sleeping = { state: '', since: 0, warned: false };

  constructor(
    private readonly settings: PoolSettings,
    private readonly pool: Supervised,
  ) {}

  /** Starts threads until `wanted` are in service, as far as the limit allows. */
  grow(wanted: number): void {
    let [counted, serving] = [0, 0];
    for (const thread of this.threads) {
      if (thread.usable || thread.jobs.size > 0 || thread.stopped) counted++;
      if (thread.usable || (thread.jobs.size > 0 && !thread.stopped)) serving++;
    }
    for (; serving < wanted && counted < this.settings.threads; serving++, counted++) {
      this.threads.push(this.pool.startThread());
    }
  }

  remove(thread: PoolThread): void {
    this.threads.splice(this.threads.indexOf(thread), 1);
  }

  /** Ends the thread if all that it has is cancelled tasks, or if it has none and will take no more. */
  review(thread: PoolThread): void {
    if (thread.jobs.size === 0) {
      thread.idleSince = realNow();
      if (!thread.usable && thread.fed.returned.length === 0) this.#tryStop(thread);
      return;
    }
    for (const { cancelled } of thread.jobs.values()) if (!cancelled || cancelled.stopAt > realNow()) return;
    this.#tryStop(thread);
  }

  /** To be called when the pool gains a job. */
  keepWatch(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.#timer.set(WATCH_MS);
  }

  /** Resolves when every thread has exited. `reason` closes the channels that they were still feeding. */
  async stopAll(reason: () => Error): Promise<void> {
    this.#timer.clear();
    await Promise.all(
      this.threads.map(async (thread) => {
        const channels = thread.fed.returned;
        const isFeeding = channels.length > 0 && (await Promise.race([thread.ping(), unanswered()]));
        await thread.stop();
        if (isFeeding) for (const channel of channels) channel.close(reason());
      }),
    );
  }

  #tryStop(thread: PoolThread): void {
    if (!thread.stopped && thread.mailbox.trySeal(thread.claims)) void thread.stop();
  }

  #watch(): void {
    this.pool.catchUp();
    const now = realNow();
    this.#watching = this.pool.hasJobs();
    let delay = this.#watching ? WATCH_MS : Infinity;
    for (const thread of this.threads) {
      if (thread.stopped) continue;
      if (thread.jobs.size > 0) this.#watchBusy(thread, now);
      else if (this.pool.hasUnplaced() && thread.usable) thread.mailbox.work.notify();
      else delay = Math.min(delay, this.#watchIdle(thread, now));
    }
    this.#warnIfStuck(now);
    if (delay <= LONGEST_HOST_DELAY) this.#timer.set(delay);
  }

  #watchBusy(thread: PoolThread, now: number): void {
    const isOverdue = [...thread.jobs.values()].some(({ cancelled }) => cancelled && cancelled.stopAt <= now);
    if (isOverdue) this.review(thread);
    if (thread.pingedAt === undefined) {
      if (isOverdue || thread.hasCallsUnderway) void thread.ping();
    } else if (isOverdue && now - thread.pingedAt > FROZEN_MS) {
      void thread.stop({ error: new Error('it was ended to stop a cancelled task that never yields') });
    }
  }

  /** Gives how soon to look again. */
  #watchIdle(thread: PoolThread, now: number): number {
    const left = thread.usable ? thread.idleSince + this.settings.idleTimeout - now : 0;
    if (left > 0) return left;
    if (!thread.fed.hasOpen) {
      this.#tryStop(thread);
    } else if (thread.fed.returned.length === 0 && thread.pingedAt === undefined) {
      const { idleSince } = thread;
      void thread.ping().then((isBusy) => {
        if (!isBusy && thread.jobs.size === 0 && thread.idleSince === idleSince) this.#tryStop(thread);
      });
    }
    return thread.stopped ? Infinity : FEEDING_MS;
  }

  #warnIfStuck(now: number): void {
    const sleeping = this.#sleeping;
    const sleeps = this.threads.map(({ jobs, mailbox }) =>
      jobs.size < this.settings.tasksPerThread ? -1 : mailbox.sleep,
    );
    const state = this.pool.hasUnplaced() && !sleeps.includes(-1) ? sleeps.join() : '';
    if (state !== sleeping.state) Object.assign(sleeping, { state, since: now });
    if (state === '' || sleeping.warned || now - sleeping.since < STUCK_MS) return;
    sleeping.warned = true;
    warn(
      'every pool thread is waiting on a shared channel or lock while other tasks are queued: ' +
        'if they wait for those tasks, raise tasksPerThread or threads',
    );
  }
}

/** A thread that does not answer a ping is busy. */
function unanswered(): Promise<boolean> {
  return new Promise((resolve) => new UpkeepTimer(() => resolve(true)).set(4 * WATCH_MS));
}
