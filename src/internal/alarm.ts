import { isFaked, now, reach } from './clock.js';

/** Hosts store a delay in 32 bits, and fire at once when given more. */
export const LONGEST_HOST_DELAY = 2 ** 31 - 1;
/** Hosts count whole milliseconds, so they can fire up to this much early. */
const HOST_ROUNDING = 2;
/** Absorbs floating-point error in `deadline - now`. */
const EPSILON = 1e-6;

export function hasPassed(deadline: number): boolean {
  return deadline - now() <= EPSILON;
}

/** Calls `ring` on a later turn once `deadline` has passed. An infinite deadline holds no host timer. */
export class Alarm {
  #handle: Partial<NodeJS.Timeout> | undefined;
  /** The partner of the `setTimeout` that made the handle, which fakes may since have replaced. */
  #clear: ((handle: never) => void) | undefined;
  #holds = true;

  constructor(deadline: number, ring: () => void) {
    const arm = (): void => {
      const left = deadline - now();
      const delay = Math.max(0, Math.ceil(left - EPSILON));
      const fire = (): void => {
        this.#handle = undefined; // Clearing a spent timer of node:test's removes some other one.
        const early = deadline - now();
        // Far too early, or with no time gone, means a fake with no clock to read; then the timer is right.
        if (delay > LONGEST_HOST_DELAY || (early > EPSILON && early < Math.min(HOST_ROUNDING, left)))
          return arm();
        if (isFaked()) reach(deadline);
        ring();
      };
      this.#clear = clearTimeout;
      this.#handle = setTimeout(fire, Math.min(delay, LONGEST_HOST_DELAY));
      if (!this.#holds) this.holdProcess(false);
    };
    if (deadline !== Infinity) arm();
  }

  /** Whether the alarm keeps the process alive, as it does at first. */
  holdProcess(holds: boolean): void {
    this.#holds = holds;
    this.#handle?.[holds ? 'ref' : 'unref']?.();
  }

  cancel(): void {
    const clear = this.#clear;
    if (this.#handle !== undefined) clear!(this.#handle as never);
    this.#handle = undefined;
  }
}
