import { checkWait, type WaitOptions } from './cancel.js';
import { Request, serveInOrder } from './request.js';
import { finished, rejected } from './time-slice.js';
import { WaitQueue } from './wait-queue.js';

/**
 * A weighted, first-come-first-served count: the core of every lock.
 *
 * - Nobody overtakes a waiting request, so a large one cannot starve.
 * - Permits pass to a request as they are released, before its task resumes.
 */
export class Permits {
  private readonly requests = new WaitQueue<Request>();

  constructor(public free: number) {}

  tryAcquire(count: number): boolean {
    return this.requests.first === undefined && this.take(count);
  }

  acquire(
    count: number,
    options: WaitOptions | undefined,
    operation: string,
    subject?: unknown,
  ): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.tryAcquire(count)) return finished();
    const request = new Request(count, options?.signal, this);
    this.requests.push(request);
    return request.start(options, operation, subject);
  }

  release(count: number): void {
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
