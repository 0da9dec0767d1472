/** Turns an uncaught error in a run into that run's failure, and hides it from the process and the test runner. */
import { runInThisContext } from 'node:vm';
import { DuplicateErrorFilter } from '../../internal/duplicate-error.js';
import { currentRun, type Run } from '../run.js';
import { patch } from './patch.js';

/** Returns a function that undoes it. */
export function catchUncaught(): () => void {
  // jest gives a test a copy of `process`, to which Node reports nothing.
  const host = runInThisContext('process') as NodeJS.Process;
  const emit = host.emit as (...args: unknown[]) => boolean;
  const rejections = new WeakMap<object, Run>();
  const duplicates = new DuplicateErrorFilter();

  function isOurs(event: unknown, first: unknown, second: unknown): boolean {
    if (event === 'rejectionHandled')
      return rejections.get(first as object)?.journal.uncaught.delete(first) ?? false;
    if (event === 'uncaughtException' && duplicates.isDuplicate(first)) return true;
    const run = event === 'unhandledRejection' || event === 'uncaughtException' ? currentRun() : undefined;
    if (run === undefined) return false;
    if (event === 'unhandledRejection') {
      rejections.set(second as object, run);
      run.noteUncaught(second, first);
    } else if (second !== 'unhandledRejection') {
      // Under `--unhandled-rejections=strict`, a rejection is reported as both events.
      run.noteUncaught({}, first);
      duplicates.remember(first);
    }
    return true;
  }

  // Adding a listener would not do, because the test runner's listener would see the error as well.
  return patch(host, 'emit', function (this: unknown, ...args: unknown[]) {
    return isOurs(args[0], args[1], args[2]) || emit.apply(this, args);
  });
}
