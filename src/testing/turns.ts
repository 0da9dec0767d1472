import { nextTurn } from '../internal/time/next-turn.js';

/**
 * One pass of the event loop costs as much as a step, so several immediates share a pass. Node runs all microtasks
 * and ticks between them.
 */
const TURNS_IN_A_PASS = 16;

/** Calls one callback repeatedly, each time after all microtasks and `nextTick` callbacks have run. */
export class Turns {
  #queued = 0;
  #isWanted = false;

  constructor(private readonly callback: () => void) {}

  ask(): void {
    this.#isWanted = true;
    if (this.#queued > 0) return;
    for (; this.#queued < TURNS_IN_A_PASS; this.#queued++) nextTurn(this.#take);
  }

  readonly #take = (): void => {
    this.#queued--;
    if (!this.#isWanted) return;
    this.#isWanted = false;
    this.callback();
  };
}
