/** Makes an error that nobody catches in a run that run's failure, and keeps it from the process and the test runner. */
import { runInThisContext } from 'node:vm';
import { DuplicateErrorFilter } from '../../internal/duplicate-error.js';
import { currentRun, type Run } from '../run.js';
import { patch } from './patch.js';

/** Gives the way to undo it. */
export function catchUncaught(): () => void {
  // jest gives a test a copy of `process`, to which Node reports nothing.
  const host = runInThisContext('process') as NodeJS.Process;
  const emit = host.emit as (...args: unknown[]) => boolean;
  const rejections = new WeakMap<object, Run>();
  const echo = new DuplicateErrorFilter();

  function isOurs(event: unknown, first: unknown, second: unknown): boolean {
    if (event === 'rejectionHandled')
      return rejections.get(first as object)?.journal.uncaught.delete(first) ?? false;
    if (event === 'uncaughtException' && echo.isDuplicate(first)) return true;
    const run = event === 'unhandledRejection' || event === 'uncaughtException' ? currentRun() : undefined;
    if (run === undefined) return false;
    if (event === 'unhandledRejection') {
      rejections.set(second as object, run);
      run.noteUncaught(second, first);
    } else if (second !== 'unhandledRejection') {
      // Under `--unhandled-rejections=strict` a rejection comes as both events.
      run.noteUncaught({}, first);
      echo.remember(first);
    }
    return true;
  }

  // A listener of our own would not do, since the runner's would hear of the error as well.
  return patch(host, 'emit', function (this: unknown, ...args: unknown[]) {
    return isOurs(args[0], args[1], args[2]) || emit.apply(this, args);
  });
}
