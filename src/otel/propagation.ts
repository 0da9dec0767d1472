/** Carries a context to another thread or process. If no propagator is registered, it uses W3C's `traceparent`. */
import { context, isSpanContextValid, propagation, trace, type Context } from '@opentelemetry/api';

type Headers = Record<string, string>;

const TRACEPARENT = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/;

export const isEmpty = (headers: Headers): boolean => Object.keys(headers).length === 0;

export function inject(from: Context, headers: Headers): void {
  if (propagation.fields().length > 0) return propagation.inject(from, headers);
  const span = trace.getSpanContext(from);
  if (span && isSpanContextValid(span))
    headers.traceparent = `00-${span.traceId}-${span.spanId}-0${span.traceFlags & 1}`;
}

/**
 * The active context, with its span replaced by the one in `headers`, or by none. The consumer's own span is never
 * the parent of its messages.
 */
export function extract(headers: Headers): Context {
  const base = trace.deleteSpan(context.active());
  if (propagation.fields().length > 0) return propagation.extract(base, headers);
  const [, traceId, spanId, flags] = TRACEPARENT.exec(headers.traceparent ?? '') ?? [];
  if (flags === undefined) return base;
  return trace.setSpanContext(base, {
    traceId: traceId!,
    spanId: spanId!,
    traceFlags: parseInt(flags, 16),
    isRemote: true,
  });
}
