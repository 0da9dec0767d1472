import { fakes, now } from './clock.js';
import { EPSILON, HOST_ROUNDING, LONGEST_HOST_DELAY } from './time-constants.js';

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
        fakes?.reach(deadline);
        ring();
      };
      this.#clear = clearTimeout;
      this.#handle = setTimeout(fire, Math.min(delay, LONGEST_HOST_DELAY));
      if (!this.#holds) this.hold(false);
    };
    if (deadline !== Infinity) arm();
  }

  /** Whether the alarm keeps the process alive, as it does at first. */
  hold(holds: boolean): void {
    this.#holds = holds;
    this.#handle?.[holds ? 'ref' : 'unref']?.();
  }

  cancel(): void {
    const clear = this.#clear;
    if (this.#handle) clear!(this.#handle as never);
    this.#handle = undefined;
  }
}
