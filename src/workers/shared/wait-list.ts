/**
 * One thread's waiters on one side of a shared object.
 *
 * Another thread never completes a waiter, or reserves anything for it. It only notifies this thread, which then
 * does the operation and completes the waiter in one step. That is why cancellation and `select` work just as they
 * do on one thread.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { threadVariable } from '../../internal/copies.js';
import { TimeoutError } from '../../internal/errors.js';
import { traceWait, waitTracer } from '../../internal/wait-events.js';
import { WaitQueue, type Waiter } from '../../internal/wait-queue.js';
import type { EventCount } from './event-count.js';
import { Poller } from './poller.js';

const onSleep = /* @__PURE__ */ threadVariable<(asleep: boolean) => void>('onSleep');

/** Calls `observer` whenever this thread goes to sleep on a shared object, or wakes. */
export function observeSleeps(observer: (asleep: boolean) => void): void {
  onSleep.value = observer;
}

export class WaitList<W extends Waiter> extends WaitQueue<W> {
  readonly poller: Poller;

  /**
   * @param serve Completes every waiter whose operation can happen now, and returns whether there was any.
   * @param onChange Called when a waiter has joined or left.
   */
  constructor(event: EventCount, serve: () => boolean, onChange?: () => void) {
    super(() => {
      onChange?.();
      this.poller.changed();
    });
    const isWaiting = (): boolean => this.first !== undefined;
    this.poller = new Poller(event, { serve, isWaiting, onSleep: (asleep) => onSleep.value?.(asleep) });
  }

  /** Blocks the thread until `attempt` returns `true`. Throws `TimeoutError` if the timeout passes first. */
  block(attempt: () => boolean, options: WaitOptions | undefined, operation: string, name?: string): void {
    const timeout = options?.timeout ?? Infinity;
    if (attempt()) return;
    const trace = name !== undefined && waitTracer.isOn ? traceWait(operation, { name })[0] : undefined;
    try {
      if (!this.poller.blockUntil(attempt, timeout)) throw new TimeoutError(timeout, operation, name);
    } catch (error) {
      trace?.finishNow(true, error);
      throw error;
    }
    trace?.finishNow(false, undefined);
  }
}
