import { checkDuration, checkFlag, checkFunction, checkLimit, checkOptions } from '../../internal/check.js';
import { callbackOption } from '../../internal/context.js';
import { Channel } from '../channel.js';
import { KeyedSchedule } from './keyed-schedule.js';
import { Mapper, type Mapping, type skip } from './mapper.js';
import { SourceOrder, type Schedule } from './schedule.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** How a stage that calls a function handles calls that fail or stall. */
export interface ItemOptions<T = unknown> {
  /**
   * A time limit for each call, in milliseconds. When it passes, the call's signal aborts, its item fails with a
   * `TimeoutError`, and its slot is freed.
   */
  itemTimeout?: number | undefined;
  /**
   * Called and awaited for each item that fails. Return to drop the item and continue, or throw to stop the stage.
   * Without it, the first failure stops the stage.
   */
  onError?: ((error: unknown, value: T, index: number) => unknown) | undefined;
}

/** Order and fairness by key, such as a tenant's id, for a stage that calls a function. */
export interface KeyOptions<T = unknown> {
  /**
   * Returns a value's key. Keys compare as a `Map`'s do. The values of one key start in the source's order, keys take
   * turns for free slots, and `ordered` holds within each key. If it throws, that item fails.
   */
  key?: ((value: T) => unknown) | undefined;
  /** The maximum number of values of one key that are mapped at once. The default is 1. */
  perKey?: number | undefined;
  /**
   * The maximum number of values that are read ahead and wait for their key or their turn. They occupy no slot. The
   * default is 1,024.
   */
  lookahead?: number | undefined;
}

/** Options for `mapConcurrent`. */
export interface MapOptions<T = unknown> extends StageOptions<T>, ItemOptions<T>, KeyOptions<T> {
  /** The maximum number of values that are being mapped, or are mapped and not yet sent, at one time. */
  concurrency: number;
  /**
   * If `true` (the default), results keep the order of the source, within each key if there is a `key`. If `false`,
   * each is sent as it finishes.
   */
  ordered?: boolean | undefined;
}

/**
 * Returns a channel of the results of `fn` for each value, with several calls running at once. `fn` may return
 * `skip` to leave an item out. Its signal aborts only if the result of that call is no longer wanted.
 *
 * After a failure, no more calls start, and the output closes with the error. Before that it delivers the results
 * of all earlier items if `ordered` is on, and otherwise the results that had finished. With a `key`, the first
 * rule applies to the failed item's key and the second to the other keys.
 *
 * @throws `RangeError` if `concurrency` is less than 1. An error of `fn` or of the source is thrown to whoever reads
 * the result.
 * @example
 * ```ts
 * import { collect, mapConcurrent } from 'millrace';
 *
 * const lengths = mapConcurrent(['oats', 'rye', 'barley'], async (grain) => grain.length, { concurrency: 2 });
 * console.log(await collect(lengths));
 * // Output:
 * // [ 4, 3, 6 ]
 * ```
 */
export function mapConcurrent<T, R>(
  source: StageSource<T>,
  fn: (value: T, index: number, signal: AbortSignal) => R | typeof skip | PromiseLike<R | typeof skip>,
  options: MapOptions<T>,
): Channel<R> {
  const { ordered, itemTimeout = Infinity, onError, capacity, name } = checkOptions(options);
  const mapping: Mapping<T> = {
    fn: checkFunction('fn', fn),
    ordered: checkFlag('ordered', ordered, true),
    itemTimeout: checkDuration('itemTimeout', itemTimeout),
    onError: callbackOption('onError', onError),
  };
  const schedule = scheduleFor(options);
  const output = new Channel<R>(capacity, { name });
  const stage = new Stage(
    [source],
    [output],
    options,
    'concurrency ordered itemTimeout onError key perKey lookahead',
  );
  const mapper = new Mapper(mapping, schedule, stage, output as Channel<unknown>);
  stage.onStop = (reason) => mapper.abandonAll(reason);
  stage.run((read) => mapper.run(read));
  return output;
}

function scheduleFor<T>({ concurrency, key, perKey = 1, lookahead = 1024 }: MapOptions<T>): Schedule<T> {
  checkLimit('concurrency', concurrency, 1);
  checkLimit('perKey', perKey, 1);
  checkLimit('lookahead', lookahead);
  if (key === undefined) return new SourceOrder(concurrency);
  return new KeyedSchedule({ key: checkFunction('key', key), concurrency, perKey, lookahead });
}
