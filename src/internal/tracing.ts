/**
 * Publishes work on Node's tracing channels, in the same order as `tracePromise`. Invariants:
 *
 * - With no subscriber, in a browser and in a simulation, `isOn` is false, and the caller creates no event.
 * - Work that has published `start` also publishes `end`. When it finishes it publishes `error` if it failed, then
 *   `asyncStart` and `asyncEnd`, once each.
 * - Those last three are published from a microtask of their own, in the async context of `start`. So a subscriber
 *   never sees a half-updated queue, and the work's promise is neither wrapped nor marked as handled.
 * - Publishing never throws. Node catches a subscriber's error, and reports it later as an uncaught exception.
 */
import type { Channel } from 'node:diagnostics_channel';
import { builtin } from './host.js';
import { journal } from './recorder.js';
import { realNow } from './time/current-clock.js';

/** The fields that every event on `node:diagnostics_channel` has once its work has ended. */
export interface TracedEvent {
  /** How long the work took, in real milliseconds. */
  durationMs?: number;
  /** The error. The field exists only if the work failed, and may then hold any value. */
  error?: unknown;
}

/** An event for work that runs a user's function. */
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
  /** Cleared once the work has an outcome. */
  #publishLater: (() => void) | undefined;
  readonly #ended = new Promise<void>((resolve) => (this.#publishLater = resolve));

  constructor(
    tracer: Tracer<Event>,
    readonly event: Event,
  ) {
    this.#channels = tracer.channels!;
  }

  /** Publishes `start` and `end`, around `work` if there is any, and returns its result. */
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

  /** `finish` for a thread that blocks, and so may never run a microtask. */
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

/**
 * Keeps the headers that can be stored or sent, and drops the rest. Subscribers and other processes may write
 * anything.
 */
export function validHeaders(headers: unknown): TraceHeaders | undefined {
  let valid: TraceHeaders | undefined;
  if (typeof headers !== 'object' || headers === null) return undefined;
  for (const [name, value] of Object.entries(headers))
    if (typeof value === 'string' && value.isWellFormed() && name.isWellFormed())
      (valid ??= {})[name] = value;
  return valid;
}
