/**
 * How much goes in one request or reply. A batch ends with the item that reaches either limit, so it always has
 * room for one message, however large.
 */

/** A script holds up the whole server while it runs. This is a few milliseconds of work, and within Lua's stack. */
export const MAX_BATCH_COUNT = 1000;

/** A server drops a client whose buffers outgrow `maxmemory-clients` or `client-output-buffer-limit`. */
export const MAX_BATCH_BYTES = 2 ** 20;
