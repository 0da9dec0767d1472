/** The events that a `RedisChannel` publishes on `node:diagnostics_channel`. */
import { Tracer, type ScopedEvent, type TracedEvent } from '../internal/tracing.js';
import type { Delivery } from './consuming/delivery.js';

/** The event of the tracing channel `millrace.redis.send`: one call of `send`, `sendMany` or `submit`. */
export interface RedisSendEvent extends TracedEvent {
  /** The channel's name. */
  readonly name: string;
  /** For `sendMany`: how many messages it was given. */
  readonly count: number | undefined;
  /**
   * Headers that a subscriber to `start` adds here are stored with each message, and appear in its
   * `RedisProcessEvent`s.
   */
  readonly headers: Record<string, string>;
  /** Set at the end: how many of its messages Redis is known to have accepted. */
  sent?: number;
}

/** The event of the tracing channel `millrace.redis.process`: one attempt at a message. */
export interface RedisProcessEvent extends ScopedEvent {
  /** The channel's name. */
  readonly name: string;
  /** The delivery that the handler receives, or that `deliveries` yields. */
  readonly delivery: Delivery<unknown>;
  /** The headers of the message's `RedisSendEvent`. */
  readonly headers: Readonly<Record<string, string>>;
}

export const sendTracer = /* @__PURE__ */ new Tracer<RedisSendEvent>('millrace.redis.send');
export const processTracer = /* @__PURE__ */ new Tracer<RedisProcessEvent>('millrace.redis.process');
