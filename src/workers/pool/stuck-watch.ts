import { warn } from '../../internal/host.js';
import type { PoolThread } from './pool-thread.js';

/** How long every thread must sleep on shared objects, with tasks queued, to be called stuck. */
const STUCK_MS = 750;

/** Warns once if a pool's running tasks seem to wait for its queued ones. */
export class StuckWatch {
  #sleeps = '';
  #since = 0;
  #hasWarned = false;

  /** @param threads None, if no task is queued. */
  look(threads: readonly PoolThread[], places: number, now: number): void {
    const each = threads.map(({ jobs, status }) => (jobs.size < places ? -1 : status.sleep));
    const sleeps = each.includes(-1) ? '' : each.join();
    if (sleeps !== this.#sleeps) [this.#sleeps, this.#since] = [sleeps, now];
    if (sleeps === '' || this.#hasWarned || now - this.#since < STUCK_MS) return;
    this.#hasWarned = true;
    warn(
      'every pool thread is waiting on a shared channel or lock while other tasks are queued: ' +
        'if they wait for those tasks, raise tasksPerThread or threads',
    );
  }
}
