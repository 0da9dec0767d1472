/** A place in memory. Views are not sent between threads, as `postMessage` wraps their offsets at 2^32. */
export interface Region {
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
}

export function copyBytes(from: Region, fromAt: number, to: Region, toAt: number, bytes: number): void {
  if (bytes === 0) return;
  // `Buffer.fill` is a plain memcpy. On shared memory `set` moves a word, or if misaligned a byte, at a time.
  Buffer.from(to.buffer, to.byteOffset + toAt, bytes).fill(
    new Uint8Array(from.buffer, from.byteOffset + fromAt, bytes),
  );
}

/** The start of `part`, when `length` elements are cut into `parts` even parts. */
export function partStart(length: number, parts: number, part: number): number {
  return Math.floor((length * part) / parts);
}
