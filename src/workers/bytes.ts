import { builtin } from '../internal/host.js';

/** A place in memory. Views are not sent between threads, as `postMessage` wraps their offsets at 2^32. */
export interface Region {
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
}

const NodeBuffer = /* @__PURE__ */ (() => builtin('buffer')?.Buffer)();

export function copyBytes(from: Region, fromAt: number, to: Region, toAt: number, bytes: number): void {
  if (bytes === 0) return;
  const source = new Uint8Array(from.buffer, from.byteOffset + fromAt, bytes);
  // `Buffer.fill` is a plain memcpy. On shared memory `set` moves a word, or if misaligned a byte, at a time.
  if (NodeBuffer) NodeBuffer.from(to.buffer, to.byteOffset + toAt, bytes).fill(source);
  else new Uint8Array(to.buffer, to.byteOffset + toAt, bytes).set(source);
}

/** `fill` copies shared memory faster than `set` does, and costs more to call. */
const MIN_FILLED_BYTES = 2 ** 10;

/** The bytes in a buffer of their own. Node's unfilled buffer spares zeroing what is about to be overwritten. */
export function copyOf(bytes: Uint8Array): ArrayBuffer {
  const copy = NodeBuffer!.allocUnsafeSlow(bytes.length);
  if (bytes.length < MIN_FILLED_BYTES) copy.set(bytes);
  else copy.fill(bytes);
  return copy.buffer;
}
