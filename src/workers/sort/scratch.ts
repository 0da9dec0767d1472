/** Memory is reused between sorts, because touching fresh pages costs more than the sort itself. */
import { randomId, realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { promptCollection } from '../gc-pressure.js';
import { IDLE_MS } from '../pool/options.js';
import { createMemory, type WasmMemory } from './load-kernel.js';

/** All small sorts use buffers of this size. Pages that are never touched cost nothing. */
const MIN_BYTES = 4 * 2 ** 20;
/** Room to grow, so that neither a slowly growing input nor a few more threads need new memory. */
const withHeadroom = (bytes: number): number => (bytes <= MIN_BYTES ? MIN_BYTES : 1.08 * bytes + MIN_BYTES);
/** A sort does not reuse a buffer that is this many times too large, which would keep that buffer from being freed. */
const MAX_WASTE = 4;

export interface Scratch<M = { readonly buffer: ArrayBufferLike }> {
  /** A unique id, even across copies of the package. */
  readonly id: number;
  readonly memory: M;
  readonly bytes: number;
  /** Whether no sort has used it yet, so that its pages have not been touched. */
  isFresh: boolean;
  /** Returns it to its pool. No thread may write to it after this. */
  release(): void;
}

class BufferPool<M> {
  /** The free buffers, each with the time at which it was released. */
  readonly #free = new Map<Scratch<M>, number>();
  readonly #timer = new RealTimeTimer(() => this.#dropIdle());

  constructor(private readonly create: (bytes: number) => M) {}

  /** Returns a buffer of at least `bytes`, which still holds whatever its last user left. */
  take(bytes: number): Scratch<M> {
    const wanted = Math.ceil(withHeadroom(bytes) / 8) * 8;
    let best: Scratch<M> | undefined;
    for (const scratch of this.#free.keys()) {
      if (scratch.bytes >= bytes && scratch.bytes < (best?.bytes ?? wanted * MAX_WASTE)) best = scratch;
    }
    if (best !== undefined) return (this.#free.delete(best), best);
    for (const scratch of this.#free.keys())
      if (scratch.bytes < bytes && scratch.bytes > MIN_BYTES) this.#drop(scratch);
    const made: Scratch<M> = {
      id: randomId(),
      memory: this.create(wanted),
      bytes: wanted,
      isFresh: true,
      release: () => {
        made.isFresh = false;
        this.#free.set(made, realNow());
        if (!this.#timer.isSet) this.#timer.set(IDLE_MS);
      },
    };
    return made;
  }

  #drop(scratch: Scratch<M>): void {
    this.#free.delete(scratch);
    // Collect on a later turn, when nothing on the stack refers to it.
    if (scratch.bytes > MIN_BYTES) new RealTimeTimer(promptCollection).set(0);
  }

  #dropIdle(): void {
    for (const [scratch, since] of this.#free) {
      const left = since + IDLE_MS - realNow();
      if (left > 0) return this.#timer.set(left);
      this.#drop(scratch);
    }
  }
}

const kernelMemory = /* @__PURE__ */ new BufferPool(createMemory);
const buffers = /* @__PURE__ */ new BufferPool((bytes) => ({
  buffer: new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(bytes) as ArrayBufferLike,
}));

let lastRefusal = { bytes: Infinity, at: 0 };

/** Memory for the kernel, or `undefined` where there is no WebAssembly or no address space for it. */
export function takeKernelMemory(bytes: number): Scratch<WasmMemory> | undefined {
  // Each failed allocation costs several full garbage collections, so do not retry soon.
  if (bytes >= lastRefusal.bytes && realNow() - lastRefusal.at < IDLE_MS) return undefined;
  try {
    return kernelMemory.take(bytes);
  } catch {
    lastRefusal = { bytes: bytes <= MIN_BYTES ? 0 : bytes, at: realNow() };
    return undefined;
  }
}

/** A buffer in shared memory, if the host has that. */
export const takeBuffer = (bytes: number): Scratch => buffers.take(bytes);
