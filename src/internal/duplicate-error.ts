import { builtin } from './host.js';

/**
 * Some builds of Node, such as conda-forge's, report a worker's uncaught error twice. The second report arrives
 * before any other code has run, and lacks the async context that identifies the task. This class recognises it.
 */
export class DuplicateErrorFilter {
  #last: { error: unknown } | undefined;

  /** Remembers an uncaught error that has been handled. */
  remember(error: unknown): void {
    this.#last = { error };
    process.nextTick(() => (this.#last = undefined));
  }

  /** Whether this report only repeats the last one. */
  isDuplicate(error: unknown): boolean {
    if (this.#last === undefined || !Object.is(this.#last.error, error)) return false;
    return builtin('async_hooks')?.executionAsyncId() === 0;
  }
}
