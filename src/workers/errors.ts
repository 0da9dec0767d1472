import { hasInstance } from '../internal/copies.js';

/** A task was submitted to a pool that is closed, or was interrupted by `terminate`. */
export class PoolClosedError extends Error {
  /** The class's name. */
  override readonly name = 'PoolClosedError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_POOL_CLOSED';

  /** @internal */
  static get '~brand'(): string {
    return 'PoolClosedError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}

/** A thread could not start, or died during a task. `cause` is what the thread reported. */
export class ThreadError extends Error {
  /** The class's name. */
  override readonly name = 'ThreadError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_THREAD_FAILED';

  /** @internal */
  static get '~brand'(): string {
    return 'ThreadError';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}
