import type { Permits } from '../../../internal/permits.js';
import type { AnyStep } from '../steps/any-step.js';

/** A step that a thread has run. */
export interface Done {
  result?: unknown;
}

/** All that a sort knows of where it runs: on a user's pool, or on its own threads in Node or a browser. */
export interface Threads {
  /** The most that work at once. */
  readonly size: number;
  /** How many have started. */
  readonly ready: number;
  /** One permit for each thread. Sorts take turns with them, which bounds their scratch memory. */
  readonly turns: Permits;
  /** Starts threads ahead of the steps that will need them, until there are `count`. */
  start(count: number): void;
  /**
   * Runs a step on a thread, and cuts it short if `signal` aborts. However it ends, it settles only once that
   * thread writes no more. It resolves with `undefined`, and nothing done, if no thread can take the step.
   */
  run(step: AnyStep, signal: AbortSignal): Promise<Done | undefined>;
}
