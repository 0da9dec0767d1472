/** Converts an error to plain data and back. */
import { ChannelClosedError, PartialSendError } from '../channel/errors.js';
import { defineField } from '../internal/define-field.js';
import { QueueFullError, SyncError, TimeoutError } from '../internal/errors.js';
import { PoolClosedError, ThreadError } from './errors.js';
import { node } from './node.js';

export interface ErrorRecord {
  /** The nearest class of the error that the other thread also has. */
  kind: string;
  name: string;
  message: string;
  stack: string | undefined;
  fields: Record<string, unknown>;
  /** The fields that are not enumerable. */
  hiddenKeys: string[];
}

type ErrorClass = (new (...args: never) => Error) & { prototype: Error };

// Subclasses come before `Error`. The keys survive minification, which class names do not.
const errorKinds = (): Record<string, ErrorClass> => ({
  ChannelClosedError,
  PartialSendError,
  TimeoutError,
  SyncError,
  PoolClosedError,
  QueueFullError,
  ThreadError,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  DOMException,
  Error,
});

export const isError = (value: unknown): value is Error =>
  value instanceof Error || node('util').types.isNativeError(value);

/** Also matches by name, for an error from another realm or from an older copy of the package. */
function isOfKind(error: Error, name: string, Kind: ErrorClass): boolean {
  const isNamesake =
    error.constructor?.name === name &&
    (!(error instanceof Error) || /^ERR_/.test(Reflect.get(error, 'code')));
  return isNamesake || error instanceof Kind;
}

/** The caller fills in `fields`. The same goes for `errorFrom`. */
export function recordOf(error: Error): ErrorRecord {
  const [kind = 'Error'] = Object.entries(errorKinds()).find((each) => isOfKind(error, ...each)) ?? [];
  const stack = typeof error.stack === 'string' ? error.stack : undefined;
  return { kind, name: `${error.name}`, message: `${error.message}`, stack, fields: {}, hiddenKeys: [] };
}

export function errorFrom({ kind, name, message, stack }: ErrorRecord): Error {
  const error: Error =
    kind === 'DOMException'
      ? new DOMException(message, name)
      : Object.setPrototypeOf(new Error(message), (errorKinds()[kind] ?? Error).prototype);
  if (error.name !== name) defineField(error, 'name', name, false);
  defineField(error, 'stack', stack, false);
  return error;
}
