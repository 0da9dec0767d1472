/** Who is stuck, and whether anything outside the run might still wake them. */
import type { Journal, Pending } from './journal.js';
import { endsOf } from './steps.js';
import type { Task } from './task.js';

/** A wait, or a task that is in none of ours. */
export interface Stuck {
  readonly task: Task;
  readonly pending?: Pending;
}

/** Who can end a wait: the run's own tasks and timers, a plain promise, or a thread or a server. */
export function sourceOf(
  { operation, subject, waker }: Pending,
  journal: Journal,
): 'run' | 'promise' | 'remote' {
  if (waker !== undefined) return waker === 'promise' || waker === 'calls' ? 'promise' : 'run';
  const ends = endsOf(operation, subject).map(([end]) => end);
  const isLocal = ends.every(
    ({ kind, signal, promise }) => signal || promise || kind === 'channel' || kind === 'timer',
  );
  // A `select` has a list of cases, which may be empty.
  if (!isLocal || (ends.length === 0 && !Array.isArray(subject))) return 'remote';
  return ends.some(({ promise }) => promise && !journal.promisesOfTasks.has(promise)) ? 'promise' : 'run';
}

/** The waits, longest first, and then the tasks that have none. */
export function stuckIn({ waits, tasks }: Journal): Stuck[] {
  const waiting = [...waits.values()].map((pending) => ({ task: pending.owner.chain.task, pending }));
  const known = new Set(waiting.map(({ task }) => task));
  return [...waiting, ...[...tasks].filter((task) => !known.has(task)).map((task) => ({ task }))];
}

/** Whether a task is waiting for nothing that the run knows the end of, as for a file or a thread. */
export function mayHearFromOutside(journal: Journal): boolean {
  const all = stuckIn(journal);
  const accounted = new Set(
    all.filter(({ pending }) => pending && sourceOf(pending, journal) === 'run').map(({ task }) => task),
  );
  return all.some(
    ({ task, pending }) =>
      !accounted.has(task) &&
      task.ready === 0 &&
      (pending || (task.state === 'running' && task.liveTasksAwaited.length === 0)),
  );
}
