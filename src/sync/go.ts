import { checkFunction } from '../internal/check.js';
import { simulation, type Named } from '../internal/simulation.js';
import { finished } from '../internal/time-slice.js';

type Task<Args extends unknown[], R> = (...args: Args) => R | PromiseLike<R>;

/** `launch(fn)`, which a simulation takes for the start of a task, in `group` if there is one. */
export function asTask<Args extends unknown[], R, Launched>(
  fn: Task<Args, R>,
  launch: (fn: Task<Args, R>) => Launched,
  group?: Named,
): Launched {
  const run = simulation();
  return run ? run.spawn(fn, launch, group) : launch(fn);
}

export async function start<Args extends unknown[], R>(fn: Task<Args, R>, args: Args): Promise<R> {
  checkFunction('fn', fn);
  await finished();
  return fn(...args);
}

/**
 * Go's `go`: calls `fn(...args)` once the caller's synchronous code has run, and gives a promise of its
 * result. As with a panic, an error that nobody handles ends the process.
 */
export function go<Args extends unknown[], R>(
  fn: (...args: Args) => R | PromiseLike<R>,
  ...args: Args
): Promise<R> {
  const run = simulation();
  return run && typeof fn === 'function' ? run.spawn(fn, (task) => start(task, args)) : start(fn, args);
}
