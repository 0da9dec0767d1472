import { checkWait, type WaitOptions } from './cancel.js';
import { journal, type Named } from './recorder.js';
import { finished, rejected } from './time/settle.js';
import { WaitQueue } from './wait-queue.js';
import { Wait, type Waker } from './wait.js';

/** A count of unfinished work. Callers can wait for it to reach zero. */
export class Counter implements Named {
  count = 0;
  private readonly waits = new WaitQueue<Wait>();

  constructor(
    readonly kind: string,
    readonly name?: string | undefined,
  ) {
    journal()?.created(this);
  }

  add(delta: number): void {
    this.count += delta;
    while (this.count === 0 && this.waits.first !== undefined) this.waits.first.succeed(undefined);
  }

  zero(options: WaitOptions | undefined, operation: string, waker?: Waker): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    if (this.count === 0) return finished(operation, this);
    const wait = new Wait();
    this.waits.push(wait);
    return wait.start(options, operation, this, waker);
  }
}
