/**
 * The distributions from which a seed draws its picks. Every method returns a pick: a whole number, where 0 is what
 * natural order does.
 *
 * Whether `explore` finds a race partly depends on luck, so a change in the draws can change a user's result. The
 * draws of a test that uses neither `sim.wrap` nor `lateTimers` must therefore stay as they are, in the same order.
 * Those two features draw only once they are used.
 */
import { seededRandom } from './random.js';

/** A delay in the ready queue is counted in fractions of a step, so that it can end between two tasks that one step woke. */
export const STEP = 2 ** 16;
/** A task is passed over for at most this many steps, so a busy loop cannot starve it. */
export const MAX_TASK_DELAY = 256 * STEP;
/** How late `lateTimers` lets a timer be. */
export const MAX_LATE_MS = 100;
/** `sim.random` and `select` draw 32 bits. */
export const DRAW_RANGE = 2 ** 32;

/** Rare bugs need a timer to fire among busy tasks. */
const STEPS_THAT_TAKE_TIME = 1 / 5;
/** Most bugs need the timers of an instant to fire together, and some need a task to get in between them. */
const RUNS_THAT_SPLIT_TIMERS = 1 / 4;
/** Bugs cluster at the shortest and the longest wait, so this share of the draws picks one of those two. */
const EXTREMES = 1 / 4;
/**
 * In a run with slow calls, either all of them are aimed at timers, or none is. A call is "aimed" if it is timed to
 * end just as a timer fires.
 */
const RUNS_WITH = { aimedSlowness: 1 / 2, unaimedSlowness: 1 / 4 };
/** Only a step with a timer nearby can be aimed, so most runs can afford to aim many of those. */
const USUAL_AIM_CHANCE = 1 / 4;
/** More slow calls would add up to timeouts that only a real outage would trigger. */
const MAX_SLOW_CALLS = 3;
const RUNS_WITH_A_FAULT = 2 / 3;
/**
 * Most races need just one or two calls out of order. In a sparse run only those are delayed, but possibly for
 * long.
 */
const SPARSE = { maxDelays: 3, maxSteps: 1024 };
/** The other runs ignore the length that their seed carries, because they may be much longer than the natural run. */
const RUNS_THAT_USE_LENGTH = 3 / 4;
/** The sparsest runs disturb one event in 2^7, so that they can reach the end of a long test undisturbed. */
const MAX_SPARSENESS = 7;

/**
 * To disturb a few events anywhere in a test, a run has to know how many there are. That length is stored in the
 * seed, above its lowest 32 bits, so that the seed alone repeats the run.
 */
export const seedWithLength = (bits: number, events: number): number =>
  bits + Math.min(events, 2 ** 20) * 2 ** 32;

/**
 * How one run treats wrapped calls and late timers. Runs use different profiles, because no single mixture finds
 * every race.
 */
interface Profile {
  /** The order of calls: uniformly random at each step, ranked as tasks are, or natural except for a few. */
  readonly order: 'uniform' | 'ranked' | 'sparse';
  /**
   * Whether a slow call ends just after some timer. If not, its length is random, which can reach a deadline that
   * has no timer.
   */
  readonly aimsAtTimers: boolean;
  readonly sparseChance: number;
  readonly slowChance: number;
  readonly lateChance: number;
  /** How many calls that could fail come before the one that does. */
  callsUntilFault: number;
  delaysLeft: number;
}

export class Sampler {
  readonly #random: () => number;
  readonly #splitsTimers: boolean;
  #madeProfile: Profile | undefined;
  #slowCalls = 0;
  /** How much of the slowness so far was aimed at no timer. */
  #unaimedMs = 0;

  /** With no seed, only `pause` and `draw` return anything but 0. */
  constructor(private readonly seed: number | undefined) {
    this.#random = seededRandom(seed ?? -1);
    this.#splitsTimers = this.#happens(RUNS_THAT_SPLIT_TIMERS);
  }

  /**
   * How long a task waits in the ready queue. The delay is drawn once for each wake-up, which can hold one task
   * back for many steps. A fresh draw at each step would almost never do that, and one draw for each task would
   * rarely switch between two tasks.
   */
  taskDelay(): number {
    return this.seed === undefined ? 0 : this.#below(MAX_TASK_DELAY);
  }

  /** The same for the effect or the answer of a wrapped call, while `ready` other steps are in the queue. */
  callDelay(ready: number): number {
    if (this.seed === undefined) return 0;
    const { order, sparseChance } = this.#profile;
    if (order === 'ranked') return this.taskDelay();
    // An exponential delay has no memory, so each of the ready calls is about as likely to be next.
    if (order === 'uniform') return Math.floor(-Math.log(1 - this.#random()) * (ready + 1) * STEP);
    if (!this.#happens(sparseChance) || this.#profile.delaysLeft-- <= 0) return 0;
    return this.#logUniform(SPARSE.maxSteps) * STEP;
  }

  /** 1 if a ready task goes before a timer that is due. */
  overtakesTimer(): number {
    return Number(this.#splitsTimers && this.#happens(1 / 2));
  }

  /** 1 if a millisecond passes before the next task resumes. */
  takesTime(): number {
    return Number(this.#happens(STEPS_THAT_TAKE_TIME));
  }

  /** The milliseconds of a `sim.pause`. */
  pause(maxMs: number): number {
    if (this.#random() < EXTREMES) return this.#random() < 1 / 2 ? 0 : maxMs;
    return this.#below(maxMs + 1);
  }

  /** 1 more than a random number below `DRAW_RANGE`. */
  draw(): number {
    return 1 + this.#below(DRAW_RANGE);
  }

  /** The seed of `Math.random`. */
  mathSeed(): number {
    return this.seed === undefined ? 0 : 1 + (this.seed % DRAW_RANGE);
  }

  /**
   * How many milliseconds a wrapped call is slow by, up to `maxMs`. `timersWithin` says how far off each pending
   * timer is. Slowness that is not aimed at a timer adds up to at most `maxMs`, so it cannot trigger a timeout that
   * is far away.
   */
  slowness(maxMs: number, timersWithin: (ms: number) => number[]): number {
    if (this.seed === undefined || maxMs === 0 || this.#slowCalls === MAX_SLOW_CALLS) return 0;
    if (!this.#happens(this.#profile.slowChance)) return 0;
    const ms = this.#profile.aimsAtTimers ? this.#aim(maxMs, timersWithin(maxMs)) : this.#unaimed(maxMs);
    if (ms > 0) this.#slowCalls++;
    return ms;
  }

  /** Which of `count` ways to fail a call takes, from 1, or 0 for none. A run has at most one fault. */
  fault(count: number): number {
    if (this.seed === undefined || this.#profile.callsUntilFault-- !== 0) return 0;
    return 1 + this.#below(count);
  }

  /** The milliseconds by which a timer is late. */
  lateness(): number {
    if (this.seed === undefined || !this.#happens(this.#profile.lateChance)) return 0;
    return this.#logUniform(MAX_LATE_MS);
  }

  /**
   * A delay that ends in the same instant as a timer, so as to race with what the timer starts, or one millisecond
   * later. Nearer timers are likelier.
   */
  #aim(maxMs: number, distances: number[]): number {
    if (distances.length === 0) return 0;
    const distance = distances[this.#logUniform(distances.length) - 1]!;
    return Math.min(Math.max(1, distance + this.#below(2)), maxMs);
  }

  #unaimed(maxMs: number): number {
    const left = maxMs - this.#unaimedMs;
    if (left <= 0) return 0;
    const ms = [left, 1 + this.#below(left), this.#logUniform(left)][this.#below(3)]!;
    this.#unaimedMs += ms;
    return ms;
  }

  get #profile(): Profile {
    return (this.#madeProfile ??= {
      order: (['uniform', 'ranked', 'sparse'] as const)[this.#below(3)]!,
      sparseChance: this.#someChance(),
      delaysLeft: 1 + this.#below(SPARSE.maxDelays),
      ...this.#slownessProfile(),
      lateChance: this.#happens(1 / 2) ? 1 / 2 : this.#someChance(),
      callsUntilFault: this.#happens(RUNS_WITH_A_FAULT) ? this.#someIndex() : Infinity,
    });
  }

  #slownessProfile(): Pick<Profile, 'aimsAtTimers' | 'slowChance'> {
    const share = this.#random() - RUNS_WITH.aimedSlowness;
    if (share < 0)
      return { aimsAtTimers: true, slowChance: this.#happens(2 / 3) ? USUAL_AIM_CHANCE : this.#someChance() };
    return { aimsAtTimers: false, slowChance: share < RUNS_WITH.unaimedSlowness ? this.#someChance() : 0 };
  }

  /**
   * The chance of disturbing each event. It is at most 1 in 2, and if the length is known it disturbs about one to
   * three events.
   */
  #someChance(): number {
    const length = this.#length();
    if (length > 0) return Math.min(1 / 2, 4 ** this.#random() / (2 * length));
    // Most tests are short, so the higher chances are likelier.
    return 2 ** -(1 + (MAX_SPARSENESS - 1) * this.#random() ** 2);
  }

  /** The index of one event, which is uniformly random if the length is known. */
  #someIndex(): number {
    const length = this.#length();
    return length > 0 ? this.#below(length) : this.#logUniform(2 ** MAX_SPARSENESS) - 1;
  }

  /** The number of events that the seed carries, or 0 if it is unknown or is to be ignored this time. */
  #length(): number {
    return this.#happens(RUNS_THAT_USE_LENGTH) ? Math.floor(this.seed! / 2 ** 32) : 0;
  }

  /** From 1 to `max`, with each order of magnitude as likely as the next. */
  #logUniform(max: number): number {
    return Math.floor((max + 1) ** this.#random());
  }

  #below(limit: number): number {
    return Math.floor(this.#random() * limit);
  }

  #happens(chance: number): boolean {
    return this.seed !== undefined && this.#random() < chance;
  }
}
