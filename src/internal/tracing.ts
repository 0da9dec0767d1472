/**
 * Publishes work on Node's tracing channels, in the order that `tracePromise` does. Invariants:
 *
 * - With no subscriber, in a browser and in a simulation, `isOn` is false, and the caller makes no event.
 * - Work that has published `start` publishes `end`, and later, once: `error` if it failed, `asyncStart` and `asyncEnd`.
 * - Those last three come from a microtask of their own, in the async context of `start`. So a subscriber never sees a
 *   queue that is half changed, and the promise of the work is neither wrapped nor marked as handled.
 * - Node catches what a subscriber throws, and reports it later as an uncaught exception. Publishing never throws.
 */
import type { Channel } from 'node:diagnostics_channel';
import { builtin } from './host.js';
import { journal } from './recorder.js';
import { realNow } from './time/current-clock.js';

/** What every event on `node:diagnostics_channel` has once its work has ended. */
export interface TracedEvent {
  /** How long the work took, in real milliseconds. */
  durationMs?: number;
  /** What it failed with. The field is there only if it failed, and may then hold any value. */
  error?: unknown;
}

/** An event whose work is a function of the user's. */
export interface ScopedEvent extends TracedEvent {
  /** A subscriber to `start` may put an `AsyncResource` here, and the function then runs in its context. */
  asyncResource?: object;
}

/** Trace context, such as `traceparent`, in the form of HTTP headers. */
export type TraceHeaders = Record<string, string>;

/** One tracing channel, which is five of Node's plain channels. */
export class Tracer<Event extends TracedEvent> {
  declare readonly '~event': Event;
  readonly channels: Record<'start' | 'end' | 'asyncStart' | 'asyncEnd' | 'error', Channel> | undefined;

  constructor(name: string) {
    const all = builtin('diagnostics_channel')?.tracingChannel?.(name);
    if (all === undefined) return;
    const { start, end, asyncStart, asyncEnd, error } = all;
    this.channels = { start, end, asyncStart, asyncEnd, error };
  }

  get isOn(): boolean {
    const { channels } = this;
    return (
      channels !== undefined &&
      (channels.start.hasSubscribers ||
        channels.asyncEnd.hasSubscribers ||
        channels.asyncStart.hasSubscribers ||
        channels.end.hasSubscribers ||
        channels.error.hasSubscribers) &&
      journal() === undefined
    );
  }
}

/** One piece of work. Only its first outcome counts. */
export class Trace<Event extends TracedEvent> {
  readonly startedAt = realNow();
  readonly #channels: NonNullable<Tracer<Event>['channels']>;
  /** Set until it has an outcome. */
  #publishLater: (() => void) | undefined;
  readonly #ended = new Promise<void>((resolve) => (this.#publishLater = resolve));

  constructor(
    tracer: Tracer<Event>,
    readonly event: Event,
  ) {
    this.#channels = tracer.channels!;
  }

  /** Publishes `start` and `end`, around `work` if there is any, and returns what it returns. */
  start(): this;
  start<R>(work: () => R): R;
  start(work?: () => unknown): unknown {
    const { event } = this;
    return this.#channels.start.runStores(event, () => {
      void this.#ended.then(() => this.publishOutcome());
      try {
        return work === undefined ? this : inScopeOf(event, work);
      } finally {
        this.#channels.end.publish(event);
      }
    });
  }

  finish(hasFailed = false, error?: unknown): void {
    const publishLater = this.#publishLater;
    if (publishLater === undefined) return;
    this.#publishLater = undefined;
    this.event.durationMs = realNow() - this.startedAt;
    if (hasFailed) this.event.error = error;
    publishLater();
  }

  /** `finish` for a thread that blocks, and so may never come to a microtask. */
  finishNow(hasFailed: boolean, error: unknown): void {
    this.#publishLater = () => this.publishOutcome();
    this.finish(hasFailed, error);
  }

  protected publishOutcome(): void {
    const [{ error, asyncStart, asyncEnd }, { event }] = [this.#channels, this];
    if ('error' in event) error.publish(event);
    asyncStart.publish(event);
    asyncEnd.publish(event);
  }
}

function inScopeOf<R>({ asyncResource }: ScopedEvent, work: () => R): R {
  const { AsyncResource } = builtin('async_hooks')!;
  return asyncResource instanceof AsyncResource ? asyncResource.runInAsyncScope(work) : work();
}

/** The headers that can be stored or sent, of those that subscribers or another process wrote. Others are dropped. */
export function validHeaders(headers: unknown): TraceHeaders | undefined {
  let valid: TraceHeaders | undefined;
  if (typeof headers !== 'object' || headers === null) return undefined;
  for (const [name, value] of Object.entries(headers))
    if (typeof value === 'string' && value.isWellFormed() && name.isWellFormed())
      (valid ??= {})[name] = value;
  return valid;
}
