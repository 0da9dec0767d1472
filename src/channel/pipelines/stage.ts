/**
 * The life cycle of a pipeline stage.
 *
 * - It reads nothing until the code that created it has yielded.
 * - It is a `Producer` that also stops when its work ends or fails. It then releases each source that has not
 *   ended.
 * - If a source is the output of another stage or of `pool.stream`, releasing it closes it once no stage reads it.
 *   A stop therefore travels upstream. Any other channel is left open, as after a `break`, unless `closeSource` is
 *   set.
 * - Every value that is taken from a source is either passed on or reported to `undelivered`.
 */
import { checkFlag, checkSignal } from '../../internal/check.js';
import { callbackOption, inThisContext } from '../../internal/context.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { asStage } from '../../internal/recorder.js';
import type { Trace } from '../../internal/tracing.js';
import { traceWait, waitTracer, type WaitEvent } from '../../internal/wait-events.js';
import { isObserved, observer, startedFrom, type Waker } from '../../internal/wait.js';
import { CORE } from '../core.js';
import { feederOf, Producer, type Output } from '../producer.js';
import { AS_CASE, isBlocked, isEnded, type Case } from '../protocol.js';
import type { Sender } from '../types.js';
import { ignore, openAll, type AnyIterable, type Input, type Inputs, type StageSource } from './input.js';

export type { AnyIterable, StageSource };

/** Options that every pipeline stage takes. */
export interface StageOptions<T = unknown> {
  /** The capacity of the output channel. The default is 0. */
  capacity?: number | undefined;
  /** Names the stage and its output in errors, in `trackWaits`, in deadlock reports and in telemetry. */
  name?: string | undefined;
  /** Stops the stage, and closes its output with the signal's reason. */
  signal?: AbortSignal | undefined;
  /**
   * When the stage stops, also closes a source channel that it would otherwise leave open, such as a subscription
   * or a channel of your own. Values that are left in that channel are reported to `onUndelivered`.
   */
  closeSource?: boolean | undefined;
  /**
   * Called once for each value that was taken from the source but not passed on, because the stage stopped.
   * `reason` is the error that stopped it, if any. `stopped` waits for a promise that this returns. If it throws,
   * the error is printed.
   */
  onUndelivered?: ((value: T, reason: unknown) => unknown) | undefined;
}

/**
 * Resolves with the next value, or with `done` once the source has ended or been released. The stage may stop
 * before the caller sees the value.
 */
export type Read<T> = () => Promise<IteratorResult<T, unknown>>;

export class Stage<T> {
  /** Called once, when the stage stops. */
  declare onStop?: (reason: unknown) => void;
  readonly #open: Inputs<T>;
  /** The core of the first output. The stage's waits are reported under its name. */
  readonly #subject: Output[typeof CORE];
  readonly #producer: Producer;
  readonly #closesSource: boolean;
  readonly #onUndelivered: StageOptions<T>['onUndelivered'];
  /** Where the stage was created. Its waits are reported there, since no user code is on their own stacks. */
  readonly #origin = observer && new Error();
  /** Bound to the creator's async context, because releasing a generator runs the user's `finally` block. */
  readonly #releaseInput = inThisContext((input: Input<T>) => input.release());
  #reason: unknown;
  #traces: Map<object, Trace<WaitEvent>> | undefined;

  /** @param names The options of this kind of stage, besides those that every stage takes. */
  constructor(
    sources: readonly StageSource<T>[],
    outputs: readonly Output[],
    options: StageOptions<T>,
    names = '',
  ) {
    const { signal, closeSource, onUndelivered } = checkOptionNames(
      options,
      `capacity name signal closeSource onUndelivered ${names}`,
    );
    checkSignal(signal);
    this.#closesSource = checkFlag('closeSource', closeSource);
    this.#onUndelivered = callbackOption('onUndelivered', onUndelivered || undefined);
    this.#open = openAll(sources);
    for (const source of sources) {
      const feeder = feederOf(source);
      if (feeder) feeder.readers++;
    }
    this.#subject = outputs[0]![CORE];
    this.#producer = new Producer(outputs, {
      stopsWithReaders: true,
      onStop: (reason) => {
        this.#reason ??= reason;
        this.onStop?.(reason);
        this.release(reason);
      },
    });
    this.#producer.stopOnAbort(signal);
  }

  /** Runs `work` on each source, and stops when all have finished or one fails. */
  run(work: (read: Read<T>) => Promise<void>): void {
    const start = Promise.resolve();
    const begin = (input: Input<T>): Promise<void> => start.then(() => work(this.#readerOf(input)));
    const tasks = [...this.#open.keys()].map((input) => asStage(this.#origin, () => begin(input)));
    for (const task of tasks) this.#producer.track(task);
    Promise.all(tasks).then(
      () => this.#producer.stop(),
      (error) => this.fail(error),
    );
  }

  /** Runs the stage as one that passes its values on unchanged. */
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

  /** Shows `wait` in `trackWaits` and in events, until `endWait`. A stopped stage has no waits. */
  showWait(wait: object, operation: string, waker?: Waker): void {
    if (isObserved(this.#subject)) this.#startWait(wait, operation, waker);
  }

  endWait(wait: object): void {
    observer?.ended(wait);
    if (this.#traces !== undefined) this.#finishTrace(wait);
  }

  #startWait(wait: object, operation: string, waker: Waker | undefined): void {
    if (this.#producer.hasStopped) return;
    startedFrom(this.#origin, () => observer?.started(wait, operation, this.#subject, waker));
    if (!waitTracer.isOn) return;
    for (const trace of traceWait(operation, this.#subject)) (this.#traces ??= new Map()).set(wait, trace);
  }

  #finishTrace(wait: object): void {
    this.#traces!.get(wait)?.finish();
    this.#traces!.delete(wait);
  }

  undelivered(value: T, reason = this.#reason): void {
    const report = this.#onUndelivered;
    if (report) this.#producer.track(attempt(() => report(value, reason)).catch(console.error));
  }

  fail(error: unknown): void {
    // `undefined` would read as a clean close.
    this.#producer.stop(error === undefined ? new Error('a stage threw undefined') : error);
  }

  /** Stops reading, and releases the sources. */
  release(reason?: unknown): void {
    this.#reason ??= reason;
    for (const [input, source] of this.#open) {
      this.#open.delete(input);
      this.endWait(input);
      // An error in the source's own clean-up has nowhere to go.
      this.#producer.track(attempt(() => this.#releaseInput(input)).catch(ignore));
      const feeder = feederOf(source);
      const closes = feeder
        ? --feeder.readers === 0
        : this.#closesSource && input.waits === 'channel' && 'close' in source;
      if (closes) this.#close(source as unknown as ClosableChannel);
    }
  }

  #close(source: ClosableChannel): void {
    source.close();
    // Wait for the source's producer only if it has stopped. A `tee` keeps running when one output closes, and
    // `deliveries` waits for acknowledgements.
    if (feederOf(source)?.hasStopped()) this.#producer.track(source[CORE]!.whenStopped);
    if (!this.#onUndelivered) return;
    try {
      for (let value; !isBlocked((value = source[AS_CASE]().poll())) && !isEnded(value);)
        this.undelivered(value as T);
    } catch {
      // The source was already closed with a reason, which it throws after its last value.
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
      if (input.waits === 'never' || !isObserved(this.#subject)) return input.next(check);
      if (input.waits === 'channel') return startedFrom(this.#origin, () => input.next(check));
      const reading = input.next(check);
      this.showWait(input, 'read', 'promise');
      return reading.finally(() => this.endWait(input));
    };
  }
}

/** Any kind of channel or a `ChannelQueue`, but not a timer's channel. */
interface ClosableChannel extends Partial<Output> {
  close(): boolean;
  [AS_CASE](): Case;
}

const attempt = async (action: () => unknown): Promise<unknown> => action();
