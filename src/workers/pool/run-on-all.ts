/**
 * A `runOnAll` makes as many calls as the pool may have threads. They are reserved for the oldest threads that have
 * not run one. So a replacement thread takes the call of a thread that has died, but never that of one which is
 * just busy.
 */
import type { Job, TaskCall } from './job.js';
import type { PoolThread } from './pool-thread.js';

/** @param calls The calls that are waiting, oldest first. The calls of one `runOnAll` share their `task` object. */
export function callReservedFor(
  thread: PoolThread,
  threads: readonly PoolThread[],
  calls: Iterable<Job>,
): Job | undefined {
  let task: TaskCall | undefined;
  let reservedForOlder = 0;
  for (const call of calls) {
    const reached = call.task.reached!;
    if (reached.has(thread.number)) continue;
    if (call.task !== task) {
      task = call.task;
      reservedForOlder = threads.filter(
        (other) => other.number < thread.number && isOwed(other, reached),
      ).length;
    }
    if (reservedForOlder-- === 0) return call;
  }
  return undefined;
}

const isOwed = (thread: PoolThread, reached: ReadonlySet<number>): boolean =>
  thread.isCounted && thread.state !== 'stopping' && !reached.has(thread.number);
