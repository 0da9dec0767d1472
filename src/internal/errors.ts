import { hasInstance } from './copies.js';

/** A wait ran past its `timeout`. */
export class TimeoutError extends Error {
  /** The class's name. */
  override readonly name = 'TimeoutError';
  /** Names the kind of failure, and never changes. */
  readonly code = 'ERR_TIMEOUT';
  /** From `sendMany`: how many values went before the time ran out. */
  declare sent?: number;

  /** The limit that was passed, in milliseconds. */
  readonly timeout: number;

  /** Made by the library. */
  constructor(timeout: number);
  /** @internal */
  constructor(timeout: number, detail: string);
  constructor(timeout: number, detail?: string) {
    super(`timed out after ${timeout} ms${detail === undefined ? '' : `: ${detail}`}`);
    this.timeout = timeout;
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

/** A lock or counter was used against its rules. Nothing was changed. */
export class SyncError extends Error {
  /** The class's name. */
  override readonly name = 'SyncError';
  /** Names the kind of failure, and never changes. */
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
