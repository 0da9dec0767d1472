/** A wait for some of a countable thing: permits, on one thread or all, or a limiter's tokens. */
import { reasonOf } from './cancel.js';
import { QueueFullError } from './errors.js';
import type { Named } from './recorder.js';
import { WaitQueue } from './wait-queue.js';
import { Wait } from './wait.js';

export class Request extends Wait {
  /** @param supplier Serves its line again when this gives up, as those behind it may fit. */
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

/** What every lock, semaphore and limiter has. */
export interface WaitingCount {
  /** How many calls are waiting for it: over all keys if it is keyed, and over all threads if it is shared. */
  readonly waiting: number;
}

/** A lock, a semaphore or a limiter as a whole. If it is keyed, all of its keys share one of these. */
export interface LockState extends Named {
  /** The name that the user gave it, and never a key. */
  readonly name: string | undefined;
  /** How many requests are queued. */
  waiting: number;
}

export const lockState = (kind: string, name?: string): LockState => ({ kind, name, waiting: 0 });

/** The requests for one lock, or for one key of it. */
export class RequestQueue extends WaitQueue<Request> {
  constructor(private readonly lock: LockState) {
    super();
  }

  override push(request: Request): void {
    this.lock.waiting++;
    super.push(request);
  }

  override remove(request: Request): void {
    this.lock.waiting--;
    super.remove(request);
  }
}

/** The error for a call that would be one waiter too many. */
export function queueFullError({ kind, name }: Named, maxWaiting: number): QueueFullError {
  const what = name === undefined ? `the ${kind}` : `${kind} "${name}"`;
  return new QueueFullError(`the queue of ${what} is full (maxWaiting is ${maxWaiting})`);
}

/** Grants requests in order until `supplier` refuses one, and says whether any left the line. */
export function serveInOrder(line: WaitQueue<Request>, supplier: { take(count: number): boolean }): boolean {
  let served = false;
  for (let next; (next = line.first) !== undefined; served = true) {
    // One signal may be ending several requests, and this one has yet to hear of it.
    if (next.signal?.aborted) next.fail(reasonOf(next.signal));
    else if (supplier.take(next.count)) next.succeed(undefined);
    else break;
  }
  return served;
}
