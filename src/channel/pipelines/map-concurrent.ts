import { checkDuration, checkFlag, checkFunction, checkLimit, checkOptions } from '../../internal/check.js';
import { callbackOption } from '../../internal/context.js';
import { Channel } from '../channel.js';
import { Mapper, type Mapping, type skip } from './mapper.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** What a stage that calls a function does about calls that fail or stall. */
export interface ItemOptions<T = unknown> {
  /** Milliseconds after which a call's signal aborts, its item fails with a `TimeoutError`, and its slot is free. */
  itemTimeout?: number | undefined;
  /**
   * Called for each item that fails, and awaited. Return to drop the item and go on; throw to stop the
   * stage. Without it, the first failure stops the stage.
   */
  onError?: ((error: unknown, value: T, index: number) => unknown) | undefined;
}

/** Options for `mapConcurrent`. */
export interface MapOptions<T = unknown> extends StageOptions<T>, ItemOptions<T> {
  /** The most values that are being mapped, or are mapped and not yet sent, at one time. */
  concurrency: number;
  /** Whether results keep the order of the source (the default), or go as they finish. */
  ordered?: boolean | undefined;
}

/**
 * A channel of `fn` applied to each value, several at a time. `fn` may give `skip` to leave an item out. The
 * signal that it is given aborts only if that call's result is no longer wanted.
 *
 * A failure starts no more calls, and closes the output after the results that come before it: in order,
 * those of the earlier items; otherwise, those that had finished.
 */
export function mapConcurrent<T, R>(
  source: StageSource<T>,
  fn: (value: T, index: number, signal: AbortSignal) => R | typeof skip | PromiseLike<R | typeof skip>,
  options: MapOptions<T>,
): Channel<R> {
  const { concurrency, ordered, itemTimeout = Infinity, onError, capacity, name } = checkOptions(options);
  const mapping: Mapping<T> = {
    fn: checkFunction('fn', fn),
    concurrency: checkLimit('concurrency', concurrency, 1),
    ordered: checkFlag('ordered', ordered, true),
    itemTimeout: checkDuration('itemTimeout', itemTimeout),
    onError: callbackOption('onError', onError),
  };
  const output = new Channel<R>(capacity, { name });
  const stage = new Stage([source], [output], options, 'concurrency ordered itemTimeout onError');
  const mapper = new Mapper(mapping, stage, output as Channel<unknown>);
  stage.onStop = (reason) => mapper.abandonAll(reason);
  stage.run((read) => mapper.run(read));
  return output;
}
