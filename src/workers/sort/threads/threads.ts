import type { Permits } from '../../../internal/permits.js';
import type { AnyStep } from '../steps/any-step.js';

/** The result of a step that a thread has run. */
export interface Done {
  result?: unknown;
}

/** The interface to the threads that a sort runs on: a user's pool, or the sort's own threads in Node or a browser. */
export interface Threads {
  /** The maximum number that work at once. */
  readonly size: number;
  /** How many have started. */
  readonly ready: number;
  /** One permit for each thread. Sorts wait for these, which limits how much scratch memory is in use. */
  readonly turns: Permits;
  /** Starts threads ahead of the steps that will need them, until there are `count`. */
  start(count: number): void;
  /**
   * Runs a step on a thread, and interrupts it if `signal` aborts. It settles only once that thread has stopped
   * writing. If no thread can take the step, it does nothing and resolves with `undefined`.
   */
  run(step: AnyStep, signal: AbortSignal): Promise<Done | undefined>;
}
