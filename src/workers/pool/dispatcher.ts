/**
 * Assigns jobs to threads, first in, first out. Invariants:
 *
 * - A job is in exactly one place: `#returned`, `#waiting`, the call queue, `#onEach`, or a thread.
 * - Most calls go into the call queue in shared memory, from which any free thread takes the first. So no call
 *   waits behind a slow one while a thread is free, and the pool's own thread does nothing between two tasks.
 * - A call that needs `postMessage` waits until the call queue is empty and a thread has a free slot, and is then
 *   sent directly to that thread. If it needs `postMessage` only for shared memory and no thread is free, it joins
 *   the call queue instead.
 * - No call goes to a thread that cannot start it at once, so a timeout never ends a thread that is still loading.
 * - Only as many threads are woken as there are calls, because a thread that spins for work occupies a CPU.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { WaitQueue } from '../../internal/wait-queue.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';
import { PostedCalls } from './posted-calls.js';
import { callReservedFor } from './run-on-all.js';
import type { CallQueue } from './transport/call-queue.js';
import { fitsRing } from './transport/word-ring.js';
import { retain, type PackedMessage } from './values/packed-message.js';

/**
 * How long calls are held back for threads that are still starting, so that the first thread to be ready does not
 * take them all.
 */
const SPREAD_MS = 250;

export class Dispatcher {
  readonly #posted = new PostedCalls((job, number) => this.#threadNumbered(number).noteClaim(job));
  /** Jobs whose thread ended before it started them. They go before those in `#waiting`. */
  readonly #returned = new WaitQueue<Job>();
  readonly #waiting = new WaitQueue<Job>();
  /** Calls of `runOnAll` that have reached the front of the queue. Each waits for a thread that has not run one yet. */
  readonly #onEach = new WaitQueue<Job>();
  /** Since when some threads have been serving while others were still starting. */
  #unevenSince: number | undefined;

  /**
   * @param onUnsent Called with a job whose arguments cannot be sent. The job has already been removed from every
   *   queue.
   */
  constructor(
    private readonly settings: PoolSettings,
    private readonly threads: readonly PoolThread[],
    private readonly onUnsent: (job: Job, cause: unknown) => void,
  ) {}

  get calls(): CallQueue {
    return this.#posted.queue;
  }

  /** Whether any job has no thread yet. */
  get hasUnplaced(): boolean {
    return this.needsModule || this.#first() !== undefined;
  }

  /** The jobs that have no thread yet, oldest first. */
  get unplaced(): Job[] {
    return [
      ...listOf(this.#onEach),
      ...this.#posted.jobs,
      ...listOf(this.#returned),
      ...listOf(this.#waiting),
    ];
  }

  /** Whether a job at the front of the queue calls an export, so that the threads need the task module. */
  get needsModule(): boolean {
    return this.#posted.size > 0 || this.needsEveryThread || this.#first()?.task.name !== undefined;
  }

  get needsEveryThread(): boolean {
    return this.#onEach.first !== undefined;
  }

  /** Returns whether the job is at the front, with no other waiting to be posted or sent. */
  add(job: Job): boolean {
    this.#waiting.push(job);
    return this.#first() === job;
  }

  /**
   * Requeues jobs that their thread never started. They are the oldest, so the calls in the call queue are posted
   * again behind them.
   */
  putBack(thread: PoolThread, jobs: readonly Job[]): void {
    if (jobs.length === 0) return;
    for (const job of jobs) {
      thread.remove(job);
      job.task.reached?.delete(thread.number);
      job.dropMessage();
    }
    // Withdraw from the back, so that no thread can meanwhile claim a call ahead of an older one.
    const later = [...this.#posted.jobs, ...listOf(this.#returned)]
      .reverse()
      .filter((job) => this.withdraw(job));
    for (const job of [...jobs, ...later.reverse()]) this.#returned.push(job);
  }

  /** Takes a job back if no thread has it, and returns whether it did. */
  withdraw(job: Job): boolean {
    if (job.queue !== undefined) job.queue.remove(job);
    else if (job.posted === undefined || !this.#posted.cancel(job)) return false;
    job.dropMessage();
    return true;
  }

  noteClaims(): void {
    this.#posted.noteClaims();
  }

  /** Cleans up after a thread that has exited. */
  forget(thread: PoolThread): void {
    this.noteClaims();
    this.#posted.releaseClaimsOf(thread.number);
  }

  dispatch(): void {
    const sharesThreads = this.settings.tasksPerThread > 1;
    this.noteClaims();
    this.#placeOnEach();
    let job;
    while ((job = this.#first()) !== undefined && this.#place(job));
    for (const thread of this.threads)
      if (thread.status.wantsAttachments) thread.sendAttachments(this.#posted.attachments());
    if (sharesThreads)
      this.calls.idleThreads = this.#availableThreads().filter(({ jobs }) => jobs.size === 0).length;
    // A waiting job needs to hear of claims only if the call queue is short. In a longer one, a reply comes before
    // the queue is empty.
    const awaitsClaims = job !== undefined && this.#posted.size <= this.settings.threads;
    this.calls.reportClaims(awaitsClaims || sharesThreads || this.settings.recycleAfter !== Infinity);
    if (this.#posted.size > 0) this.#wake(sharesThreads ? Infinity : this.#posted.size);
  }

  #first(): Job | undefined {
    return this.#returned.first ?? this.#waiting.first;
  }

  #threadNumbered(number: number): PoolThread {
    return this.threads.find((thread) => thread.number === number)!;
  }

  /** Returns whether the job has left the waiting queue, by being placed or by failing. */
  #place(job: Job): boolean {
    const { name, stream, reached } = job.task;
    if (reached !== undefined) return this.#beginOnEach(job);
    if (!this.#posted.makeRoom()) return false;
    const packed = this.#pack(job);
    if (packed === undefined) return true;
    const { attachments } = packed;
    const mayPost = name !== undefined && stream === undefined && fitsRing(packed);
    if (mayPost && attachments === undefined) return this.#post(job, packed);
    const thread = this.#posted.size === 0 ? this.#leastLoaded(job) : undefined;
    if (thread !== undefined) return this.#sendDirect(thread, job, packed);
    if (mayPost && attachments!.areShared) return this.#post(job, packed);
    job.packed ??= retain(packed);
    return false;
  }

  /**
   * Packs a job's arguments. Returns `undefined` if the job has ended instead, because a getter among them threw or
   * cancelled it.
   */
  #pack(job: Job): PackedMessage | undefined {
    try {
      const packed = job.packed ?? job.pack();
      if (!job.settled) return packed;
      job.dropMessage();
    } catch (cause) {
      this.#failToSend(job, cause);
    }
    return undefined;
  }

  #post(job: Job, packed: PackedMessage): true {
    this.#posted.post(job, packed);
    return this.#dequeue(job);
  }

  #sendDirect(thread: PoolThread, job: Job, packed: PackedMessage): true {
    try {
      thread.sendDirect(job, packed);
    } catch (cause) {
      this.#failToSend(job, cause);
    }
    return this.#dequeue(job);
  }

  #dequeue(job: Job): true {
    job.queue?.remove(job);
    job.packed = undefined;
    return true;
  }

  #failToSend(job: Job, cause: unknown): void {
    this.withdraw(job);
    this.onUnsent(job, cause);
  }

  /** The threads that are serving, plus, for up to SPREAD_MS, those that are still starting. */
  #availableThreads(): PoolThread[] {
    const all = this.threads.filter(({ isInService }) => isInService);
    const serving = all.filter(({ state }) => state === 'serving');
    const isUneven = serving.length > 0 && serving.length < all.length;
    this.#unevenSince = isUneven ? (this.#unevenSince ?? realNow()) : undefined;
    return isUneven && realNow() - this.#unevenSince! > SPREAD_MS ? serving : all;
  }

  #hasRoom({ state, jobs }: PoolThread, { task }: Job): boolean {
    const isAble = state === 'serving' || (state === 'unloaded' && task.name === undefined);
    return isAble && jobs.size < this.settings.tasksPerThread;
  }

  #leastLoaded(job: Job): PoolThread | undefined {
    const free = this.threads.find((thread) => thread.jobs.size === 0 && this.#hasRoom(thread, job));
    if (free !== undefined || this.settings.tasksPerThread === 1) return free;
    const [best] = this.#availableThreads().sort((a, b) => a.jobs.size - b.jobs.size);
    return best && this.#hasRoom(best, job) ? best : undefined;
  }

  #beginOnEach(job: Job): boolean {
    if (this.#posted.size > 0) return false;
    this.#dequeue(job);
    this.#onEach.push(job);
    this.#placeOnEach();
    return true;
  }

  /**
   * A thread for which a `runOnAll` call is reserved is paused: it claims no other call, so that it gets a free
   * slot.
   */
  #placeOnEach(): void {
    for (const thread of this.threads) {
      let job;
      while ((job = this.#onEach.first && callReservedFor(thread, this.threads, listOf(this.#onEach)))) {
        if (!this.#hasRoom(thread, job)) break;
        const packed = this.#pack(job);
        if (packed === undefined) continue;
        job.task.reached!.add(thread.number);
        this.#sendDirect(thread, job, packed);
      }
      thread.status.setPaused(job !== undefined);
    }
  }

  /** Wakes threads for `count` calls. The first pass counts those that are already awake. */
  #wake(count: number): void {
    for (let pass = 0; pass < 2; pass++) {
      for (const { state, status } of this.threads) {
        if (count === 0) return;
        if (state !== 'serving' || status.work.hasSleeper !== (pass === 1)) continue;
        if (status.load >= this.settings.tasksPerThread || status.isHeld) continue;
        status.work.notify();
        count--;
      }
    }
  }
}

function* listOf(queue: WaitQueue<Job>): Generator<Job> {
  for (let job = queue.first; job !== undefined; job = job.next as Job | undefined) yield job;
}
