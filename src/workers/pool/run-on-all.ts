/**
 * A `runOnAll` has as many calls as the pool may have threads. They are saved for the oldest threads that have not
 * had one. So a replacement never takes the call of a thread that is busy, and takes that of one that has died.
 */
import type { Job, Task } from './job.js';
import type { PoolThread } from './pool-thread.js';

/** @param calls Those that are waiting, oldest first. The calls of one `runOnAll` share their task. */
export function callSavedFor(
  thread: PoolThread,
  threads: readonly PoolThread[],
  calls: Iterable<Job>,
): Job | undefined {
  let task: Task | undefined;
  let savedForOlder = 0;
  for (const call of calls) {
    const reached = call.task.reached!;
    if (reached.has(thread.number)) continue;
    if (call.task !== task) {
      task = call.task;
      savedForOlder = threads.filter(
        (other) => other.number < thread.number && isOwed(other, reached),
      ).length;
    }
    if (savedForOlder-- === 0) return call;
  }
  return undefined;
}

const isOwed = (thread: PoolThread, reached: ReadonlySet<number>): boolean =>
  thread.isCounted && thread.state !== 'stopping' && !reached.has(thread.number);
