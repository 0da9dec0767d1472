/**
 * Each call of a diverted function goes by who makes it: a task of the run gets the virtual one, and anyone else, such as the
 * test runner, gets what was there before, be it real or another tool's fake. So a module that keeps one of these functions
 * goes on working after the run.
 */
import { currentRun, type Run } from '../run.js';
import { intercept, NOT_OURS } from './patch.js';

/** It may return `NOT_OURS`. `this` calls the function that it replaces. */
export type Virtual = (this: (...args: unknown[]) => never, run: Run, ...args: never[]) => unknown;

/** Returns the ways to undo it. */
export function divert(owner: object, virtuals: Record<string, Virtual>): (() => void)[] {
  return Object.entries(virtuals).map(([name, virtual]) =>
    intercept(owner, name, (args, callHost) => {
      const run = currentRun();
      return run ? virtual.call(callHost, run, ...args) : NOT_OURS;
    }),
  );
}
