import { checkDuration } from '../internal/check.js';

/** About three centuries. This keeps a time in Redis within the range that Lua prints exactly. */
const MAX_DELAY = 1e13;

/** Checks a delay, and rounds it up to whole milliseconds. */
export const storableDelay = (name: string, ms: number): number =>
  Math.min(Math.ceil(checkDuration(name, ms)), MAX_DELAY);
