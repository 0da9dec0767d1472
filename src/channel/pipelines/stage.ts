/**
 * The life of a pipeline stage.
 *
 * - It stops once, when its work ends or fails, its signal aborts, or all of its outputs are closed.
 * - Stopping closes the outputs and releases each source that has not ended.
 * - Releasing another stage's output closes it, once no stage reads it, so a stop travels up a chain.
 *   Any other channel is left open, as `break` leaves it.
 * - Every value that is taken from a source is handed on, or is given to `undelivered`.
 */
import { onAbort, reasonOf } from '../../internal/cancel.js';
import { checkFunction, checkSignal } from '../../internal/check.js';
import { checkChannelOptions } from '../../internal/misspelt.js';
import type { Receiver, Sender } from '../types.js';
import { ignore, openInput, type AnyIterable, type Input, type Inputs } from './input.js';

export type { AnyIterable };

/** Options that every pipeline stage takes. */
export interface StageOptions<T = unknown> {
  /** The capacity of the output channel. The default is 0. */
  capacity?: number | undefined;
  /** Stops the stage, and closes its output with the signal's reason. */
  signal?: AbortSignal | undefined;
  /**
   * Called once for each value that was taken from the source and that the stage stopped before handing
   * on, with the error that stopped it, if any. `stopped` waits for a promise that it returns, and an error of its own is printed.
   */
  onUndelivered?: ((value: T, reason: unknown) => unknown) | undefined;
}

interface Output extends Pick<Sender<never>, 'close' | 'closed'> {
  readonly reason: unknown;
  onClose: (() => void) | undefined;
  whenStopped: Promise<void> | undefined;
  /** How many stages read it. */
  stageReaders?: number;
  /** All the outputs of its stage, itself included. */
  siblings?: readonly Output[];
}

/** Gives the next value, or `done` once the source has ended or has been released. The stage may stop before the value is seen. */
export type Read<T> = () => Promise<IteratorResult<T, unknown>>;

export class Stage<T> {
  /** Called once, when the stage stops. */
  declare onStop?: (reason: unknown) => void;
  readonly #open: Inputs<T>;
  readonly #outputs: readonly Output[];
  readonly #unlisten: (() => void) | undefined;
  readonly #onUndelivered: StageOptions<T>['onUndelivered'];
  #stopped = false;
  #reason: unknown;
  /** What `stopped` waits for: the stop itself, and each promise given to `track`. */
  #unfinished = 1;
  #finish!: () => void;

  /**
   * @param names The options of this kind of stage, besides those of all.
   * @param open Opens the sources; the default is for a single one.
   */
  constructor(
    sources: readonly AnyIterable<T>[],
    outputs: readonly Output[],
    options: StageOptions<T>,
    names = '',
    open = ([source]: typeof sources): Inputs<T> => new Map([[openInput(source!), source!]]),
  ) {
    const { signal, onUndelivered } = checkChannelOptions(options, `capacity signal onUndelivered ${names}`);
    checkSignal(signal);
    this.#onUndelivered = onUndelivered && checkFunction('onUndelivered', onUndelivered);
    this.#open = open(sources);
    for (const source of sources as readonly Partial<Output>[])
      if (source.stageReaders! >= 0) source.stageReaders!++;
    this.#outputs = outputs;
    const stopped = new Promise<void>((resolve) => (this.#finish = resolve));
    for (const output of outputs) {
      output.stageReaders = 0;
      output.siblings = outputs;
      output.whenStopped = stopped;
      output.onClose = () => {
        if (allClosed(outputs)) this.#stop(output.reason);
      };
    }
    if (signal?.aborted) this.fail(reasonOf(signal));
    else this.#unlisten = signal && onAbort(signal, (reason) => this.fail(reason));
  }

  /** Runs `work` on each source, and stops when all have finished or one fails. */
  run(work: (read: Read<T>) => Promise<void>): void {
    const tasks = [...this.#open.keys()].map((input) => work(this.#readerOf(input)));
    for (const task of tasks) this.track(task);
    Promise.all(tasks).then(
      () => this.#stop(),
      (error) => this.fail(error),
    );
  }

  /** Runs the stage as one that passes its values on as they are. */
  pipe(output: Sender<T>): void {
    this.run(async (read) => {
      for (let next; !(next = await read()).done;) {
        try {
          await output.send(next.value);
        } catch (error) {
          this.fail(error);
          this.undelivered(next.value);
        }
      }
    });
  }

  /** Makes `stopped` wait for `work`, however it ends. */
  track(work: unknown): void {
    this.#unfinished++;
    void Promise.resolve(work).then(this.#finishOne, this.#finishOne);
  }

  undelivered(value: T, reason = this.#reason): void {
    const report = this.#onUndelivered;
    if (report) this.track(attempt(() => report(value, reason)).catch(console.error));
  }

  fail(error: unknown): void {
    // `undefined` would read as a clean close.
    this.#stop(error === undefined ? new Error('a stage threw undefined') : error);
  }

  /** Takes no more from the sources. */
  release(reason?: unknown): void {
    this.#reason ??= reason;
    for (const [input, source] of this.#open) {
      this.#open.delete(input);
      // An error in the source's own clean-up has nowhere to go.
      this.track(attempt(input.release).catch(ignore));
      const upstream = source as unknown as Output & Receiver<T>;
      if (!upstream.stageReaders || --upstream.stageReaders > 0) continue;
      upstream.close();
      // One of a `tee`'s outputs does not stop it, so that stage may run on for long.
      if (allClosed(upstream.siblings!)) this.track(upstream.whenStopped);
      while (this.#onUndelivered && upstream.length > 0) this.undelivered(upstream.tryReceive()!.value as T);
    }
  }

  #readerOf(input: Input<T>): Read<T> {
    const end = { done: true, value: undefined } as const;
    const check = (result: IteratorResult<T, unknown>): IteratorResult<T, unknown> => {
      if (result.done) this.#open.delete(input);
      else if (this.#open.has(input)) return result;
      else this.undelivered(result.value);
      return end;
    };
    return () => (this.#open.has(input) ? input.next(check) : Promise.resolve(end));
  }

  readonly #finishOne = (): void => {
    if (--this.#unfinished === 0) this.#finish();
  };

  #stop(reason?: unknown): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.#reason ??= reason;
    this.#unlisten?.();
    for (const output of this.#outputs) output.close(reason);
    this.onStop?.(reason);
    this.release(reason);
    this.#finishOne();
  }
}

const allClosed = (outputs: readonly Output[]): boolean => outputs.every(({ closed }) => closed);

const attempt = async (action: () => unknown): Promise<unknown> => action();
