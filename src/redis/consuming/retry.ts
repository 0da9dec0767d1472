import { inThisContext } from '../../internal/context.js';
import { storableDelay } from '../delay.js';
import { warnOfHook } from '../hooks.js';
import type { ConsumeOptions } from '../options.js';

/** Gives the milliseconds until the next attempt, or `false` if there is to be none. */
export type RetryPolicy = (attempt: number, error: unknown) => number | false;

const FIRST_MS = 1000;
const LONGEST_MS = 60_000;
/** Either way, so that messages which failed together do not come back together. */
const JITTER = 0.2;

function backOff(attempt: number): number {
  const middle = Math.min(FIRST_MS * 2 ** (attempt - 1), LONGEST_MS / (1 + JITTER));
  return Math.floor(middle * (1 + JITTER * (2 * Math.random() - 1)));
}

/** A function that throws, or gives no delay, must not lose the message: the default then stands in. */
export function retryPolicy(retryDelay: ConsumeOptions['retryDelay']): RetryPolicy {
  if (retryDelay === undefined) return backOff;
  if (typeof retryDelay !== 'function') {
    const delay = retryDelay !== false && storableDelay('retryDelay', retryDelay);
    return () => delay;
  }
  const ask = inThisContext(retryDelay);
  return (attempt, error) => {
    try {
      const delay = ask(attempt, error);
      return delay !== false && storableDelay('its result', delay);
    } catch (thrown) {
      warnOfHook('retryDelay', ask, thrown);
      return backOff(attempt);
    }
  };
}
