/**
 * Carries a thrown value to another thread. Structured cloning alone drops an error's name, code, own
 * fields and `errors`, and turns a `DOMException` into `{}`.
 */
import { ChannelClosedError, PartialSendError } from '../channel/errors.js';
import { SyncError, TimeoutError } from '../internal/errors.js';
import { defineField } from './define-field.js';
import { PoolClosedError, QueueFullError, ThreadError } from './errors.js';
import { node } from './node.js';

interface PackedError {
  /** The nearest class that the other thread also has. */
  kind: string;
  name: string;
  message: string;
  stack: string | undefined;
  fields: [key: string, value: Portable, enumerable: boolean][];
}

/** Cloneable. Cycles among errors are kept, as cloning keeps them. */
export type Portable = { error: PackedError } | { list: Portable[] } | { value: unknown };

// Subclasses come before `Error`. The keys survive minification, which class names do not.
const errorKinds = (): Record<string, { prototype: Error }> => ({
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

const isError = (value: unknown): value is Error =>
  value instanceof Error || node('util').types.isNativeError(value);

/** By name as well, for an error of another realm, or one of ours from another copy of the package. */
function isOfKind(error: Error, name: string, prototype: Error): boolean {
  if (Object.prototype.isPrototypeOf.call(prototype, error)) return true;
  return (
    error.constructor?.name === name &&
    (!(error instanceof Error) || /^ERR_/.test(Reflect.get(error, 'code')))
  );
}

/** Never throws. What `probe` cannot copy is replaced by its description. */
export function packThrown(thrown: unknown, probe: (value: unknown) => unknown = structuredClone): Portable {
  const seen = new Map<unknown, Portable>();

  function pack(value: unknown): Portable {
    if (seen.has(value)) return seen.get(value)!;
    try {
      if (isError(value)) return packError(value);
      if (Array.isArray(value) && value.some(isError)) return { list: value.map(pack) };
      probe(value);
      return { value };
    } catch {
      return { value: node('util').inspect(value) };
    }
  }

  function packError(error: Error): Portable {
    const [kind] =
      Object.entries(errorKinds()).find(([key, Kind]) => isOfKind(error, key, Kind.prototype)) ?? [];
    const stack = typeof error.stack === 'string' ? error.stack : undefined;
    const fields: PackedError['fields'] = [];
    const packed = {
      error: { kind: kind ?? 'Error', name: `${error.name}`, message: `${error.message}`, stack, fields },
    };
    seen.set(error, packed);
    for (const key of new Set([...Object.getOwnPropertyNames(error), 'code'])) {
      if (key === 'name' || key === 'message' || key === 'stack' || !(key in error)) continue;
      const enumerable = Object.getOwnPropertyDescriptor(error, key)?.enumerable ?? false;
      fields.push([key, pack(Reflect.get(error, key)), enumerable]);
    }
    return packed;
  }

  return pack(thrown);
}

export function unpackThrown(portable: Portable, seen = new Map<Portable, Error>()): unknown {
  if ('value' in portable) return portable.value;
  if ('list' in portable) return portable.list.map((item) => unpackThrown(item, seen));
  if (seen.has(portable)) return seen.get(portable);

  const { kind, name, message, stack, fields } = portable.error;
  const error: Error =
    kind === 'DOMException'
      ? new DOMException(message, name)
      : Object.setPrototypeOf(new Error(message), errorKinds()[kind]!.prototype);
  seen.set(portable, error);
  if (error.name !== name) defineField(error, 'name', name, false);
  defineField(error, 'stack', stack, false);
  for (const [key, value, enumerable] of fields)
    defineField(error, key, unpackThrown(value, seen), enumerable);
  return error;
}
