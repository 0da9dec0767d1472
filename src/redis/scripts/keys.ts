/**
 * The stored format. docs/redis-operations.md describes each key. Data that users have stored must always open, and
 * an older release may be using the same channel. So add only what an older release can ignore, or else make a new
 * format version.
 *
 * A channel is created in version 1, and moves to version 2 with its first keyed or submitted message.
 */
export const FORMAT_VERSION = 2;

/** The keys of which a channel has at most one, with their types. Scripts use the same names for them. */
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
  messageHeaders: 'hash',
  keyCursors: 'hash',
  keyBacklog: 'hash',
  keyWaits: 'zset',
  openJobs: 'hash',
  jobEvents: 'stream',
  destroyedId: 'string',
} as const;

export type KeyName = keyof typeof KEYS;

export const ALL_KEYS = /* @__PURE__ */ Object.keys(KEYS) as KeyName[];

/** The keys that a channel has many of. Each is a string that expires. */
export const senderKey = (senderId: string): string => `sender:${senderId}`;
export const dedupeKeyOf = (dedupeKey: string): string => `dedupe:${dedupeKey}`;
export const resultKey = (jobId: string): string => `jobResult:${jobId}`;

/** Senders and jobs are named by UUIDs. */
export const isUniqueId = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);
