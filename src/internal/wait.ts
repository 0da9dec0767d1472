import { onCancel, type WaitOptions } from './cancel.js';
import { settle } from './time/settle.js';
import type { Trace, TracedEvent } from './tracing.js';
import { traceWait, waitTracer } from './wait-events.js';
import type { StandingOffer, Waiter } from './wait-queue.js';

/**
 * What will end a wait: another task on this thread, a timer, a plain promise, or the calls of a stage. A wait on channels
 * names none, because its channels say. Neither does a wait on a thread or a server.
 */
export type Waker = 'task' | 'timer' | 'promise' | 'calls';

/** Told of every wait while waits are being tracked. `operation` and `subject` name it. */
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

/** One alone is told directly, which leaves a frame more of a stack trace for the user's code. */
function chooseObserver(): void {
  observer = observers.size > 1 ? ALL : [...observers][0];
}

/** Tells `one` of every wait, until the function that it returns is called. */
export function observeWaits(one: WaitObserver): () => void {
  observers.add(one);
  chooseObserver();
  return () => {
    observers.delete(one);
    chooseObserver();
  };
}

/** Whether anyone would be told of a wait on `channel`. */
export function isObserved(channel: { readonly name: string | undefined }): boolean {
  return observer !== undefined || (channel.name !== undefined && waitTracer.isOn);
}

/** Where the wait that is starting should be said to come from, if not from its own stack. */
export let origin: Error | undefined;

/** Has the waits that `start` begins reported as coming from `site`. */
export function startedFrom<R>(site: Error | undefined, start: () => R): R {
  const outer = origin;
  origin = site;
  try {
    return start();
  } finally {
    origin = outer;
  }
}

export type Settle = (outcome: never) => void;

/**
 * A waiter with a promise. However it ends, it leaves its queue and drops its listener and timer in
 * the same synchronous step, so an operation cannot both happen and be cancelled.
 */
export class Wait implements Waiter {
  queue: Waiter['queue'] = undefined;
  prev: Waiter['prev'] = undefined;
  next: Waiter['next'] = undefined;
  declare offer?: StandingOffer | undefined;
  private resolve: Settle | undefined = undefined;
  private reject: Settle | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;

  /** Makes the promise. `operation` and `subject` name the wait for `trackWaits`, in events and in a `TimeoutError`. */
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

  /** Puts `gate` between the end of the wait and its promise. */
  divert(gate: (settler: Settle, hasFailed: boolean) => Settle): void {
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
    // A `sendMany` whose offer was taken may have more to send, and then it is still in its queue.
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

  private finish(settler: Settle, outcome: unknown): void {
    this.unlisten?.();
    observer?.ended(this);
    settle(settler, outcome);
    this.leave();
  }
}
