/**
 * The stored format, version 1. docs/redis-operations.md describes each key. What users have stored must always
 * open, and an older release may be using the same channel: add only what it can ignore, or make a new version.
 */
export const FORMAT_VERSION = 1;

/** In the order of KEYS, each with its type. */
export const KEYS = {
  meta: 'hash',
  messages: 'stream',
  signal: 'stream',
  leases: 'zset',
  receipts: 'hash',
  retries: 'zset',
  attempts: 'hash',
  dead: 'zset',
  letters: 'hash',
  delayed: 'zset',
  details: 'hash',
} as const;

/** A member of `delayed` is a serial number of this many digits, which keeps the order, and then the message. */
export const SERIAL_DIGITS = 16;
