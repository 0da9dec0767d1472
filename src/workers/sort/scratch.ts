/** Memory is reused between sorts, because its first touch costs more than the sort does. */
import { randomId, realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { promptCollection } from '../gc-pressure.js';
import { IDLE_MS } from '../pool/options.js';
import { createMemory, type Memory } from './load-kernel.js';

/** Small sorts all share a size. Pages that are never touched cost nothing. */
const LEAST_BYTES = 4 * 2 ** 20;
/** Room to grow, so that neither a slowly growing input nor a few more threads need new memory. */
const withHeadroom = (bytes: number): number =>
  bytes <= LEAST_BYTES ? LEAST_BYTES : 1.08 * bytes + LEAST_BYTES;
/** A sort does not take memory this many times its need, which would keep it from being released. */
const MOST_WASTE = 4;

export interface Scratch<M = { readonly buffer: ArrayBufferLike }> {
  /** Tells it from all others, those of another copy of the package included. */
  readonly id: number;
  readonly memory: M;
  readonly bytes: number;
  /** Whether no sort has used it, so that its pages are still to be touched. */
  isFresh: boolean;
  /** No thread may write to it after this. */
  giveBack(): void;
}

class Shelf<M> {
  /** Each with the time at which it was given back. */
  readonly #free = new Map<Scratch<M>, number>();
  readonly #timer = new RealTimeTimer(() => this.#dropIdle());

  constructor(private readonly create: (bytes: number) => M) {}

  /** At least `bytes`, holding whatever its last user left. */
  take(bytes: number): Scratch<M> {
    const wanted = Math.ceil(withHeadroom(bytes) / 8) * 8;
    let best: Scratch<M> | undefined;
    for (const scratch of this.#free.keys()) {
      if (scratch.bytes >= bytes && scratch.bytes < (best?.bytes ?? wanted * MOST_WASTE)) best = scratch;
    }
    if (best !== undefined) return (this.#free.delete(best), best);
    for (const scratch of this.#free.keys())
      if (scratch.bytes < bytes && scratch.bytes > LEAST_BYTES) this.#drop(scratch);
    const made: Scratch<M> = {
      id: randomId(),
      memory: this.create(wanted),
      bytes: wanted,
      isFresh: true,
      giveBack: () => {
        made.isFresh = false;
        this.#free.set(made, realNow());
        if (!this.#timer.isSet) this.#timer.set(IDLE_MS);
      },
    };
    return made;
  }

  #drop(scratch: Scratch<M>): void {
    this.#free.delete(scratch);
    // Later, when nothing on the stack refers to it.
    if (scratch.bytes > LEAST_BYTES) new RealTimeTimer(promptCollection).set(0);
  }

  #dropIdle(): void {
    for (const [scratch, since] of this.#free) {
      const left = since + IDLE_MS - realNow();
      if (left > 0) return this.#timer.set(left);
      this.#drop(scratch);
    }
  }
}

const kernelMemory = /* @__PURE__ */ new Shelf(createMemory);
const buffers = /* @__PURE__ */ new Shelf((bytes) => ({
  buffer: new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(bytes) as ArrayBufferLike,
}));

let lastRefusal = { bytes: Infinity, at: 0 };

/** Memory for the kernel, or `undefined` where there is no WebAssembly or no address space for it. */
export function takeKernelMemory(bytes: number): Scratch<Memory> | undefined {
  // Each refusal costs several full collections.
  if (bytes >= lastRefusal.bytes && realNow() - lastRefusal.at < IDLE_MS) return undefined;
  try {
    return kernelMemory.take(bytes);
  } catch {
    lastRefusal = { bytes: bytes <= LEAST_BYTES ? 0 : bytes, at: realNow() };
    return undefined;
  }
}

/** A buffer that threads can see, where there are threads. */
export const takeBuffer = (bytes: number): Scratch => buffers.take(bytes);
