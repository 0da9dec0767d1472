import { checkIterable, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { openAll } from './input.js';
import { Stage, type AnyIterable, type StageOptions } from './stage.js';

/** The type of a source's values. */
type ValueOf<S> =
  S extends AsyncIterable<infer T>
    ? T
    : S extends Iterable<infer T>
      ? T
      : S extends ReadableStream<infer T>
        ? T
        : never;

/** Fan-in: one channel of the values of all sources, as they come. It closes when all have ended. */
export function merge<S extends AnyIterable<unknown>>(
  sources: Iterable<S>,
  options: StageOptions<ValueOf<S>> = {},
): Channel<ValueOf<S>> {
  const output = new Channel<ValueOf<S>>(checkOptions(options).capacity);
  const list = [...checkIterable('sources', sources)] as AnyIterable<ValueOf<S>>[];
  new Stage(list, [output], options, '', openAll).pipe(output);
  return output;
}
