/**
 * Which of the ready tasks goes next: in natural order the first to be ready, and under a seed the one that drew the
 * lowest rank as it became ready.
 *
 * A rank for each wake-up can hold one task back for many steps, which a fresh draw at each step almost never does. A rank
 * for each task would seldom switch between two of them, and so would hide bugs in the order of locks.
 */
import { seededRandom } from './random.js';

/** Ranks grow with each step, so that this many pass over a task at most, and a busy loop cannot starve it. */
const LONGEST_DELAY = 256;
/** Rare bugs need a timer to fire among busy tasks. Much more time would expire timeouts that no real run comes near. */
const STEPS_THAT_TAKE_TIME = 1 / 5;
/** Most bugs need the timers of an instant to fire together, and some need a task to get in between them. */
const RUNS_WITH_LATE_TIMERS = 1 / 4;

export class Schedule {
  readonly isSeeded: boolean;
  readonly random: () => number;
  readonly #hasLateTimers: boolean;
  /** The lowest rank is last. */
  readonly #ready: { rank: number; go(): void }[] = [];
  #released = 0;

  constructor(seed: number | undefined) {
    this.isSeeded = seed !== undefined;
    this.random = seededRandom(seed ?? -1);
    this.#hasLateTimers = this.#happens(RUNS_WITH_LATE_TIMERS);
  }

  get isEmpty(): boolean {
    return this.#ready.length === 0;
  }

  /** @param delay From 0, to go before all that become ready later, to 1, to go after those that are ready now. */
  add(go: () => void, delay = this.isSeeded ? this.random() : 0): void {
    const rank = this.#released + delay * LONGEST_DELAY;
    let [low, high] = [0, this.#ready.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#ready[middle]!.rank > rank) low = middle + 1;
      else high = middle;
    }
    this.#ready.splice(low, 0, { rank, go });
  }

  release(): void {
    this.#released++;
    this.#ready.pop()?.go();
  }

  /** Whether a millisecond passes before the next task goes on. */
  takesTime(): boolean {
    return this.#happens(STEPS_THAT_TAKE_TIME);
  }

  /** Whether a ready task goes before a timer that is due. */
  overtakesTimer(): boolean {
    return this.#hasLateTimers && !this.isEmpty && this.#happens(1 / 2);
  }

  #happens(chance: number): boolean {
    return this.isSeeded && this.random() < chance;
  }
}
