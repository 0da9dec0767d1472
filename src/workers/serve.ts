import { typeError } from '../internal/check.js';
import { isUserWorker } from './pool/hosts/user-worker.js';
import { connect } from './pool/in-thread/connect.js';
import { addServed, served } from './pool/in-thread/tasks.js';
import { runStep } from './sort/steps/on-thread.js';

/**
 * Offers an object's functions as the tasks of the pool that started this thread. A module that is started by the
 * `worker` option must call it. Outside a pool thread it only returns its argument, so the main program can import
 * the module or its type.
 */
export function serve<Tasks extends object>(tasks: Tasks): Tasks {
  if (typeof tasks !== 'object' || tasks === null) throw typeError('tasks', 'an object of functions', tasks);
  if (served.value === undefined && isUserWorker()) connect(() => served.value!, runStep);
  addServed(tasks);
  return tasks;
}
