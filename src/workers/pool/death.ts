/** How a pool thread ends: the error for its calls, and how long the pool waits for it to exit. */
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { ThreadError } from '../errors.js';
import { messageOf } from '../portable-error.js';
import type { Host } from './hosts/host.js';
import type { ThreadState } from './thread-state.js';

/** An exit that the pool did not ask for. */
export interface ThreadDeath {
  /** The error that the affected calls reject with. */
  error: unknown;
  /** The state that the thread was in. */
  during: ThreadState;
}

const FAILURES: Partial<Record<ThreadState, string>> = {
  starting: 'could not start',
  loading: 'died while loading its module',
};

export function deathOf(
  during: ThreadState,
  cause: unknown,
  explain: Host['explainEarlyDeath'],
): ThreadDeath {
  const message = `a pool thread ${FAILURES[during] ?? 'died during a task'}: ${messageOf(cause)}`;
  return { error: explain?.(cause) ?? new ThreadError(message, { cause }), during };
}

/**
 * A thread that is told to stop has one second to exit. The second is counted in ticks, so that a stall of this
 * thread uses up only one tick of it.
 */
const GRACE_TICKS = 10;
const TICK_MS = 100;

export function exitsInTime(exited: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    let ticks = 0;
    const timer = new RealTimeTimer(() => (++ticks < GRACE_TICKS ? timer.set(TICK_MS) : resolve(false)));
    timer.set(TICK_MS);
    void exited.then(() => (timer.clear(), resolve(true)));
  });
}
