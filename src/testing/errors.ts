import type { BlockedWait } from '../channel/diagnostics/track-waits.js';
import { defineField } from '../internal/define-field.js';

/** How a simulated run can fail. */
export type SimulationErrorCode = 'ERR_DEADLOCK' | 'ERR_LEAK' | 'ERR_TEST_FAILED' | 'ERR_STEP_LIMIT';

/**
 * An operation that was waiting when a run failed. For a task that is stuck on a plain promise, `operation` is
 * `'go'`. For a wrapped call it is a name such as `'db.get'`, and for a leaked timer it is the function that set
 * it.
 */
export interface SimulatedWait extends BlockedWait {
  /**
   * For a wait on a lock: the stack trace of where the lock was taken. Several holders are separated by a blank
   * line.
   */
  holder?: string;
}

/** A simulated run failed. The message says who waits for whom, and how to repeat the run. */
export class SimulationError extends Error {
  /** The class's name. */
  override readonly name = 'SimulationError';
  /** A stable code for this kind of failure. With `ERR_TEST_FAILED`, `cause` is what was thrown. */
  readonly code: SimulationErrorCode;
  /**
   * `simulate(test, { seed })` repeats the run as it was first found. It is `undefined` for natural order, and for
   * a shrunk replay.
   */
  readonly seed: number | undefined;
  /** `simulate(test, { replay })` repeats the run that the message shows, which `explore` has shrunk. */
  readonly replay: string;
  /** The waits that had not ended, longest first. */
  declare readonly blocked: SimulatedWait[];

  /** Only the library creates one. */
  constructor(
    message: string,
    details: Pick<SimulationError, 'code' | 'seed' | 'blocked'> & { cause?: unknown; replay?: string },
  ) {
    super(message, details);
    this.code = details.code;
    this.seed = details.seed;
    this.replay = details.replay ?? '';
    // Not enumerable, because printing the error would otherwise repeat the message in a less readable form.
    defineField(this, 'blocked', details.blocked, false);
  }
}

export function misuse(message: string): Error {
  return Object.assign(new Error(message), { code: 'ERR_SIMULATION_MISUSE' });
}
