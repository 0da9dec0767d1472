/** A close reason, as bytes that other threads can read. */
import { node } from '../node.js';
import { packThrown, unpackThrown, type Portable } from '../portable-error.js';
import { REASON_BYTES } from './ring.js';

/** Three texts of this length fit the space, at two bytes a code unit. */
const LONGEST_TEXT = 2000;

const clip = (text: unknown): string => String(text).slice(0, LONGEST_TEXT);

/** A reason that is too large keeps its class, name and code, and the start of its message and stack. */
export function encodeReason(reason: unknown): Uint8Array {
  const { serialize } = node('v8');
  const portable = packThrown(reason, serialize);
  const whole = serialize(portable);
  if (whole.length <= REASON_BYTES) return whole;
  if ('error' in portable) {
    const { kind, name, message, stack, fields } = portable.error;
    const code = fields.filter(([key, value]) => key === 'code' && serialize(value).length < LONGEST_TEXT);
    return serialize({
      error: { kind, name: clip(name), message: clip(message), stack: clip(stack), fields: code },
    });
  }
  return serialize({ value: clip(typeof reason === 'string' ? reason : node('util').inspect(reason)) });
}

export function decodeReason(bytes: Uint8Array): unknown {
  if (bytes.length === 0) return new Error('a thread died while it was closing the channel');
  return unpackThrown(node('v8').deserialize(bytes) as Portable);
}
