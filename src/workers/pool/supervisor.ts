/**
 * Decides when a pool's threads start, load and end. Invariants:
 *
 * - A thread counts against `threads` until it has exited, so there are never too many. There are two exceptions:
 *   one that is draining, and lives on only to feed a channel or hold a lock, and a few that are stuck.
 * - Short of `terminate`, a thread is ended only once it is sealed with no wanted task on it, or when an
 *   abandoned task has frozen it.
 * - Nothing but an abandoned task, or the pool's end, ends a thread that holds a shared lock.
 */
import { MAX_HOST_DELAY, warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { CALL_SERVE } from './hosts/user-worker.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';
import { StarvationWatch } from './starvation-watch.js';

/** How often a pool with work looks for what no event reports. */
const WATCH_MS = 50;
/** How long a thread may ignore a ping, with an abandoned task on it, before its other tasks are given up. */
const FROZEN_MS = 1000;
/** How often a thread that is kept for a channel or a lock is looked at again. */
const KEPT_MS = 500;
/** The least time for which a thread may load before that is taken for a hang. It doubles, so any finite load ends. */
const FIRST_LOAD_MS = 2000;
/** How long a thread of the `worker` option may take to call `serve` before the pool warns that it has not. */
const SERVE_MS = 10_000;
/** A pool replaces as many stuck threads as it has threads, and at least this many. Each keeps its heap, and perhaps a CPU. */
const MIN_STUCK_LIMIT = 4;

export interface Supervised {
  startThread(): PoolThread;
  /** Takes in all that the threads have done, and hands out work. */
  catchUp(): void;
  hasJobs(): boolean;
  hasUnplaced(): boolean;
}

export class Supervisor {
  readonly threads: PoolThread[] = [];
  readonly #timer = new RealTimeTimer(() => this.#watch());
  readonly #starvation = new StarvationWatch();
  #stuck = 0;
  #watching = false;
  #hasWarnedOfServe = false;
  #loadMs = FIRST_LOAD_MS;
  /** When a caller last gave up on a task that had no thread. */
  #gaveUpAt = -Infinity;

  constructor(
    private readonly settings: PoolSettings,
    private readonly pool: Supervised,
  ) {}

  /** Starts threads until `wanted` are in service, as far as the limit allows. */
  grow(wanted: number): void {
    let counted = this.#stuckOverLimit();
    let alive = 0;
    for (const thread of this.threads) {
      if (!thread.isCounted) continue;
      counted++;
      if (thread.state !== 'stopping') alive++;
    }
    for (; alive < wanted && counted < this.settings.threads; alive++, counted++) {
      this.threads.push(this.pool.startThread());
    }
  }

  /** A pool that only sorts never comes here, and so never imports its module. */
  loadAll(): void {
    for (const thread of this.threads) if (thread.state === 'bare') thread.load();
  }

  remove(thread: PoolThread): void {
    this.#loadMs = Math.max(this.#loadMs, 2 * thread.loadMs);
    if (thread.isStuck) this.#stuck--;
    this.threads.splice(this.threads.indexOf(thread), 1);
  }

  noteStuck(thread: PoolThread, isClosing: boolean): void {
    this.#stuck++;
    const names = thread.allJobs.flatMap((job) => (thread.hasBegun(job) && job.task.name) || []);
    const where = names.length > 0 ? ` in task "${[...new Set(names)].join('" or "')}"` : '';
    const outcome = isClosing
      ? 'closing the pool waits for it'
      : this.#stuckOverLimit() === 0
        ? 'a new thread takes its slot'
        : `${this.#stuck} threads are now stuck, so it is not replaced until one of them exits`;
    warn(
      `a pool thread is stuck${where} and cannot be stopped, as happens in a native call such as execSync: ` +
        `${outcome}. The process cannot exit while it lives`,
    );
  }

  noteGivingUp(): void {
    this.#gaveUpAt = realNow();
  }

  /** Ends the thread if all that it has is abandoned tasks, or if it has none and will take no more. */
  review(thread: PoolThread): void {
    if (thread.jobs.size > 0) return;
    if (thread.abandoned.size > 0) return thread.tryStop();
    if (thread.state !== 'draining') return;
    if (isNeeded(thread)) this.keepWatch();
    else thread.tryStop();
  }

  /** To be called when the pool gains a job. */
  keepWatch(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.#timer.set(WATCH_MS);
  }

  /** Resolves when every thread has exited or is stuck. `reason` closes the channels that they were still feeding. */
  async stopAll(reason: () => Error): Promise<void> {
    this.#timer.clear();
    await Promise.all(
      this.threads.map(async (thread) => {
        const channels = thread.fed.returned;
        const isFeeding = channels.length > 0 && (await Promise.race([thread.ping(true), unanswered()]));
        await thread.stop();
        if (isFeeding) for (const channel of channels) channel.close(reason());
      }),
    );
  }

  #stuckOverLimit(): number {
    return Math.max(0, this.#stuck - Math.max(MIN_STUCK_LIMIT, this.settings.threads));
  }

  #watch(): void {
    this.pool.catchUp();
    const now = realNow();
    this.#watching = this.pool.hasJobs() || this.threads.some(hasAnyJob);
    let delay = this.#watching ? WATCH_MS : Infinity;
    for (const thread of this.threads) {
      if (thread.state === 'stopping') continue;
      if (this.#isLoading(thread)) delay = Math.min(delay, this.#watchLoading(thread, now));
      else if (hasAnyJob(thread)) this.#watchBusy(thread, now);
      else if (this.pool.hasUnplaced() && thread.isInService) thread.status.work.notify();
      else delay = Math.min(delay, this.#watchIdle(thread, now));
    }
    this.#starvation.look(
      this.pool.hasUnplaced() ? this.threads.filter(({ isStuck }) => !isStuck) : [],
      this.settings.tasksPerThread,
      now,
    );
    if (delay <= MAX_HOST_DELAY) this.#timer.set(delay);
  }

  /** A thread of the `worker` option loads its module before it connects. */
  #isLoading({ state }: PoolThread): boolean {
    return state === 'loading' || (state === 'starting' && this.settings.createWorker !== undefined);
  }

  /** A load is no task's fault, so no timeout ends it. But one that hangs would hold its place for ever. */
  #watchLoading(thread: PoolThread, now: number): number {
    if (thread.state === 'starting' && now - thread.since > SERVE_MS && !this.#hasWarnedOfServe) {
      this.#hasWarnedOfServe = true;
      warn(`a thread of the worker option has taken no task after ${SERVE_MS / 1000} s: ${CALL_SERVE}`);
    }
    const due = thread.since + this.#loadMs;
    const isUnwanted = !this.#watching && now > due + this.settings.idleTimeout;
    if (thread.jobs.size === 0 && (this.#gaveUpAt > due || isUnwanted)) {
      this.#loadMs *= 2;
      thread.tryStop();
    }
    return KEPT_MS;
  }

  #watchBusy(thread: PoolThread, now: number): void {
    for (const job of thread.jobs.values()) {
      if (job.cancelled !== undefined && job.cancelled.graceUntil <= now) thread.abandon(job);
    }
    if (thread.abandoned.size === 0) return;
    this.review(thread);
    if (thread.pingedAt === undefined) {
      void thread.ping();
    } else if (now - thread.pingedAt > FROZEN_MS) {
      void thread.stop({ cause: new Error('it was ended to stop a cancelled task that never yields') });
    }
  }

  /** Gives how soon to look again. */
  #watchIdle(thread: PoolThread, now: number): number {
    const { since } = thread;
    const left = thread.isInService ? since + this.settings.idleTimeout - now : 0;
    if (left > 0) return left;
    if (isNeeded(thread)) return KEPT_MS;
    if (!thread.fed.hasOpen) {
      thread.tryStop();
    } else if (thread.pingedAt === undefined) {
      // It may be feeding a channel that it was given.
      void thread.ping(true).then((isBusy) => {
        if (!isBusy && !hasAnyJob(thread) && thread.since === since && !isNeeded(thread)) thread.tryStop();
      });
    }
    return thread.state === 'stopping' ? Infinity : KEPT_MS;
  }
}

const hasAnyJob = ({ jobs, abandoned }: PoolThread): boolean => jobs.size + abandoned.size > 0;

/** Whether ending it would cut off a channel that it returned, or free a lock that it holds. */
const isNeeded = (thread: PoolThread): boolean => thread.fed.returned.length > 0 || thread.holdsLock;

/** A thread that does not answer a ping is busy. */
function unanswered(): Promise<boolean> {
  return new Promise((resolve) => new RealTimeTimer(() => resolve(true)).set(4 * WATCH_MS));
}
