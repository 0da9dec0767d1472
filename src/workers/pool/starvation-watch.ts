import { warn } from '../../internal/host.js';
import type { PoolThread } from './pool-thread.js';

/** A pool counts as starved once every thread has slept on shared objects for this long while tasks are queued. */
const STARVED_MS = 750;

/**
 * Warns if a pool's running tasks seem to be waiting for its queued ones, or for a stream's reader. Each warning is
 * printed once.
 */
export class StarvationWatch {
  #sleeps = '';
  #since = 0;
  readonly #warned = new Set<string>();

  /** @param threads Empty if no task is queued. */
  check(threads: readonly PoolThread[], slots: number, now: number): void {
    const each = threads.map(({ jobs, status }) => (jobs.size < slots ? -1 : status.sleep));
    const sleeps = each.includes(-1) ? '' : each.join();
    if (sleeps !== this.#sleeps) [this.#sleeps, this.#since] = [sleeps, now];
    if (sleeps === '' || now - this.#since < STARVED_MS) return;
    const warning = warningFor(threads);
    if (this.#warned.size < this.#warned.add(warning).size) warn(warning);
  }
}

function warningFor(threads: readonly PoolThread[]): string {
  const tasks = threads.flatMap(({ jobs }) => [...jobs.values()].map(({ task }) => task));
  const unread = new Set(tasks.filter(({ stream }) => stream?.isUnread()).map(({ name }) => `"${name}"`));
  if (unread.size === 0) {
    return (
      'every pool thread is waiting on a shared channel or lock while other tasks are queued: ' +
      'if they wait for those tasks, raise tasksPerThread or threads'
    );
  }
  return (
    `every pool thread is waiting while other tasks are queued, and nobody is reading the stream of ${[...unread].join(' or ')}: ` +
    'read it or close it, or raise tasksPerThread or threads'
  );
}
