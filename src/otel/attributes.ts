/** The attributes that spans and metrics share. They hold names, never a key or a value. */
import type { Attributes } from '@opentelemetry/api';
import type { PoolRunEvent, TracedEvent } from '../index.js';

export const nameAttribute = (name: string | undefined): Attributes =>
  name === undefined ? {} : { 'millrace.name': name };

export const poolAttributes = ({ name, task }: PoolRunEvent): Attributes =>
  name === undefined ? { 'millrace.task': task } : { 'millrace.name': name, 'millrace.task': task };

export const messagingAttributes = (name: string, operation: 'send' | 'process'): Attributes => ({
  'millrace.name': name,
  'messaging.system.name': 'redis',
  // The semantic conventions replaced this with the attribute above in 1.45, but backends still recognise a queue
  // by it.
  'messaging.system': 'redis',
  'messaging.destination.name': name,
  'messaging.operation.name': operation,
  'messaging.operation.type': operation,
});

/** Each of these classes covers many kinds of failure, so `code` is reported instead of the class's name. */
const GENERAL_CLASSES = ['Error', 'RedisChannelError'];

export function errorType(error: unknown): string {
  // Checks the shape rather than `instanceof`, because an error may come from another realm. The `name` of any
  // other value is user data.
  const { name, code, stack } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (typeof name !== 'string' || typeof stack !== 'string') return '_OTHER';
  return GENERAL_CLASSES.includes(name) && typeof code === 'string' ? code : name;
}

/** Adds `error.type` to `attributes` if the work failed. */
export function withOutcome(attributes: Attributes, event: TracedEvent): Attributes {
  if ('error' in event) attributes['error.type'] = errorType(event.error);
  return attributes;
}
