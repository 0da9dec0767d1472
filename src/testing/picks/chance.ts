/** The random numbers of a run. */
import { PickOwner, type Picks } from './picks.js';
import { deriveKey, KEY_RANGE } from './random.js';
import { DRAW_RANGE } from './sampler.js';

export class Chance {
  #mathSeed: number | undefined;

  constructor(private readonly picks: Picks) {}

  /** For `select`. With no pick it tries its cases in order. */
  choose(draw: PickOwner): number {
    return this.#draw(draw) ?? 0;
  }

  /** For `sim.random`. With no pick the value still looks random, since a program may loop until two of them differ. */
  random(draw: PickOwner): number {
    return this.#draw(draw) ?? draw.key / KEY_RANGE;
  }

  /** For `Math.random`, which libraries call by the thousand. All of its values come of one pick. */
  mathRandom(owner: PickOwner): number {
    this.#mathSeed ??= this.picks.pick(new PickOwner(0), 'mathSeed', (sampler) => sampler.mathSeed());
    return deriveKey(owner.nextKey('mathSeed'), this.#mathSeed) / KEY_RANGE;
  }

  /** Each draw owns a pick, so shrinking can tell which ones matter. */
  #draw(draw: PickOwner): number | undefined {
    const value = this.picks.pick(draw, 'draw', (sampler) => sampler.draw());
    return value === 0 ? undefined : ((value - 1) % DRAW_RANGE) / DRAW_RANGE;
  }
}
