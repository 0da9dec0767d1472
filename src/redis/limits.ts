/**
 * Limits on one request or reply. A batch ends with the item that reaches either limit, so it always has room for
 * one message, however large.
 */

/**
 * A script blocks the whole server while it runs. This many items are a few milliseconds of work, and fit in Lua's
 * stack.
 */
export const MAX_BATCH_COUNT = 1000;

/** A server drops a client whose buffers outgrow `maxmemory-clients` or `client-output-buffer-limit`. */
export const MAX_BATCH_BYTES = 2 ** 20;
