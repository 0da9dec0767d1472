import { checkWait, type WaitOptions } from './cancel.js';
import { Request, serveInOrder } from './request.js';
import { simulation, type Named } from './simulation.js';
import { finished, rejected } from './time-slice.js';
import { WaitQueue } from './wait-queue.js';

/**
 * A weighted, first-come-first-served count: the core of every lock.
 *
 * - Nobody overtakes a waiting request, so a large one cannot starve.
 * - Permits pass to a request as they are released, before its task resumes.
 */
export class Permits implements Named {
  readonly requests = new WaitQueue<Request>();

  constructor(
    public free: number,
    readonly kind: string,
    public name?: string | undefined,
  ) {
    simulation()?.journal.made(this);
  }

  tryAcquire(count: number): boolean {
    if (this.requests.first !== undefined || !this.take(count)) return false;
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
    const request = new Request(count, options?.signal, this);
    this.requests.push(request);
    return request.start(options, operation, this);
  }

  release(count: number): void {
    simulation()?.journal.released(this, count);
    this.free += count;
    this.serve();
  }

  serve(): void {
    serveInOrder(this.requests, this);
  }

  take(count: number): boolean {
    if (count > this.free) return false;
    this.free -= count;
    return true;
  }
}
