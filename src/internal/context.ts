import { checkFunction } from './check.js';
import { builtin } from './host.js';

/**
 * Makes `fn` run in the current `AsyncLocalStorage` context, whoever calls it. Every user function that is stored
 * for later passes through here, unless an `await` already carries the context to it.
 */
export function inThisContext<Args extends unknown[], R>(fn: (...args: Args) => R): (...args: Args) => R {
  const hooks = builtin('async_hooks');
  if (hooks === undefined) return fn;
  // `AsyncResource.bind` does the same at ten times the cost.
  const resource = new hooks.AsyncResource('millrace');
  return function (this: unknown, ...args) {
    return resource.runInAsyncScope(fn, this, ...args);
  };
}

/** Checks that an option is a function, and binds it to the current async context. */
export function callbackOption<Args extends unknown[], R>(
  name: string,
  fn: ((...args: Args) => R) | undefined,
): ((...args: Args) => R) | undefined {
  return fn === undefined ? undefined : inThisContext(checkFunction(name, fn));
}
