import { now } from './clock.js';
import { fakes } from './fake-timers.js';
import { LONGEST_HOST_DELAY } from './host.js';
import { simulation } from './simulation.js';

/** Hosts count whole milliseconds, so they can fire up to this much early. */
const HOST_ROUNDING = 2;
/** Absorbs floating-point error in `deadline - now`. */
const EPSILON = 1e-6;

/** The whole milliseconds that a timer needs to cover `left`. */
export function delayFor(left: number): number {
  return Math.max(0, Math.ceil(left - EPSILON));
}

export function hasPassed(deadline: number): boolean {
  return deadline - now() <= EPSILON;
}

/** Calls `ring` on a later turn once `deadline` has passed. An infinite deadline holds no host timer. */
export class Alarm {
  #handle: Partial<NodeJS.Timeout> | undefined;
  /** The partner of the `setTimeout` that made the handle, and the fakes that were on then. */
  #clear: ((handle: never) => void) | undefined;
  #fakes: object | undefined;
  /** In a simulation it has this, and none of the above. */
  readonly #cancelSimulated: (() => void) | undefined;

  /** @param holds Whether it keeps the process alive. */
  constructor(
    private readonly deadline: number,
    private readonly ring: () => void,
    private readonly holds = true,
  ) {
    if (deadline === Infinity) return;
    const run = simulation();
    if (run) this.#cancelSimulated = run.setAlarm(deadline, ring);
    else this.#arm();
  }

  /** Whether it is set on a timer of Node's own, and not a fake's, jsdom's or a browser's. */
  get isNodes(): boolean {
    return this.#fakes === undefined && this.#handle?.unref !== undefined;
  }

  /** A test can clear or replace its timers unseen. An owner that may outlive a test calls this as it gains a waiter. */
  renew(): void {
    if (this.#handle === undefined || !(this.#fakes || fakes.areOn)) return;
    this.cancel();
    this.#arm();
  }

  cancel(): void {
    this.#cancelSimulated?.();
    const clear = this.#clear;
    // Clearing a timer that node:test has dropped, or has fired, removes some other one.
    const isDropped = this.#fakes !== undefined && this.#fakes !== fakes.current;
    if (this.#handle !== undefined && !isDropped) clear!(this.#handle as never);
    this.#handle = undefined;
  }

  #arm(): void {
    const left = this.deadline - now();
    const delay = delayFor(left);
    const fire = (): void => {
      this.#handle = undefined;
      const early = this.deadline - now();
      // Far too early, or with no time gone, means a fake with no clock to read; then the timer is right.
      if (delay > LONGEST_HOST_DELAY || (early > EPSILON && early < Math.min(HOST_ROUNDING, left)))
        return this.#arm();
      fakes.reach(this.deadline);
      this.ring();
    };
    this.#clear = clearTimeout;
    this.#fakes = fakes.current;
    this.#handle = setTimeout(fire, Math.min(delay, LONGEST_HOST_DELAY));
    if (!this.holds) this.#handle?.unref?.();
  }
}
