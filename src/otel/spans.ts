/** Creates a span for each pool call, Redis send and Redis attempt, and propagates its context. */
import {
  context,
  SpanKind,
  SpanStatusCode,
  trace,
  type Context,
  type Span,
  type SpanOptions,
  type Tracer,
} from '@opentelemetry/api';
import { AsyncResource } from 'node:async_hooks';
import type { PoolRunEvent, TracedEvent } from '../index.js';
import type { RedisProcessEvent, RedisSendEvent } from '../redis/index.js';
import { errorType, messagingAttributes, poolAttributes } from './attributes.js';
import { claim, type Subscriptions } from './events.js';
import { extract, inject, isEmpty } from './propagation.js';

/** The context of each delivery's `process` span. */
export const deliveryContexts = /* @__PURE__ */ new WeakMap<object, Context>();

const resourceIn = (active: Context): AsyncResource =>
  context.with(active, () => new AsyncResource('millrace.otel'));

function markFailed(span: Span, error: unknown): void {
  span.setStatus({ code: SpanStatusCode.ERROR });
  const type = errorType(error);
  span.setAttribute('error.type', type);
  if (type === '_OTHER') return;
  span.setStatus({ code: SpanStatusCode.ERROR, message: (error as Error).message });
  span.recordException(error as Error);
}

export class Spans {
  readonly #open = new Map<TracedEvent, Span>();

  constructor(
    events: Subscriptions,
    private readonly currentTracer: () => Tracer,
  ) {
    events.on('millrace.pool.run', 'start', (event) => {
      this.#startOutgoing(event, `run ${event.task}`, { attributes: poolAttributes(event) });
    });
    events.on('millrace.pool.task', 'start', (event) => {
      if (!isEmpty(event.headers)) event.asyncResource = resourceIn(extract(event.headers));
    });
    events.on('millrace.pool.run', 'asyncEnd', (event) => {
      const { queuedMs } = event;
      if (queuedMs !== undefined)
        this.#open.get(event)?.setAttribute('millrace.pool.queue.duration', queuedMs / 1000);
      this.#end(event);
    });
    events.on('millrace.redis.send', 'start', (event) => {
      const attributes = messagingAttributes(event.name, 'send');
      if (event.count !== undefined) attributes['messaging.batch.message_count'] = event.count;
      this.#startOutgoing(event, `send ${event.name}`, { kind: SpanKind.PRODUCER, attributes });
    });
    events.on('millrace.redis.send', 'asyncEnd', (event) => this.#end(event));
    events.on('millrace.redis.process', 'start', (event) => this.#startProcess(event));
    events.on('millrace.redis.process', 'asyncEnd', (event) => this.#end(event));
  }

  /** Ends the spans of work that is still in progress. */
  endAll(): void {
    for (const event of this.#open.keys()) this.#end(event);
  }

  #start(event: TracedEvent, name: string, options: SpanOptions, parent: Context): Span | undefined {
    const tracer = this.currentTracer();
    if (!claim(event, tracer)) return undefined;
    const span = tracer.startSpan(name, options, parent);
    this.#open.set(event, span);
    return span;
  }

  /**
   * If there are several tracers, one that records nothing never replaces another's context. The same holds in
   * `#startProcess`.
   */
  #startOutgoing(event: PoolRunEvent | RedisSendEvent, name: string, options: SpanOptions): void {
    const parent = context.active();
    const span = this.#start(event, name, options, parent);
    if (span && (span.isRecording() || isEmpty(event.headers)))
      inject(trace.setSpan(parent, span), event.headers);
  }

  #startProcess(event: RedisProcessEvent): void {
    const { name, delivery, headers } = event;
    const parent = extract(headers);
    const send = trace.getSpanContext(parent);
    const attributes = messagingAttributes(name, 'process');
    attributes['messaging.message.id'] = delivery.id;
    attributes['millrace.attempt'] = delivery.attempt;
    const options = { kind: SpanKind.CONSUMER, attributes, links: send ? [{ context: send }] : [] };
    const span = this.#start(event, `process ${name}`, options, parent);
    if (!span || (!span.isRecording() && event.asyncResource)) return;
    const active = trace.setSpan(parent, span);
    event.asyncResource = resourceIn(active);
    deliveryContexts.set(delivery, active);
  }

  #end(event: TracedEvent): void {
    const span = this.#open.get(event);
    if (span === undefined) return;
    this.#open.delete(event);
    try {
      if ('error' in event) markFailed(span, event.error);
    } finally {
      span.end();
    }
  }
}
