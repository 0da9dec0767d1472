import { hasInstance } from './copies.js';

/** A wait ran past its `timeout`. */
export class TimeoutError extends Error {
  /** The class's name. */
  override readonly name = 'TimeoutError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_TIMEOUT';
  /** After `sendMany`: how many values were sent before the time ran out. */
  declare sent?: number;

  /** The time limit, in milliseconds. */
  readonly timeout: number;

  /** The call that timed out, such as `'receive'`, `'Mutex.lock'` or `'withTimeout'`. */
  declare readonly operation?: string;
  /** The name of the channel, lock, stage or task that it waited for, if that has one. */
  declare readonly resourceName?: string;

  /** Only the library creates one. */
  constructor(timeout: number);
  /** @internal */
  constructor(timeout: number, operation: string, resourceName?: string, detail?: string);
  constructor(timeout: number, operation?: string, resourceName?: string, detail?: string) {
    const suffix = detail ? `: ${detail}` : resourceName === undefined ? '' : ` on "${resourceName}"`;
    super(`timed out after ${timeout} ms${operation ? ` in ${operation}${suffix}` : ''}`);
    this.timeout = timeout;
    if (operation) this.operation = operation;
    if (resourceName !== undefined) this.resourceName = resourceName;
  }

  /** @internal */
  static get '~brand'(): string {
    return 'TimeoutError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}

/** A lock or counter was misused, for example unlocked when it was not locked. Nothing was changed. */
export class SyncError extends Error {
  /** The class's name. */
  override readonly name = 'SyncError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_SYNC_MISUSE';

  /** @internal */
  static get '~brand'(): string {
    return 'SyncError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}

/** A queue was at its limit: a pool's `maxQueue`, a `maxWaiting`, or the buffer of a subscriber with `overflow: 'close'`. */
export class QueueFullError extends Error {
  /** The class's name. */
  override readonly name = 'QueueFullError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_QUEUE_FULL';

  /** @internal */
  static get '~brand'(): string {
    return 'QueueFullError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}
