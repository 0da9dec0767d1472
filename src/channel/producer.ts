/**
 * The one way to attach background work to the channels that it feeds. Stages, `pool.stream`, Redis's `deliveries`
 * and subscriptions all use it.
 *
 * - A producer stops once: when it is told to, when its signal aborts, or when all of its outputs are closed.
 * - Stopping closes every output, drops the listener on the signal, and then calls `onStop`.
 * - An output's `stopped` resolves after that, once all the work that was given to `track` has ended.
 */
import { onAbort, reasonOf, type Purpose } from '../internal/cancel.js';
import type { ChannelCore } from './channel-core.js';
import { CORE } from './core.js';

export interface Output {
  readonly [CORE]: Pick<
    ChannelCore<unknown>,
    'name' | 'closed' | 'reason' | 'onClose' | 'whenStopped' | 'feeder'
  >;
  close(reason?: unknown): boolean;
}

export interface ProducerOptions {
  /** Whether an output is closed when the last stage that reads it stops, so that a stop travels upstream. */
  stopsWithReaders: boolean;
  /** Ends the background work. */
  onStop(reason: unknown): void;
}

export class Producer {
  hasStopped = false;
  readonly #outputs: readonly Output[];
  readonly #onStop: ProducerOptions['onStop'];
  #unlisten: (() => void) | undefined;
  /** How many things `stopped` still waits for: the stop itself, and each promise passed to `track`. */
  #unfinished = 1;
  #finish!: () => void;

  constructor(outputs: readonly Output[], { stopsWithReaders, onStop }: ProducerOptions) {
    this.#outputs = outputs;
    this.#onStop = onStop;
    const stopped = new Promise<void>((resolve) => (this.#finish = resolve));
    for (const { [CORE]: core } of outputs) {
      if (stopsWithReaders) core.feeder = { readers: 0, hasStopped: () => this.hasStopped };
      core.whenStopped = stopped;
      core.onClose = () => {
        if (outputs.every((output) => output[CORE].closed)) this.stop(core.reason);
      };
    }
  }

  /** Stops with the signal's reason, at once if it has already aborted. */
  stopOnAbort(signal: AbortSignal | undefined, purpose?: Purpose): void {
    if (signal?.aborted) this.stop(reasonOf(signal));
    else this.#unlisten = signal && onAbort(signal, (reason) => this.stop(reason), purpose);
  }

  /** Makes `stopped` wait for `work`, however it ends. */
  track(work: unknown): void {
    this.#unfinished++;
    void Promise.resolve(work).then(this.#finishOne, this.#finishOne);
  }

  stop(reason?: unknown): void {
    if (this.hasStopped) return;
    this.hasStopped = true;
    this.#unlisten?.();
    for (const output of this.#outputs) output.close(reason);
    this.#onStop(reason);
    this.#finishOne();
  }

  readonly #finishOne = (): void => {
    if (--this.#unfinished === 0) this.#finish();
  };
}

/**
 * If `source` is the output of a producer that stops with its readers, returns the number of readers and the
 * producer's state.
 */
export const feederOf = (source: unknown): ChannelCore<unknown>['feeder'] =>
  (source as Partial<Output>)[CORE]?.feeder;
