/** The pool's side of the call queue. It remembers each call's job until it has seen the call claimed or cancelled. */
import type { Job } from './job.js';
import { CallQueue, CANCELLED, CELLS, countBetween, following } from './transport/call-queue.js';
import type { Attachments } from './values/attachments.js';
import type { PackedMessage } from './values/packed-message.js';

export class PostedCalls {
  readonly queue = new CallQueue();
  /** How many jobs are in the queue, as far as the pool has seen. */
  size = 0;
  /** The jobs from call `#undecided` up to `#next`, indexed by cell. */
  readonly #jobs = new Array<Job | undefined>(CELLS).fill(undefined);
  /**
   * Call numbers: the first whose cell is in use, the first that may be neither claimed nor cancelled, and the next
   * to be posted.
   */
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

  /** Frees the cells that threads have released, and returns whether a message of the maximum size would now fit. */
  makeRoom(): boolean {
    while (this.#oldest !== this.#undecided && this.queue.isReleased(this.#oldest))
      this.#oldest = following(this.#oldest);
    const cellsInUse = countBetween(this.#oldest, this.#next);
    return cellsInUse === 0 || (cellsInUse < CELLS && this.queue.hasSpace(this.#oldest));
  }

  post(job: Job, packed: PackedMessage): void {
    if (this.#oldest === this.#next) this.queue.rewind();
    this.queue.post(this.#next, job.id, packed);
    this.#jobs[(job.posted = this.#next) % CELLS] = job;
    this.#next = following(this.#next);
    this.size++;
  }

  /** Returns `false` if a thread claimed the call first. */
  cancel(job: Job): boolean {
    const isCancelled = this.queue.cancel(job.posted!);
    if (isCancelled) this.#forget(job);
    this.noteClaims();
    return isCancelled;
  }

  /**
   * Finds out which threads have claimed which calls. Calls are claimed in order, so this stops at the first that
   * is still queued.
   */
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

  /** Releases any call that a thread claimed but died before reading. */
  releaseClaimsOf(threadNumber: number): void {
    for (let call = this.#oldest; call !== this.#next; call = following(call))
      if (this.queue.stateOf(call) === -threadNumber) this.queue.release(call);
  }

  #forget(job: Job): void {
    this.#jobs[job.posted! % CELLS] = job.posted = undefined;
    this.size--;
  }
}
