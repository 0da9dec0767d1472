/**
 * Decides when a pool's threads start, load and stop. Invariants:
 *
 * - A thread counts against `threads` until it has exited, so there are never too many. There are two exceptions: a
 *   draining thread that lives on only to feed a channel or hold a lock, and a limited number of stuck threads.
 * - Except in `terminate`, a thread is stopped only when no awaited task is running on it, or when an abandoned
 *   task has frozen it.
 * - A thread that holds a shared lock is stopped only because of an abandoned task or because the pool ends.
 */
import { MAX_HOST_DELAY, warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { CALL_SERVE } from './hosts/user-worker.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';
import { StarvationWatch } from './starvation-watch.js';

/** How often a pool with work polls for conditions that no event reports. */
const WATCH_MS = 50;
/** How long a thread with an abandoned task may ignore a ping before it is stopped, which fails its other tasks. */
const FROZEN_MS = 1000;
/** How often to check again on a thread that is kept alive for a channel or a lock. */
const RECHECK_MS = 500;
/**
 * The initial time limit for loading, after which a thread counts as hung. It doubles each time, so any finite load
 * eventually succeeds.
 */
const FIRST_LOAD_MS = 2000;
/** How long a thread of the `worker` option may take to call `serve` before the pool warns that it has not. */
const SERVE_MS = 10_000;
/**
 * A pool replaces as many stuck threads as its `threads` option, and at least this many. There is a limit because
 * each keeps its heap, and perhaps a CPU.
 */
const MIN_STUCK_LIMIT = 4;

export interface SupervisorHooks {
  startThread(): PoolThread;
  /** Reads all replies from the threads, and dispatches work. */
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
  /** When a caller last cancelled a task that had no thread yet. */
  #gaveUpAt = -Infinity;

  constructor(
    private readonly settings: PoolSettings,
    private readonly pool: SupervisorHooks,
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

  /** A pool that only sorts never calls this, and so never imports its module. */
  loadAll(): void {
    for (const thread of this.threads) if (thread.state === 'unloaded') thread.load();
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

  /** Stops the thread if it has only abandoned tasks, or if it has none and will take no more. */
  review(thread: PoolThread): void {
    if (thread.jobs.size > 0) return;
    if (thread.abandoned.size > 0) return thread.tryStop();
    if (thread.state !== 'draining') return;
    if (isNeeded(thread)) this.keepWatch();
    else thread.tryStop();
  }

  /** Call this whenever the pool gains a job. */
  keepWatch(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.#timer.set(WATCH_MS);
  }

  /**
   * Resolves when every thread has exited or is stuck. Channels that the threads were still feeding are closed with
   * `reason`.
   */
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
    this.#starvation.check(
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

  /**
   * A slow load is no task's fault, so a task's timeout does not stop the thread. But a load that hangs must not
   * occupy its slot for ever.
   */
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
    return RECHECK_MS;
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

  /** Returns how many milliseconds until the thread should be checked again. */
  #watchIdle(thread: PoolThread, now: number): number {
    const { since } = thread;
    const left = thread.isInService ? since + this.settings.idleTimeout - now : 0;
    if (left > 0) return left;
    if (isNeeded(thread)) return RECHECK_MS;
    if (!thread.fed.hasOpen) {
      thread.tryStop();
    } else if (thread.pingedAt === undefined) {
      // The thread may be feeding a channel that was passed to it.
      void thread.ping(true).then((isBusy) => {
        if (!isBusy && !hasAnyJob(thread) && thread.since === since && !isNeeded(thread)) thread.tryStop();
      });
    }
    return thread.state === 'stopping' ? Infinity : RECHECK_MS;
  }
}

const hasAnyJob = ({ jobs, abandoned }: PoolThread): boolean => jobs.size + abandoned.size > 0;

/** Whether stopping the thread would cut off a channel that it returned, or free a lock that it holds. */
const isNeeded = (thread: PoolThread): boolean => thread.fed.returned.length > 0 || thread.holdsLock;

/** A thread that does not answer a ping is busy. */
function unanswered(): Promise<boolean> {
  return new Promise((resolve) => new RealTimeTimer(() => resolve(true)).set(4 * WATCH_MS));
}
