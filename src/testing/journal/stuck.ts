/** Which tasks are stuck, and whether anything outside the run might still wake them. */
import type { Journal, PendingWait } from './journal.js';
import { endsOf } from './steps.js';
import type { Task } from './task.js';

/** A wait, or a task that is not in any of the library's waits. */
export interface Stuck {
  readonly task: Task;
  readonly pending?: PendingWait;
}

/** What can end a wait: the run's own tasks and timers, a plain promise, or a remote thread or server. */
export function sourceOf(
  { operation, subject, waker }: PendingWait,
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

/** Whether some task is waiting for something that the run cannot see, such as a file or a thread. */
export function mayBeWokenFromOutside(journal: Journal): boolean {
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
