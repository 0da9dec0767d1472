/** The random numbers of a run. */
import { PickOwner, type Picks } from './picks.js';
import { deriveKey, KEY_RANGE } from './random.js';
import { DRAW_RANGE } from './sampler.js';

export class Chance {
  #mathSeed: number | undefined;

  constructor(private readonly picks: Picks) {}

  /** For `select`. With no pick, `select` tries its cases in order. */
  choose(draw: PickOwner): number {
    return this.#draw(draw) ?? 0;
  }

  /**
   * For `sim.random`. With no pick the value must still look random, because a program may loop until two values
   * differ.
   */
  random(draw: PickOwner): number {
    return this.#draw(draw) ?? draw.key / KEY_RANGE;
  }

  /** For `Math.random`, which libraries call thousands of times. All of its values derive from one pick. */
  mathRandom(owner: PickOwner): number {
    this.#mathSeed ??= this.picks.pick(new PickOwner(0), 'mathSeed', (sampler) => sampler.mathSeed());
    return deriveKey(owner.nextKey('mathSeed'), this.#mathSeed) / KEY_RANGE;
  }

  /** Each draw has its own pick, so shrinking can tell which ones matter. */
  #draw(draw: PickOwner): number | undefined {
    const value = this.picks.pick(draw, 'draw', (sampler) => sampler.draw());
    return value === 0 ? undefined : ((value - 1) % DRAW_RANGE) / DRAW_RANGE;
  }
}
