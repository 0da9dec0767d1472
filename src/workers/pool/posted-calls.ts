/** The pool's end of the call queue: which job each call is, until its fate has been seen. */
import type { Job } from './job.js';
import { CallQueue, CANCELLED, CELLS, following } from './transport/call-queue.js';
import type { Parcel } from './values/pack.js';

export class PostedCalls {
  readonly queue = new CallQueue();
  /** How many jobs are in the queue, as far as the pool has seen. */
  size = 0;
  /** By cell, the jobs from call `#oldest` up to `#next`. */
  readonly #jobs = new Array<Job | undefined>(CELLS).fill(undefined);
  #oldest = 0;
  #next = 0;
  #cellsInUse = 0;

  constructor(private readonly onClaim: (job: Job, threadNumber: number) => void) {}

  /** Oldest first. */
  get jobs(): Job[] {
    return Array.from(
      { length: this.#cellsInUse },
      (_, i) => this.#jobs[(this.#oldest + i) % CELLS] ?? [],
    ).flat();
  }

  get hasRoom(): boolean {
    return this.#cellsInUse === 0 || (this.#cellsInUse < CELLS && this.queue.hasSpace(this.#oldest));
  }

  post(job: Job, parcel: Parcel): void {
    if (this.#cellsInUse === 0) this.queue.rewind();
    this.queue.post(this.#next, job.id, parcel);
    this.#jobs[(job.posted = this.#next) % CELLS] = job;
    this.#next = following(this.#next);
    this.#cellsInUse++;
    this.size++;
  }

  /** Gives `false` if a thread claimed it first. */
  cancel(job: Job): boolean {
    const isCancelled = this.queue.cancel(job.posted!);
    if (isCancelled) this.#forget(job);
    this.noteClaims();
    return isCancelled;
  }

  /** Learns which threads have claimed which calls. They are decided in order, apart from cancellations. */
  noteClaims(): void {
    for (; this.#cellsInUse > 0; this.#cellsInUse--, this.#oldest = following(this.#oldest)) {
      const state = this.queue.stateOf(this.#oldest);
      if (state >= 0) return;
      if (state === CANCELLED) continue;
      const job = this.#jobs[this.#oldest % CELLS]!;
      this.#forget(job);
      this.onClaim(job, -state);
    }
  }

  #forget(job: Job): void {
    this.#jobs[job.posted! % CELLS] = job.posted = undefined;
    this.size--;
  }
}
