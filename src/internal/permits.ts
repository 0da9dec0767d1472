import { checkWait, reasonOf, type WaitOptions } from './cancel.js';
import { finished, rejected } from './time-slice.js';
import { WaitQueue } from './wait-queue.js';
import { Wait } from './wait.js';

class Request extends Wait {
  constructor(
    private readonly permits: Permits,
    readonly count: number,
    readonly signal: AbortSignal | undefined,
  ) {
    super();
  }

  protected override cancel(reason: unknown): void {
    this.fail(reason);
    this.permits.release(0); // Those behind this request may fit.
  }
}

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
    if (count > this.free || this.requests.first !== undefined) return false;
    this.free -= count;
    return true;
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
    const request = new Request(this, count, options?.signal);
    this.requests.push(request);
    return request.start(options, operation, subject);
  }

  release(count: number): void {
    this.free += count;
    for (let next; (next = this.requests.first) !== undefined;) {
      if (next.signal?.aborted) {
        next.fail(reasonOf(next.signal));
      } else if (next.count <= this.free) {
        this.free -= next.count;
        next.succeed(undefined);
      } else {
        return;
      }
    }
  }
}
