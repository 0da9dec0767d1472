import { checkWait, type WaitOptions } from './cancel.js';
import { queueFullError, Request, serveInOrder } from './request.js';
import { simulation, type Named } from './simulation.js';
import { finished, rejected } from './time-slice.js';
import { CountedQueue } from './wait-queue.js';

/**
 * A weighted, first-come-first-served count: the core of every lock.
 *
 * - Nobody overtakes a waiting request, so a large one cannot starve.
 * - Permits pass to a request as they are released, before its task resumes.
 */
export class Permits implements Named {
  /** Made for the first waiter, as most of a keyed lock's entries never have one. */
  requests: CountedQueue<Request> | undefined = undefined;
  free: number;

  constructor(
    readonly capacity: number,
    readonly kind: string,
    readonly name?: string | undefined,
    private readonly maxWaiting?: number,
  ) {
    this.free = capacity;
    simulation()?.journal.made(this);
  }

  /** For a `KeyTable`. Nobody can be waiting while all the permits are free. */
  get msUntilIdle(): number {
    return this.free === this.capacity ? 0 : Infinity;
  }

  tryAcquire(count: number): boolean {
    if (this.requests?.first !== undefined || !this.take(count)) return false;
    simulation()?.journal.took(this, count);
    return true;
  }

  acquire(count: number, options: WaitOptions | undefined, operation: string): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryAcquire(count)) return finished();
    const requests = (this.requests ??= new CountedQueue());
    if (requests.size === this.maxWaiting) return rejected(queueFullError(this, this.maxWaiting));
    const request = new Request(count, options?.signal, this);
    requests.push(request);
    return request.start(options, operation, this, 'task');
  }

  release(count: number): void {
    simulation()?.journal.released(this, count);
    this.free += count;
    this.serve();
  }

  serve(): void {
    if (this.requests !== undefined) serveInOrder(this.requests, this);
  }

  take(count: number): boolean {
    if (count > this.free) return false;
    this.free -= count;
    return true;
  }
}
