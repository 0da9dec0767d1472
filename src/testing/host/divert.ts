/**
 * A diverted function behaves according to its caller. A task of the run gets the virtual version. Anyone else,
 * such as the test runner, gets what was there before, whether real or another tool's fake. So a module that keeps
 * a reference to one of these functions still works after the run.
 */
import { currentRun, type Run } from '../run.js';
import { intercept, NOT_OURS } from './patch.js';

/** The virtual version of a function. It may return `NOT_OURS`. `this` calls the function that it replaces. */
export type Virtual = (this: (...args: unknown[]) => never, run: Run, ...args: never[]) => unknown;

/** Returns the functions that undo it. */
export function divert(owner: object, virtuals: Record<string, Virtual>): (() => void)[] {
  return Object.entries(virtuals).map(([name, virtual]) =>
    intercept(owner, name, (args, callHost) => {
      const run = currentRun();
      return run ? virtual.call(callHost, run, ...args) : NOT_OURS;
    }),
  );
}
