/** Encodes a close reason as bytes that other threads can read. */
import { deserialize } from '../../internal/deserialize.js';
import { node } from '../node.js';
import { describe, packThrown, unpackThrown, type Portable } from '../portable-error.js';
import { REASON_BYTES } from './ring.js';

/** Three strings of this length fit in REASON_BYTES, at two bytes a code unit. */
const MAX_TEXT_LENGTH = 2000;

const clip = (text: unknown): string => String(text).slice(0, MAX_TEXT_LENGTH);

/** Returns `undefined` for a value that cannot be serialized, or takes more than `maxBytes`. */
function serializeWithin(maxBytes: number, value: unknown): Uint8Array | undefined {
  try {
    const bytes = node('v8').serialize(value);
    return bytes.length <= maxBytes ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** A reason that is too large keeps its class, name and code, and the start of its message and stack. */
export function encodeReason(reason: unknown): Uint8Array {
  const { serialize } = node('v8');
  const portable = packThrown(reason, serialize);
  const whole = serializeWithin(REASON_BYTES, portable);
  if (whole !== undefined) return whole;
  const [error] = portable.errors;
  if (error === undefined || error !== portable.root[0])
    return serialize(packThrown(clip(typeof reason === 'string' ? reason : describe(reason))));
  const { code } = error.fields;
  Object.assign(error, {
    ...{ name: clip(error.name), message: clip(error.message), stack: clip(error.stack) },
    fields: 'code' in error.fields && serializeWithin(MAX_TEXT_LENGTH, code) ? { code } : {},
    hiddenKeys: error.hiddenKeys.filter((key) => key === 'code'),
  });
  return serialize({ root: portable.root, errors: [error], parents: [portable.root] } satisfies Portable);
}

/** Never throws. */
export function decodeReason(bytes: Uint8Array): unknown {
  if (bytes.length === 0) return new Error('a thread died while it was closing the channel');
  try {
    return unpackThrown(deserialize(bytes) as Portable);
  } catch (cause) {
    // The thread that wrote it may have a larger stack than this one.
    return new Error('the reason that another thread gave could not be read', { cause });
  }
}
