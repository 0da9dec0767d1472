import type { BlockedWait } from '../channel/diagnostics/track-waits.js';

/** How a simulated run can fail. */
export type SimulationErrorCode = 'ERR_DEADLOCK' | 'ERR_LEAK' | 'ERR_TEST_FAILED' | 'ERR_STEP_LIMIT';

/** An operation that was waiting when a run failed. A task that is stuck on a plain promise has the operation `'go'`. */
export interface SimulatedWait extends BlockedWait {
  /** For a wait on a lock: where it was taken, a frame a line. A blank line parts several holders. */
  holder?: string;
}

/** A simulated run failed. The message says who waits for whom, and how to repeat the run. */
export class SimulationError extends Error {
  /** The class's name. */
  override readonly name = 'SimulationError';
  /** Names the kind of failure, and never changes. With `ERR_TEST_FAILED`, `cause` is what was thrown. */
  readonly code: SimulationErrorCode;
  /** `simulate(test, { seed })` repeats the run. It is `undefined` for the natural order. */
  readonly seed: number | undefined;
  /** The waits that had not ended, longest first. */
  declare readonly blocked: SimulatedWait[];

  /** Made by the library. */
  constructor(
    message: string,
    details: Pick<SimulationError, 'code' | 'seed' | 'blocked'> & { cause?: unknown },
  ) {
    super(message, details);
    this.code = details.code;
    this.seed = details.seed;
    // Not enumerable, or printing the error would repeat the message in a harder form.
    Object.defineProperty(this, 'blocked', { value: details.blocked, writable: true, configurable: true });
  }
}

export function misuse(message: string): Error {
  return Object.assign(new Error(message), { code: 'ERR_SIMULATION_MISUSE' });
}
