import { builtin } from '../internal/host.js';

/**
 * A position in a buffer. This is sent between threads instead of a typed array, because `postMessage` wraps a
 * view's offset at 2^32.
 */
export interface Region {
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
}

const NodeBuffer = /* @__PURE__ */ (() => builtin('buffer')?.Buffer)();

export function copyBytes(from: Region, fromAt: number, to: Region, toAt: number, bytes: number): void {
  if (bytes === 0) return;
  const source = new Uint8Array(from.buffer, from.byteOffset + fromAt, bytes);
  // `Buffer.fill` is a plain memcpy. On shared memory, `set` copies one word at a time, or one byte if misaligned.
  if (NodeBuffer) NodeBuffer.from(to.buffer, to.byteOffset + toAt, bytes).fill(source);
  else new Uint8Array(to.buffer, to.byteOffset + toAt, bytes).set(source);
}

/** `fill` copies shared memory faster than `set`, but costs more to call, so smaller copies use `set`. */
const MIN_FILLED_BYTES = 2 ** 10;

/** Copies the bytes into a new buffer. `allocUnsafeSlow` avoids zeroing memory that is about to be overwritten. */
export function copyOf(bytes: Uint8Array): ArrayBuffer {
  const copy = NodeBuffer!.allocUnsafeSlow(bytes.length);
  if (bytes.length < MIN_FILLED_BYTES) copy.set(bytes);
  else copy.fill(bytes);
  return copy.buffer;
}
