/** A wait for some of a countable thing: permits, on one thread or all, or a limiter's tokens. */
import { reasonOf } from './cancel.js';
import { QueueFullError } from './errors.js';
import type { Named } from './simulation.js';
import type { WaitQueue } from './wait-queue.js';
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
