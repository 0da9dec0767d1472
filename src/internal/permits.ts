import {
  AcquireQueue,
  AcquireRequest,
  queueFullError,
  serveInOrder,
  type LockState,
} from './acquire-request.js';
import { checkWait, type WaitOptions } from './cancel.js';
import { journal, type Named } from './recorder.js';
import { finished, rejected } from './time/settle.js';

/**
 * A weighted, first-come-first-served semaphore: the core of every lock.
 *
 * - No call overtakes a waiting request, so a large request cannot starve.
 * - Released permits pass straight to the next request, before its task resumes.
 */
export class Permits implements Named {
  /** Created for the first waiter, because most entries of a keyed lock never have one. */
  requests: AcquireQueue | undefined = undefined;
  free: number;

  /** @param name For errors and reports. For a keyed lock with no name, it is the key. */
  constructor(
    readonly capacity: number,
    readonly lockState: LockState,
    private readonly maxWaiting?: number,
    readonly name = lockState.name,
  ) {
    this.free = capacity;
    journal()?.created(this);
  }

  get kind(): string {
    return this.lockState.kind;
  }

  /** For a `KeyTable`. Nobody can be waiting while all the permits are free. */
  get msUntilIdle(): number {
    return this.free === this.capacity ? 0 : Infinity;
  }

  tryAcquire(count: number): boolean {
    if (this.requests?.first !== undefined || !this.take(count)) return false;
    journal()?.acquired(this, count);
    return true;
  }

  acquire(count: number, options: WaitOptions | undefined, operation: string): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    return this.tryAcquire(count) ? finished() : this.enqueue(count, options, operation);
  }

  /** A separate method, so that `acquire` is small enough for the engine to inline. */
  private enqueue(count: number, options: WaitOptions | undefined, operation: string): Promise<void> {
    const { maxWaiting } = this;
    const requests = (this.requests ??= new AcquireQueue(this.lockState));
    if (maxWaiting !== undefined && requests.size === maxWaiting)
      return rejected(queueFullError(this, maxWaiting));
    const request = new AcquireRequest(count, options?.signal, this);
    requests.push(request);
    return request.start(options, operation, this, 'task');
  }

  release(count: number): void {
    journal()?.released(this, count);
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
