import { checkWait, type WaitOptions } from './cancel.js';
import { finished, rejected } from './time-slice.js';
import { WaitQueue } from './wait-queue.js';
import { Wait } from './wait.js';

/** A count of unfinished work, whose return to zero can be awaited. */
export class Counter {
  count = 0;
  private readonly waits = new WaitQueue<Wait>();

  add(delta: number): void {
    this.count += delta;
    while (this.count === 0 && this.waits.first !== undefined) this.waits.first.succeed(undefined);
  }

  zero(options: WaitOptions | undefined, operation: string, subject?: unknown): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.count === 0) return finished();
    const wait = new Wait();
    this.waits.push(wait);
    return wait.start(options, operation, subject);
  }
}
