/**
 * The life of a pipeline stage.
 *
 * - It reads nothing until the code that made it has yielded.
 * - It stops once, when its work ends or fails, its signal aborts, or all of its outputs are closed.
 * - Stopping closes the outputs and releases each source that has not ended.
 * - Releasing another stage's output closes it, once no stage reads it, so a stop travels up a chain.
 *   Any other channel is left open, as `break` leaves it.
 * - Every value that is taken from a source is handed on, or is given to `undelivered`.
 */
import { onAbort, reasonOf } from '../../internal/cancel.js';
import { checkSignal } from '../../internal/check.js';
import { callbackOption, inThisContext } from '../../internal/context.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { simulation } from '../../internal/simulation.js';
import { observer, startedFrom } from '../../internal/wait.js';
import type { ChannelCore } from '../channel-core.js';
import { CORE } from '../core.js';
import type { Receiver, Sender } from '../types.js';
import { ignore, openAll, type AnyIterable, type Input, type Inputs, type StageSource } from './input.js';

export type { AnyIterable, StageSource };

/** Options that every pipeline stage takes. */
export interface StageOptions<T = unknown> {
  /** The capacity of the output channel. The default is 0. */
  capacity?: number | undefined;
  /** Names the stage and its output in errors, in `trackWaits` and in deadlock reports. */
  name?: string | undefined;
  /** Stops the stage, and closes its output with the signal's reason. */
  signal?: AbortSignal | undefined;
  /**
   * Called once for each value that was taken from the source and that the stage stopped before handing
   * on, with the error that stopped it, if any. `stopped` waits for a promise that it returns, and an error
   * of its own is printed.
   */
  onUndelivered?: ((value: T, reason: unknown) => unknown) | undefined;
}

interface Output {
  readonly [CORE]: Pick<ChannelCore<unknown>, 'closed' | 'reason' | 'onClose' | 'whenStopped' | 'feeder'>;
  close(reason?: unknown): boolean;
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
  /** Where the stage was made, which is the only place in a user's code that its waits have. */
  readonly #origin = observer && new Error();
  /** Letting go of a generator runs its `finally`. */
  readonly #letGo = inThisContext((input: Input<T>) => input.release());
  #stopped = false;
  #reason: unknown;
  /** What `stopped` waits for: the stop itself, and each promise given to `track`. */
  #unfinished = 1;
  #finish!: () => void;

  /** @param names The options of this kind of stage, besides those of all. */
  constructor(
    sources: readonly StageSource<T>[],
    outputs: readonly Output[],
    options: StageOptions<T>,
    names = '',
  ) {
    const { signal, onUndelivered } = checkOptionNames(
      options,
      `capacity name signal onUndelivered ${names}`,
    );
    checkSignal(signal);
    this.#onUndelivered = callbackOption('onUndelivered', onUndelivered || undefined);
    this.#open = openAll(sources);
    for (const source of sources) {
      const feeder = feederOf(source);
      if (feeder) feeder.readers++;
    }
    this.#outputs = outputs;
    const stopped = new Promise<void>((resolve) => (this.#finish = resolve));
    for (const { [CORE]: core } of outputs) {
      core.feeder = { readers: 0, hasStopped: () => this.#stopped };
      core.whenStopped = stopped;
      core.onClose = () => {
        if (outputs.every((output) => output[CORE].closed)) this.#stop(core.reason);
      };
    }
    if (signal?.aborted) this.fail(reasonOf(signal));
    else this.#unlisten = signal && onAbort(signal, (reason) => this.fail(reason));
  }

  /** Runs `work` on each source, and stops when all have finished or one fails. */
  run(work: (read: Read<T>) => Promise<void>): void {
    const start = Promise.resolve();
    const begin = (input: Input<T>): Promise<void> => start.then(() => work(this.#readerOf(input)));
    const tasks = [...this.#open.keys()].map(
      (input) => simulation()?.asStage(this.#origin, () => begin(input)) ?? begin(input),
    );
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
          await this.send(output, next.value);
        } catch (error) {
          this.fail(error);
          this.undelivered(next.value);
        }
      }
    });
  }

  send<V>(output: Sender<V>, value: V): Promise<void> {
    return this.#origin ? startedFrom(this.#origin, () => output.send(value)) : output.send(value);
  }

  /** Lists `wait` in `trackWaits` until the observer is told that it has ended. A stopped stage has no waits. */
  showWait(wait: object, operation: string): void {
    if (observer === undefined || this.#stopped) return;
    startedFrom(this.#origin, () => observer!.started(wait, operation, this.#outputs[0]![CORE]));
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
      observer?.ended(input);
      // An error in the source's own clean-up has nowhere to go.
      this.track(attempt(() => this.#letGo(input)).catch(ignore));
      const feeder = feederOf(source);
      if (!feeder || --feeder.readers > 0) continue;
      const upstream = source as unknown as Output & Receiver<T>;
      upstream.close();
      // One of a `tee`'s outputs does not stop it, so that stage may run on for long.
      if (feeder.hasStopped()) this.track(upstream[CORE].whenStopped);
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
    return () => {
      if (!this.#open.has(input)) return Promise.resolve(end);
      if (observer === undefined || input.waits === 'never') return input.next(check);
      if (input.waits === 'channel') return startedFrom(this.#origin, () => input.next(check));
      const reading = input.next(check);
      this.showWait(input, 'read');
      return reading.finally(() => observer?.ended(input));
    };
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

const feederOf = (source: unknown): ChannelCore<unknown>['feeder'] =>
  (source as Partial<Output>)[CORE]?.feeder;

const attempt = async (action: () => unknown): Promise<unknown> => action();
