import { checkIterable, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** The type of the values of a stage's source. */
type ValueOf<S> =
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
