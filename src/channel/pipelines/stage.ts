/**
 * The life of a pipeline stage.
 *
 * - It stops once, when its work ends or fails, its signal aborts, or all of its outputs are closed.
 * - Stopping closes the outputs and releases each source that has not ended.
 * - Releasing another stage's output closes it, once no stage reads it, so a stop travels up a chain.
 *   Any other channel is left open, as `break` leaves it.
 */
import { onAbort } from '../../internal/cancel.js';
import { checkOptions, checkSignal } from '../../internal/check.js';
import type { Sender } from '../types.js';
import { checkSource, openInput, type AnyIterable, type Input } from './input.js';

export type { AnyIterable };

/** Options that every pipeline stage takes. */
export interface StageOptions {
  /** The capacity of the output channel. The default is 0. */
  capacity?: number | undefined;
  /** Stops the stage, and closes its output with the signal's reason. */
  signal?: AbortSignal | undefined;
}

type Output = Pick<Sender<never>, 'close' | 'closed'> & { onClose: (() => void) | undefined };

/** For each stage's output, how many stages read it. */
const readers = /* @__PURE__ */ new WeakMap<object, number>();

function countReader(source: object, change: 1 | -1): void {
  const count = readers.get(source);
  if (count === undefined) return;
  readers.set(source, count + change);
  if (count + change === 0) (source as Output).close();
}

export class Stage<T> {
  /** Called once, when the stage stops. */
  declare onStop?: (reason: unknown) => void;
  readonly #open = new Map<Input<T>, AnyIterable<T>>();
  readonly #outputs: readonly Output[];
  readonly #unlisten: (() => void) | undefined;
  #stopped: true | undefined;

  constructor(sources: readonly AnyIterable<T>[], outputs: readonly Output[], options: StageOptions) {
    const signal = checkSignal(checkOptions(options).signal);
    sources.forEach(checkSource);
    for (const source of sources) {
      this.#open.set(openInput(source), source);
      countReader(source, 1);
    }
    this.#outputs = outputs;
    for (const output of outputs) {
      readers.set(output, 0);
      output.onClose = () => {
        if (outputs.every(({ closed }) => closed)) this.#stop();
      };
    }
    if (signal?.aborted) this.fail(signal.reason);
    else this.#unlisten = signal && onAbort(signal, (reason) => this.fail(reason));
  }

  /** Runs `work` on each source, and stops when all have finished or one fails. */
  run(work: (input: Pick<Input<T>, 'next'>) => Promise<void>): void {
    const tasks = [...this.#open.keys()].map((input) => work({ next: () => this.#read(input) }));
    Promise.all(tasks).then(
      () => this.#stop(),
      (error) => this.fail(error),
    );
  }

  fail(error: unknown): void {
    // `undefined` would read as a clean close.
    this.#stop(error === undefined ? new Error('a stage threw undefined') : error);
  }

  async #read(input: Input<T>): Promise<IteratorResult<T, unknown>> {
    if (this.#stopped) return { done: true, value: undefined };
    const result = await input.next();
    if (result.done) this.#open.delete(input);
    return result;
  }

  #stop(reason?: unknown): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.#unlisten?.();
    for (const output of this.#outputs) output.close(reason);
    this.onStop?.(reason);
    for (const [input, source] of this.#open) {
      // The outputs are closed, so an error in the source's own clean-up has nowhere to go.
      new Promise((resolve) => resolve(input.release())).catch(() => {});
      countReader(source, -1);
    }
  }
}

export async function forward<T>(input: Pick<Input<T>, 'next'>, output: Sender<T>): Promise<void> {
  for (let read; !(read = await input.next()).done;) await output.send(read.value);
}
