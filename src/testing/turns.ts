import { nextTurn } from '../internal/time/next-turn.js';

/** A pass of the event loop costs as much as a step. Node runs all promises and ticks between the callbacks of one pass. */
const TURNS_IN_A_PASS = 16;

/** Calls one callback again and again, each time after every promise and `nextTick` has run its course. */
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
