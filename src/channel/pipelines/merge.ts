import { checkIterable, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** The type of the values of a stage's source. */
export type ValueOf<S> =
  S extends AsyncIterable<infer T>
    ? T
    : S extends Iterable<infer T>
      ? T
      : S extends ReadableStream<infer T>
        ? T
        : never;

/**
 * Fan-in: returns one channel of the values of all sources, in the order in which they arrive. It closes when all
 * have ended.
 *
 * @throws `TypeError` if a source is not iterable. An error of a source is thrown to whoever reads the result.
 * @example
 * ```ts
 * import { Channel, collect, merge } from 'millrace';
 *
 * const grains = await collect(merge([Channel.from(['rye']), ['oats']]));
 * console.log(grains.sort());
 * // Output:
 * // [ 'oats', 'rye' ]
 * ```
 */
export function merge<S extends StageSource<unknown>>(
  sources: Iterable<S>,
  options: StageOptions<ValueOf<S>> = {},
): Channel<ValueOf<S>> {
  const { capacity, name } = checkOptions(options);
  const output = new Channel<ValueOf<S>>(capacity, { name });
  const list = [...checkIterable('sources', sources)] as StageSource<ValueOf<S>>[];
  new Stage(list, [output], options).pipe(output);
  return output;
}
