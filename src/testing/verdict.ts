/** Whether a run that has stopped has failed, and how. */
import type { SimulationErrorCode } from './errors.js';
import type { Journal, Thrown } from './journal/journal.js';
import type { Step } from './journal/steps.js';
import type { Task } from './journal/task.js';

export interface Verdict {
  readonly code: SimulationErrorCode;
  /** For `ERR_TEST_FAILED`. It is the test's own error if it has no `owner`. */
  readonly thrown?: Partial<Thrown> & { error: unknown };
  /** For `ERR_LEAK` with `leakedTimers`: the steps that set them. */
  readonly leakedTimers?: Step[];
}

interface Ending {
  readonly journal: Journal;
  readonly test: Task;
  readonly isOutOfSteps: boolean;
  readonly reportsTimers: boolean;
}

/** Returns `undefined` for a pass. */
export function verdictOf({ journal, test, isOutOfSteps, reportsTimers }: Ending): Verdict | undefined {
  // An error takes priority, because it may be why the other tasks are stuck.
  const [uncaught] = journal.uncaught.values();
  const thrown = test.failure ?? uncaught;
  if (thrown) return { code: 'ERR_TEST_FAILED', thrown };
  if (isOutOfSteps) return { code: 'ERR_STEP_LIMIT' };
  if (test.state !== 'ended') return { code: 'ERR_DEADLOCK' };

  const leakedTimers = reportsTimers ? [...journal.heldTimers.values()] : [];
  const hasWaits = [...journal.waits.values()].some(({ mayOutlastTest }) => !mayOutlastTest);
  if (hasWaits || journal.tasks.size > 0 || leakedTimers.length > 0)
    return { code: 'ERR_LEAK', leakedTimers };

  // Only now is it certain that no task was about to wait for the group.
  const [unawaited] = journal.unawaitedErrors;
  return unawaited && { code: 'ERR_TEST_FAILED', thrown: unawaited };
}
