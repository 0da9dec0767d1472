import { typeError } from '../internal/check.js';
import { isUserWorker } from './pool/hosts/user-worker.js';
import { connect } from './pool/in-thread/connect.js';
import { addServed, served } from './pool/in-thread/tasks.js';
import { runStep } from './sort/steps/on-thread.js';

/**
 * Offers an object's functions as the tasks of the pool that started this thread. A module that is started by the
 * `worker` option must call it. Outside a pool thread it only returns its argument, so the main program can import
 * the module or its type.
 *
 * @throws `TypeError` if `tasks` is not an object.
 * @example
 * ```ts
 * // file: tasks.ts
 * import { serve } from 'millrace';
 *
 * export const tasks = serve({ square: (n: number) => n * n });
 * ```
 * ```ts
 * import { Worker } from 'worker_threads';
 * import { WorkerPool } from 'millrace';
 * import type { tasks } from './tasks.js';
 *
 * const pool = new WorkerPool<typeof tasks>({ worker: () => new Worker(new URL('./tasks.js', import.meta.url)) });
 * console.log(await pool.run('square', [7]));
 * // Output:
 * // 49
 * ```
 */
export function serve<Tasks extends object>(tasks: Tasks): Tasks {
  if (typeof tasks !== 'object' || tasks === null) throw typeError('tasks', 'an object of functions', tasks);
  if (served.value === undefined && isUserWorker()) connect(() => served.value!, runStep);
  addServed(tasks);
  return tasks;
}
