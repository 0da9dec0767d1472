import { onCancel, type WaitOptions } from './cancel.js';
import type { Settler } from './time/clock.js';
import { settle } from './time/settle.js';
import type { Trace, TracedEvent } from './tracing.js';
import { traceWait, waitTracer } from './wait-events.js';
import type { StandingOffer, Waiter } from './wait-queue.js';

/**
 * What will end a wait: another task on this thread, a timer, a plain promise, or the calls of a stage. A wait on
 * channels has no `Waker`, because the channels determine it. Neither does a wait on another thread or a server.
 */
export type Waker = 'task' | 'timer' | 'promise' | 'calls';

/** Notified of every wait while waits are being tracked. `operation` and `subject` name the wait. */
export interface WaitObserver {
  started(wait: object, operation: string, subject: unknown, waker?: Waker): void;
  ended(wait: object): void;
}

const observers = /* @__PURE__ */ new Set<WaitObserver>();
const ALL: WaitObserver = {
  started(wait, operation, subject, waker) {
    for (const each of observers) each.started(wait, operation, subject, waker);
  },
  ended(wait) {
    for (const each of observers) each.ended(wait);
  },
};

export let observer: WaitObserver | undefined;

/** A single observer is called directly, which leaves one more frame of a stack trace for the user's code. */
function chooseObserver(): void {
  observer = observers.size > 1 ? ALL : [...observers][0];
}

/** Notifies `one` of every wait. Returns a function that stops that. */
export function observeWaits(one: WaitObserver): () => void {
  observers.add(one);
  chooseObserver();
  return () => {
    observers.delete(one);
    chooseObserver();
  };
}

/** Whether an observer or a subscriber to events would be notified of a wait on `channel`. */
export function isObserved(channel: { readonly name: string | undefined }): boolean {
  return observer !== undefined || (channel.name !== undefined && waitTracer.isOn);
}

/** If set, the call site to report for the wait that is starting, instead of its own stack. */
export let origin: Error | undefined;

/** Calls `start`, and reports the waits that it begins as coming from `site`. */
export function startedFrom<R>(site: Error | undefined, start: () => R): R {
  const outer = origin;
  origin = site;
  try {
    return start();
  } finally {
    origin = outer;
  }
}

/**
 * A waiter with a promise. However it ends, it leaves its queue and drops its listener and timer in
 * the same synchronous step, so an operation cannot both happen and be cancelled.
 */
export class Wait implements Waiter {
  queue: Waiter['queue'] = undefined;
  prev: Waiter['prev'] = undefined;
  next: Waiter['next'] = undefined;
  declare offer?: StandingOffer | undefined;
  private resolve: Settler | undefined = undefined;
  private reject: Settler | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;

  /**
   * Creates the promise. `operation` and `subject` name the wait in `trackWaits`, in events and in a
   * `TimeoutError`.
   */
  start<R>(
    options: WaitOptions | undefined,
    operation: string,
    subject?: unknown,
    waker?: Waker,
  ): Promise<R> {
    const promise = new Promise<R>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    if (options) this.unlisten = onCancel(options, this.giveUp.bind(this), operation, subject);
    observer?.started(this, operation, subject, waker);
    if (subject !== undefined && waitTracer.isOn) this.publish(operation, subject);
    return promise;
  }

  succeed(result: unknown): void {
    this.finish(this.resolve!, result);
  }

  fail(error: unknown): void {
    this.finish(this.reject!, error);
  }

  /** Wraps the promise's `resolve` and `reject` in `gate`, which can observe or delay the settlement. */
  divert(gate: (settler: Settler, hasFailed: boolean) => Settler): void {
    this.resolve = gate(this.resolve!, false);
    this.reject = gate(this.reject!, true);
  }

  /** Finishes `trace` with the wait's outcome, just before the promise settles. */
  addTrace(trace: Trace<TracedEvent>): void {
    this.divert((settler, hasFailed) => (outcome) => {
      trace.finish(hasFailed, outcome);
      settler(outcome);
    });
  }

  /** Ends the wait as an abort or a timeout does. */
  giveUp(reason: unknown, timedOut?: boolean): void {
    // If another thread has just taken its offer, the wait has succeeded. The exception is a `sendMany` with more
    // to send, which is still queued.
    if (this.offer?.withdraw() !== false || this.queue) this.cancel(reason, timedOut);
  }

  protected publish(operation: string, subject: unknown): void {
    for (const trace of traceWait(operation, subject)) this.addTrace(trace);
  }

  protected cancel(reason: unknown, _timedOut?: boolean): void {
    this.fail(reason);
  }

  protected leave(): void {
    this.queue?.remove(this);
  }

  private finish(settler: Settler, outcome: unknown): void {
    this.unlisten?.();
    observer?.ended(this);
    settle(settler, outcome);
    this.leave();
  }
}
