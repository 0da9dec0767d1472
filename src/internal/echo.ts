import { builtin } from './host.js';

/**
 * Some builds of Node, such as conda-forge's, report a worker's uncaught error twice. The second report comes before
 * any other code has run, and has lost the async context that says whose error it is.
 */
export class Echo {
  #last: { error: unknown } | undefined;

  /** Notes an uncaught error that has been dealt with. */
  expect(error: unknown): void {
    this.#last = { error };
    process.nextTick(() => (this.#last = undefined));
  }

  /** Whether this report only repeats the last. */
  is(error: unknown): boolean {
    if (this.#last === undefined || !Object.is(this.#last.error, error)) return false;
    return builtin('async_hooks')?.executionAsyncId() === 0;
  }
}
