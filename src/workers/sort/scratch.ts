/** Scratch memory is reused between sorts, because its first touch costs more than the sort does. */
import { promptCollection } from '../gc-pressure.js';
import { IDLE_MS } from '../pool/options.js';
import { createMemory, type Memory } from './kernel.js';

/** Small sorts all share a size. Pages that are never touched cost nothing. */
const LEAST_BYTES = 4 * 2 ** 20;
/** Room to grow, so that slowly growing inputs do not each need new memory. */
const HEADROOM = 1.08;
/** A sort does not take memory this many times its need, which would keep it from being released. */
const MOST_WASTE = 4;

export interface Scratch {
  readonly memory: Memory;
  readonly bytes: number;
  timer?: NodeJS.Timeout;
}

const free = /* @__PURE__ */ new Set<Scratch>();

function drop(scratch: Scratch): void {
  if (!free.delete(scratch)) return;
  clearTimeout(scratch.timer);
  // Later, when nothing on the stack refers to it.
  if (scratch.bytes > LEAST_BYTES) setTimeout(promptCollection).unref();
}

/** At least `bytes` of shared memory, holding whatever its last user left. */
export function takeScratch(bytes: number): Scratch {
  const wanted = Math.max(bytes * HEADROOM, LEAST_BYTES);
  let best: Scratch | undefined;
  for (const scratch of free) {
    if (scratch.bytes >= bytes && scratch.bytes < (best?.bytes ?? wanted * MOST_WASTE)) best = scratch;
  }
  if (best !== undefined) {
    free.delete(best);
    return best;
  }
  for (const scratch of free) if (scratch.bytes < bytes && scratch.bytes > LEAST_BYTES) drop(scratch);
  return { memory: createMemory(wanted), bytes: wanted };
}

/** No thread may write to it after this. */
export function returnScratch(scratch: Scratch): void {
  free.add(scratch);
  scratch.timer = scratch.timer?.refresh() ?? setTimeout(drop, IDLE_MS, scratch).unref();
}
