import { inThisContext } from '../../internal/context.js';
import { storableDelay } from '../delay.js';
import { warnOfHook } from '../hooks.js';
import type { ConsumeOptions } from '../options.js';

/** Returns the milliseconds until the next attempt, or `false` for no further attempt. */
export type RetryPolicy = (attempt: number, error: unknown) => number | false;

const INITIAL_MS = 1000;
const MAX_MS = 60_000;
/** The delay varies by this fraction up or down, so that messages which failed together are not retried together. */
const JITTER = 0.2;

function backOff(attempt: number): number {
  const middle = Math.min(INITIAL_MS * 2 ** (attempt - 1), MAX_MS / (1 + JITTER));
  return Math.floor(middle * (1 + JITTER * (2 * Math.random() - 1)));
}

/** If the user's function throws or returns an invalid delay, the default applies, so that the message is not lost. */
export function retryPolicy(retryDelay: ConsumeOptions['retryDelay']): RetryPolicy {
  if (retryDelay === undefined) return backOff;
  if (typeof retryDelay !== 'function') {
    const delay = retryDelay !== false && storableDelay('retryDelay', retryDelay);
    return () => delay;
  }
  const delayFor = inThisContext(retryDelay);
  return (attempt, error) => {
    try {
      const delay = delayFor(attempt, error);
      return delay !== false && storableDelay('its result', delay);
    } catch (thrown) {
      warnOfHook('retryDelay', delayFor, thrown);
      return backOff(attempt);
    }
  };
}
