/**
 * Gets jobs onto threads, first in, first out. Invariants:
 *
 * - A job is in one place: `#waiting`, the call queue, `#onEach`, or a thread's `jobs`.
 * - Small calls go into the shared call queue, from which any free thread takes the first. So none waits
 *   behind a slow one while a thread is free, and the pool's thread does nothing between two tasks.
 * - A call that must be cloned waits until that queue is empty and a thread has room, and is carried to it.
 * - Only as many threads are woken as there are calls, as a thread that spins for work takes a CPU.
 */
import { WaitQueue } from '../../internal/wait-queue.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';
import { CallQueue, CANCELLED, CELLS, following } from './transport/call-queue.js';

export class Dispatcher {
  readonly calls = new CallQueue();
  /** Jobs whose thread ended before it began them. They go before `#waiting`. */
  readonly #returned = new WaitQueue<Job>();
  readonly #waiting = new WaitQueue<Job>();
  /** Calls of `runOnAll` whose turn has come, each waiting for a thread that has not had one. */
  readonly #onEach = new WaitQueue<Job>();
  /** By cell, the jobs from call `#oldest` up to `#next`, whose fate has not been seen. */
  readonly #posted = new Array<Job | undefined>(CELLS);
  #oldest = 0;
  #next = 0;
  #unseen = 0;
  #queued = 0;

  constructor(
    private readonly settings: PoolSettings,
    private readonly threads: readonly PoolThread[],
  ) {}

  /** Whether any job has no thread yet. */
  get hasUnplaced(): boolean {
    return this.#queued > 0 || !!(this.#returned.first ?? this.#waiting.first ?? this.#onEach.first);
  }

  get needsEveryThread(): boolean {
    return this.#onEach.first !== undefined;
  }

  add(job: Job): void {
    this.#waiting.push(job);
  }

  /** For a job that its thread never began. */
  putBack(job: Job): void {
    job.thread!.jobs.delete(job.id);
    job.task.onEach?.delete(job.thread!);
    job.links?.release();
    job.thread = job.links = undefined;
    this.#returned.push(job);
  }

  /** Takes a job back if no thread has it, and says whether it did. */
  withdraw(job: Job): boolean {
    job.queue?.remove(job);
    if (job.posted !== undefined) {
      if (this.calls.cancel(job.posted)) this.#unpost(job);
      this.noteClaims();
    }
    return job.thread === undefined;
  }

  /** Learns which threads have claimed which calls. They are decided in order, apart from cancellations. */
  noteClaims(): void {
    for (; this.#unseen > 0; this.#unseen--, this.#oldest = following(this.#oldest)) {
      const state = this.calls.stateOf(this.#oldest);
      if (state >= 0) return;
      if (state === CANCELLED) continue;
      const job = this.#posted[this.#oldest % CELLS]!;
      this.#unpost(job);
      this.threads.find(({ number }) => number === -state)!.noteClaim(job);
    }
  }

  dispatch(): void {
    this.noteClaims();
    this.#placeOnEach();
    let job;
    while ((job = this.#returned.first ?? this.#waiting.first) !== undefined && this.#place(job));
    const shares = this.settings.tasksPerThread > 1;
    if (shares)
      this.calls.idleThreads = this.threads.filter(({ usable, jobs }) => usable && jobs.size === 0).length;
    this.calls.reportClaims(job !== undefined || shares || this.settings.recycleAfter !== Infinity);
    if (this.#queued > 0) this.#wake(shares ? Infinity : this.#queued);
  }

  #place(job: Job): boolean {
    if (!job.carried) {
      if (this.#unseen === CELLS) return false;
      if (this.#post(job)) return true;
      job.carried = true;
    }
    if (this.#queued > 0) return false;
    const thread = job.task.onEach ? undefined : this.#leastLoaded();
    if (thread === undefined && !job.task.onEach) return false;
    job.queue!.remove(job);
    if (thread) {
      thread.carry(job);
    } else {
      this.#onEach.push(job);
      this.#placeOnEach();
    }
    return true;
  }

  #post(job: Job): boolean {
    const { name, args } = job.task;
    if (args.length > CELLS || !this.calls.post(this.#next, job.id, [name, ...args])) return false;
    job.queue!.remove(job);
    this.#posted[(job.posted = this.#next) % CELLS] = job;
    this.#next = following(this.#next);
    this.#unseen++;
    this.#queued++;
    return true;
  }

  #unpost(job: Job): void {
    this.#posted[job.posted! % CELLS] = job.posted = undefined;
    this.#queued--;
  }

  #hasRoom(thread: PoolThread): boolean {
    return thread.ready && thread.usable && thread.jobs.size < this.settings.tasksPerThread;
  }

  /** A thread that is still starting counts, so that the first to be ready does not take every task. */
  #leastLoaded(): PoolThread | undefined {
    let best: PoolThread | undefined;
    const cost = ({ jobs, ready }: PoolThread): number => jobs.size + (ready ? 0 : 0.5);
    for (const thread of this.threads)
      if (thread.usable && (!best || cost(thread) < cost(best))) best = thread;
    return best && this.#hasRoom(best) ? best : undefined;
  }

  #placeOnEach(): void {
    for (const thread of this.threads) {
      let job = this.#onEach.first;
      while (job?.task.onEach!.has(thread)) job = job.next as Job | undefined;
      if (job && this.#hasRoom(thread)) {
        this.#onEach.remove(job);
        job.task.onEach!.add(thread);
        thread.carry(job);
      }
      thread.setPaused(job !== undefined);
    }
  }

  /** Those that are awake count first. */
  #wake(count: number): void {
    for (let pass = 0; pass < 2; pass++) {
      for (const { usable, ready, mailbox } of this.threads) {
        if (count === 0) return;
        if (!usable || !ready || mailbox.load >= this.settings.tasksPerThread || mailbox.isHeld) continue;
        if (mailbox.work.hasSleeper !== (pass === 1)) continue;
        mailbox.work.notify();
        count--;
      }
    }
  }
}
