/** How a pool's thread ends: what its calls are told, and how long it is waited for. */
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { ThreadError } from '../errors.js';
import { messageOf } from '../portable-error.js';
import type { Host } from './hosts/host.js';
import type { ThreadState } from './thread-state.js';

/** An end that the pool did not choose. */
export interface Death {
  /** What the calls that it costs reject with. */
  error: unknown;
  /** The state that the thread was in. */
  during: ThreadState;
}

const FAILURES: Partial<Record<ThreadState, string>> = {
  starting: 'could not start',
  loading: 'died while loading its module',
};

export function deathOf(during: ThreadState, cause: unknown, explain: Host['explainEarlyDeath']): Death {
  const message = `a pool thread ${FAILURES[during] ?? 'died during a task'}: ${messageOf(cause)}`;
  return { error: explain?.(cause) ?? new ThreadError(message, { cause }), during };
}

/** A thread that is told to stop has a second to exit. It is counted in ticks, so a stall of this thread costs it little. */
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
