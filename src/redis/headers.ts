import type { TraceHeaders } from '../internal/tracing.js';

/** What is stored beside a message's value. Redis keeps it as JSON through delays, retries and dead letters. */
export interface MessageHeaders {
  /** Messages of one key are handled one at a time, in order. */
  key?: string | undefined;
  /** The id of a submitted job, whose result is kept. */
  job?: string | undefined;
  /** The submitter's `keepResults`, if it set one. */
  keep?: number | undefined;
  /** Trace context, from the subscribers to the send's event. */
  trace?: TraceHeaders | undefined;
}

export const NO_HEADERS: MessageHeaders = {};

export const parseHeaders = (json: string): MessageHeaders =>
  json === '' ? NO_HEADERS : (JSON.parse(json) as MessageHeaders);
