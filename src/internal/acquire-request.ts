/** A wait for a number of permits, of a lock on one thread or across threads, or for a rate limiter's tokens. */
import { reasonOf } from './cancel.js';
import { QueueFullError } from './errors.js';
import type { Named } from './recorder.js';
import { WaitQueue } from './wait-queue.js';
import { Wait } from './wait.js';

export class AcquireRequest extends Wait {
  /**
   * @param supplier Serves its queue again when this request is cancelled, because the requests behind it may now
   *   fit.
   */
  constructor(
    readonly count: number,
    readonly signal: AbortSignal | undefined,
    private readonly supplier: { serve(): unknown },
  ) {
    super();
  }

  protected override cancel(reason: unknown): void {
    this.fail(reason);
    this.supplier.serve();
  }
}

/** The count of waiting calls that every lock, semaphore and limiter has. */
export interface WaitingCount {
  /** How many calls are waiting for it: over all keys if it is keyed, and over all threads if it is shared. */
  readonly waiting: number;
}

/** The state of a whole lock, semaphore or limiter. All keys of a keyed one share it. */
export interface LockState extends Named {
  /** The name that the user gave it. This is never a key. */
  readonly name: string | undefined;
  /** How many requests are queued. */
  waiting: number;
}

export const lockState = (kind: string, name?: string): LockState => ({ kind, name, waiting: 0 });

/** The requests for one lock, or for one key of it. */
export class AcquireQueue extends WaitQueue<AcquireRequest> {
  constructor(private readonly lock: LockState) {
    super();
  }

  override push(request: AcquireRequest): void {
    this.lock.waiting++;
    super.push(request);
  }

  override remove(request: AcquireRequest): void {
    this.lock.waiting--;
    super.remove(request);
  }
}

/** The error for a call that would exceed `maxWaiting`. */
export function queueFullError({ kind, name }: Named, maxWaiting: number): QueueFullError {
  const what = name === undefined ? `the ${kind}` : `${kind} "${name}"`;
  return new QueueFullError(`the queue of ${what} is full (maxWaiting is ${maxWaiting})`);
}

/** Grants requests in order until `supplier` refuses one. Returns whether any request left the queue. */
export function serveInOrder(
  queue: WaitQueue<AcquireRequest>,
  supplier: { take(count: number): boolean },
): boolean {
  let served = false;
  for (let next; (next = queue.first) !== undefined; served = true) {
    // One signal may be cancelling several requests, and the abort has not reached this one yet.
    if (next.signal?.aborted) next.fail(reasonOf(next.signal));
    else if (supplier.take(next.count)) next.succeed(undefined);
    else break;
  }
  return served;
}
