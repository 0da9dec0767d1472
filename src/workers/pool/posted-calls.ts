/** The pool's end of the call queue: which job each call is, until its fate has been seen. */
import type { Job } from './job.js';
import { CallQueue, CANCELLED, CELLS, countBetween, following } from './transport/call-queue.js';
import type { Attachments } from './values/attachments.js';
import type { Parcel } from './values/parcel.js';

export class PostedCalls {
  readonly queue = new CallQueue();
  /** How many jobs are in the queue, as far as the pool has seen. */
  size = 0;
  /** By cell, the jobs from call `#undecided` up to `#next`. */
  readonly #jobs = new Array<Job | undefined>(CELLS).fill(undefined);
  /** The first call whose cell is in use, the first that may be undecided, and the next to be posted. */
  #oldest = 0;
  #undecided = 0;
  #next = 0;

  constructor(private readonly onClaim: (job: Job, threadNumber: number) => void) {}

  /** Oldest first. */
  get jobs(): Job[] {
    return Array.from(
      { length: countBetween(this.#oldest, this.#next) },
      (_, i) => this.#jobs[(this.#oldest + i) % CELLS] ?? [],
    ).flat();
  }

  /** The number and the attachments of each queued call that has any, oldest first. */
  *attachments(): Generator<[number, Attachments]> {
    for (let call = this.#undecided; call !== this.#next; call = following(call)) {
      const attachments = this.#jobs[call % CELLS]?.attachments;
      if (attachments !== undefined) yield [call, attachments];
    }
  }

  /** Frees the cells that threads have released, and says whether any parcel would now fit. */
  makeRoom(): boolean {
    while (this.#oldest !== this.#undecided && this.queue.isReleased(this.#oldest))
      this.#oldest = following(this.#oldest);
    const cellsInUse = countBetween(this.#oldest, this.#next);
    return cellsInUse === 0 || (cellsInUse < CELLS && this.queue.hasSpace(this.#oldest));
  }

  post(job: Job, parcel: Parcel): void {
    if (this.#oldest === this.#next) this.queue.rewind();
    this.queue.post(this.#next, job.id, parcel);
    this.#jobs[(job.posted = this.#next) % CELLS] = job;
    this.#next = following(this.#next);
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
    for (; this.#undecided !== this.#next; this.#undecided = following(this.#undecided)) {
      const state = this.queue.stateOf(this.#undecided);
      if (state >= 0) return;
      if (state === CANCELLED) continue;
      const job = this.#jobs[this.#undecided % CELLS]!;
      this.#forget(job);
      this.onClaim(job, -state);
    }
  }

  /** Releases any call that a thread claimed and did not live to read. */
  releaseClaimsOf(threadNumber: number): void {
    for (let call = this.#oldest; call !== this.#next; call = following(call))
      if (this.queue.stateOf(call) === -threadNumber) this.queue.release(call);
  }

  #forget(job: Job): void {
    this.#jobs[job.posted! % CELLS] = job.posted = undefined;
    this.size--;
  }
}
