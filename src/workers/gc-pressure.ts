/**
 * V8 collects garbage when ordinary ArrayBuffers pile up, but it does not count shared memory, so dropped shared
 * buffers can linger without limit. This file allocates a large ordinary ArrayBuffer to trigger a collection. V8
 * counts it, but it is never touched and so uses no physical memory.
 */

/** How much shared memory may pile up between collections. */
const UNCOUNTED_BYTES = 64 * 2 ** 20;
/** Well over the 64 MiB of growth in buffers at which V8 starts a full collection. */
const STAND_IN_BYTES = 256 * 2 ** 20;

let uncounted = 0;

/** Prompts this thread's collector to run soon. */
export function promptCollection(): void {
  uncounted = 0;
  try {
    new ArrayBuffer(STAND_IN_BYTES);
  } catch {
    // Out of address space. V8 has already collected garbage in trying to find some.
  }
}

/** Counts shared memory that this thread has not seen before, and prompts a collection when enough has piled up. */
export function countSharedBytes(bytes: number): void {
  uncounted += bytes;
  if (uncounted >= UNCOUNTED_BYTES) promptCollection();
}

const seen = /* @__PURE__ */ new WeakSet<object>();

/** Counts a buffer the first time that this thread sees it, and returns the bytes counted. */
export function countSharedBuffer(buffer: ArrayBufferLike): number {
  if (seen.has(buffer)) return 0;
  seen.add(buffer);
  countSharedBytes(buffer.byteLength);
  return buffer.byteLength;
}

/** The shared buffers that have been sent to one other thread. */
export class SeenMemory {
  readonly #seen = new WeakSet<object>();

  /** Counts the buffers for this thread, and returns how many bytes are new to the other thread. */
  add(memory: readonly ArrayBufferLike[]): number {
    let bytes = 0;
    for (const buffer of memory) {
      countSharedBuffer(buffer);
      if (!this.#seen.has(buffer)) bytes += buffer.byteLength;
      this.#seen.add(buffer);
    }
    return bytes;
  }
}
