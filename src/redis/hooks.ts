import { warn } from '../internal/host.js';
import { describeError } from './error-text.js';

const failedBefore = /* @__PURE__ */ new WeakSet<object>();

/** A hook may run for every message, so only its first failure gets a warning. */
export function warnOfHook(name: string, hook: object, error: unknown): void {
  if (!failedBefore.has(hook)) warn(`${name} failed: ${describeError(error)}`);
  failedBefore.add(hook);
}

/**
 * Calls a hook that only receives notifications. If it throws or rejects, that gets a warning and changes nothing
 * else.
 */
export function notifyHook<Args extends unknown[]>(
  name: string,
  hook: ((...args: Args) => unknown) | undefined,
  ...args: Args
): void {
  if (hook) new Promise((resolve) => resolve(hook(...args))).catch((error) => warnOfHook(name, hook, error));
}
