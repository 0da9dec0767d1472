/**
 * The single source of every choice that a run makes. Each choice is a "pick". Invariants:
 *
 * - A pick is a whole number. 0 is what natural order does, and a smaller number is closer to natural order.
 * - A seeded run draws its picks from a `Sampler`, and a replay looks them up. Either way, every pick that is not 0
 *   is recorded.
 * - A pick's key comes from its operation's position in its own call chain, not in the whole run. So dropping the
 *   picks of one chain does not change the meaning of the others, which is what makes shrinking work.
 */
import { deriveKey } from './random.js';
import { Sampler } from './sampler.js';

/** The position of a kind in this list is part of each key. */
const KINDS = [
  'delay', // How long a ready step waits in the queue.
  'overtake', // Whether it goes before a timer that is due.
  'busy', // The milliseconds that pass before it.
  'pause', // The milliseconds of a `sim.pause`.
  'slow', // The milliseconds by which a wrapped call is slow.
  'fault', // How a wrapped call fails.
  'late', // The milliseconds by which a timer is late.
  'draw', // A random number of `sim.random` or `select`.
  'mathSeed', // The seed of `Math.random`.
  // Whether a call chain waits until the others have ended. Only `#isolate` in investigate.ts sets this, never a
  // seed.
  'postpone',
] as const;

export type PickKind = (typeof KINDS)[number];

/** A run with more picks would take too long to shrink, and its seed still repeats it. */
const MAX_RECORDED = 200_000;

/** What a pick is about, such as an operation. */
export class PickOwner {
  /** Its picks that are not 0, and that no step in the journal shows yet. */
  unshown: Pick[] | undefined;
  #counts: number[] | undefined;
  #children = 0;

  constructor(readonly key: number) {}

  /** The key of its next pick of a kind. */
  nextKey(kind: PickKind): number {
    const [counts, index] = [(this.#counts ??= KINDS.map(() => 0)), KINDS.indexOf(kind)];
    return this.keyOf(kind, counts[index]!++);
  }

  keyOf(kind: PickKind, count = 0): number {
    return deriveKey(this.key, -1 - (count * KINDS.length + KINDS.indexOf(kind)));
  }

  /** The key of the next owner that derives from this one. */
  nextChildKey(): number {
    return deriveKey(this.key, this.#children++);
  }
}

export interface Pick {
  readonly key: number;
  readonly kind: PickKind;
  readonly value: number;
  readonly owner: PickOwner;
}

/** Where a run gets its picks: from `values` if there are any, and otherwise from `seed`. */
export interface PickSource {
  /** Whether tasks pass through the ready queue. In natural order they resume as soon as their operation ends. */
  readonly isScheduled: boolean;
  readonly seed?: number | undefined;
  /** By key. A pick that is missing is 0. */
  readonly values?: ReadonlyMap<number, number> | undefined;
}

export const seeded = (seed: number | undefined): PickSource => ({ isScheduled: seed !== undefined, seed });

export class Picks {
  /** The picks that were not 0, in order. */
  readonly made: Pick[] = [];
  /** How many wrapped calls and timers there were that a pick could have delayed or failed. */
  events = 0;
  readonly #sampler: Sampler;

  constructor(private readonly source: PickSource) {
    this.#sampler = new Sampler(source.seed);
  }

  pick(owner: PickOwner, kind: PickKind, sample: (sampler: Sampler) => number): number {
    const [key, { values }] = [owner.nextKey(kind), this.source];
    const value = values ? (values.get(key) ?? 0) : sample(this.#sampler);
    if (value === 0) return 0;
    const pick = { key, kind, value, owner };
    if (this.made.length < MAX_RECORDED) this.made.push(pick);
    (owner.unshown ??= []).push(pick);
    return value;
  }
}
