/** The events that a pool publishes on `node:diagnostics_channel`. */
import {
  Trace,
  Tracer,
  validHeaders,
  type ScopedEvent,
  type TracedEvent,
  type TraceHeaders,
} from '../../internal/tracing.js';
import { toRealNow } from '../process-time.js';

/** The event of the tracing channel `millrace.pool.run`: one call of a pool, on the thread that made the call. */
export interface PoolRunEvent extends TracedEvent {
  /** The pool's name, if it has one. */
  readonly name: string | undefined;
  /** The export that is called. */
  readonly task: string;
  /** Headers that a subscriber to `start` adds here travel with the call, and appear in its `PoolTaskEvent`. */
  readonly headers: Record<string, string>;
  /** Set at the end: how long the call waited for a thread. It is absent if the pool refused the call. */
  queuedMs?: number;
  /** Set at the end: how long the call ran on its thread. It is absent if the task never started. */
  runMs?: number;
}

/** The event of the tracing channel `millrace.pool.task`: one call of a task, on the pool's thread that runs it. */
export interface PoolTaskEvent extends ScopedEvent {
  /** The export that is called. */
  readonly task: string;
  /** The headers of the call's `PoolRunEvent`. */
  readonly headers: Readonly<Record<string, string>>;
}

export const runTracer = /* @__PURE__ */ new Tracer<PoolRunEvent>('millrace.pool.run');
export const taskTracer = /* @__PURE__ */ new Tracer<PoolTaskEvent>('millrace.pool.task');

/**
 * Sent to the thread instead of the task's name if the call is traced. The thread then reports when the call starts
 * and ends.
 */
export type TracedName = [name: string, headers: TraceHeaders | undefined];

/** The trace of a call that the pool has accepted. */
export class RunTrace extends Trace<PoolRunEvent> {
  /** When the call started and ended on its thread, in milliseconds after `startedAt`. */
  readonly #times: number[] = [];

  constructor(name: string | undefined, task: string) {
    super(runTracer, { name, task, headers: {} });
  }

  get tracedName(): TracedName {
    return [this.event.task, validHeaders(this.event.headers)];
  }

  noteTime(processTime: number): void {
    this.#times.push(Math.max(toRealNow(processTime) - this.startedAt, 0));
  }

  /** The times are computed only now, because a cancelled call settles before its thread's last replies are read. */
  protected override publishOutcome(): void {
    const { event } = this;
    const total = event.durationMs!;
    const [began = Infinity, ended = Infinity] = this.#times;
    event.queuedMs = Math.min(began, total);
    if (began <= total) event.runMs = Math.min(ended, total) - began;
    super.publishOutcome();
  }
}

/** Publishes the event for a call that the pool refuses. */
export function traceRefusal(name: string | undefined, task: string, error: unknown): void {
  if (runTracer.isOn) new Trace(runTracer, { name, task, headers: {} }).start().finish(true, error);
}
