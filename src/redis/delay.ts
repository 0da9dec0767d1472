import { checkDuration } from '../internal/check.js';

/** Keeps a time in Redis within what Lua prints exactly. It is three centuries. */
const LONGEST_DELAY = 1e13;

/** Checks a delay, and gives it in whole milliseconds. */
export const storableDelay = (name: string, ms: number): number =>
  Math.min(Math.ceil(checkDuration(name, ms)), LONGEST_DELAY);
