/**
 * Gets jobs onto threads, first in, first out. Invariants:
 *
 * - A job is in one place: `#returned`, `#waiting`, the call queue, `#onEach`, or a thread.
 * - Most calls go into the shared call queue, from which any free thread takes the first. So none waits
 *   behind a slow one while a thread is free, and the pool's thread does nothing between two tasks.
 * - A call that needs `postMessage` waits until that queue is empty and a thread has room, and is carried to it.
 *   One that needs it only for shared memory is carried if it can be at once, and otherwise joins the queue.
 * - No call goes to a thread that cannot begin it at once, so a timeout never ends a thread that is loading.
 * - Only as many threads are woken as there are calls, as a thread that spins for work takes a CPU.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { WaitQueue } from '../../internal/wait-queue.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import type { PoolThread } from './pool-thread.js';
import { PostedCalls } from './posted-calls.js';
import { callSavedFor } from './run-on-all.js';
import type { CallQueue } from './transport/call-queue.js';
import { fitsRing } from './transport/word-ring.js';
import { kept, type Parcel } from './values/parcel.js';

/** How long calls are saved for threads on their way, so that the first to be ready does not take them all. */
const SPREAD_MS = 250;

export class Dispatcher {
  readonly #posted = new PostedCalls((job, number) => this.#threadNumbered(number).noteClaim(job));
  /** Jobs whose thread ended before it began them. They go before `#waiting`. */
  readonly #returned = new WaitQueue<Job>();
  readonly #waiting = new WaitQueue<Job>();
  /** Calls of `runOnAll` whose turn has come, each waiting for a thread that has not had one. */
  readonly #onEach = new WaitQueue<Job>();
  /** Since when some threads have been serving while others were on their way. */
  #unevenSince: number | undefined;

  /** @param onUnsent Is given a job whose arguments cannot be sent, and which is then in no place. */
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

  /** Those jobs, oldest first. */
  get unplaced(): Job[] {
    return [
      ...listOf(this.#onEach),
      ...this.#posted.jobs,
      ...listOf(this.#returned),
      ...listOf(this.#waiting),
    ];
  }

  /** Whether a job whose turn has come calls an export. */
  get needsModule(): boolean {
    return this.#posted.size > 0 || this.needsEveryThread || this.#first()?.task.name !== undefined;
  }

  get needsEveryThread(): boolean {
    return this.#onEach.first !== undefined;
  }

  /** Returns whether no other job is waiting to be posted or carried. */
  add(job: Job): boolean {
    this.#waiting.push(job);
    return this.#first() === job;
  }

  /** For jobs that their thread never began. They are the oldest, so those in the call queue are posted again after them. */
  putBack(thread: PoolThread, jobs: readonly Job[]): void {
    if (jobs.length === 0) return;
    for (const job of jobs) {
      thread.remove(job);
      job.task.reached?.delete(thread.number);
      job.dropParcel();
    }
    // From the back, so that no thread meanwhile claims a call ahead of an older one.
    const later = [...this.#posted.jobs, ...listOf(this.#returned)]
      .reverse()
      .filter((job) => this.withdraw(job));
    for (const job of [...jobs, ...later.reverse()]) this.#returned.push(job);
  }

  /** Takes a job back if no thread has it, and says whether it did. */
  withdraw(job: Job): boolean {
    if (job.queue !== undefined) job.queue.remove(job);
    else if (job.posted === undefined || !this.#posted.cancel(job)) return false;
    job.dropParcel();
    return true;
  }

  noteClaims(): void {
    this.#posted.noteClaims();
  }

  /** For a thread that has exited. */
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
    if (sharesThreads) this.calls.idleThreads = this.#takers().filter(({ jobs }) => jobs.size === 0).length;
    // While more calls are queued than there are threads, a reply will come before the queue is empty.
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

  /** Gives whether the job has left the line, one way or another. */
  #place(job: Job): boolean {
    const { name, stream, reached } = job.task;
    if (reached !== undefined) return this.#beginOnEach(job);
    if (!this.#posted.makeRoom()) return false;
    const parcel = this.#parcelOf(job);
    if (parcel === undefined) return true;
    const { attachments } = parcel;
    const mayPost = name !== undefined && stream === undefined && fitsRing(parcel);
    if (mayPost && attachments === undefined) return this.#post(job, parcel);
    const thread = this.#posted.size === 0 ? this.#leastLoaded(job) : undefined;
    if (thread !== undefined) return this.#carry(thread, job, parcel);
    if (mayPost && attachments!.areShared) return this.#post(job, parcel);
    job.parcel ??= kept(parcel);
    return false;
  }

  /** Gives `undefined` if the job has ended instead, as a getter among its arguments may throw or cancel it. */
  #parcelOf(job: Job): Parcel | undefined {
    try {
      const parcel = job.parcel ?? job.pack();
      if (!job.settled) return parcel;
      job.dropParcel();
    } catch (cause) {
      this.#failToSend(job, cause);
    }
    return undefined;
  }

  #post(job: Job, parcel: Parcel): true {
    this.#posted.post(job, parcel);
    return this.#leaveLine(job);
  }

  #carry(thread: PoolThread, job: Job, parcel: Parcel): true {
    try {
      thread.carry(job, parcel);
    } catch (cause) {
      this.#failToSend(job, cause);
    }
    return this.#leaveLine(job);
  }

  #leaveLine(job: Job): true {
    job.queue?.remove(job);
    job.parcel = undefined;
    return true;
  }

  #failToSend(job: Job, cause: unknown): void {
    this.withdraw(job);
    this.onUnsent(job, cause);
  }

  /** The threads that are serving, and for a while those that soon will be. */
  #takers(): PoolThread[] {
    const all = this.threads.filter(({ isInService }) => isInService);
    const serving = all.filter(({ state }) => state === 'serving');
    const isUneven = serving.length > 0 && serving.length < all.length;
    this.#unevenSince = isUneven ? (this.#unevenSince ?? realNow()) : undefined;
    return isUneven && realNow() - this.#unevenSince! > SPREAD_MS ? serving : all;
  }

  #hasRoom({ state, jobs }: PoolThread, { task }: Job): boolean {
    const isAble = state === 'serving' || (state === 'bare' && task.name === undefined);
    return isAble && jobs.size < this.settings.tasksPerThread;
  }

  #leastLoaded(job: Job): PoolThread | undefined {
    const free = this.threads.find((thread) => thread.jobs.size === 0 && this.#hasRoom(thread, job));
    if (free !== undefined || this.settings.tasksPerThread === 1) return free;
    const [best] = this.#takers().sort((a, b) => a.jobs.size - b.jobs.size);
    return best && this.#hasRoom(best, job) ? best : undefined;
  }

  #beginOnEach(job: Job): boolean {
    if (this.#posted.size > 0) return false;
    this.#leaveLine(job);
    this.#onEach.push(job);
    this.#placeOnEach();
    return true;
  }

  /** A thread for which a call is saved claims no other, so that it comes to have room. */
  #placeOnEach(): void {
    for (const thread of this.threads) {
      let job;
      while ((job = this.#onEach.first && callSavedFor(thread, this.threads, listOf(this.#onEach)))) {
        if (!this.#hasRoom(thread, job)) break;
        const parcel = this.#parcelOf(job);
        if (parcel === undefined) continue;
        job.task.reached!.add(thread.number);
        this.#carry(thread, job, parcel);
      }
      thread.status.setPaused(job !== undefined);
    }
  }

  /** Those that are awake count first. */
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

function* listOf(line: WaitQueue<Job>): Generator<Job> {
  for (let job = line.first; job !== undefined; job = job.next as Job | undefined) yield job;
}
