import { checkCount, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/**
 * Fan-out: returns `n` channels that each receive every value, at the pace of the slowest. Closing one removes it
 * from the group, and closing all of them stops the stage.
 *
 * @throws `TypeError` if `source` is not iterable. An error of the source is thrown to whoever reads a result.
 * @example
 * ```ts
 * import { collect, tee } from 'millrace';
 *
 * const [saved, logged] = tee(['oats', 'rye']);
 * console.log(await Promise.all([collect(saved), collect(logged)]));
 * // Output:
 * // [ [ 'oats', 'rye' ], [ 'oats', 'rye' ] ]
 * ```
 */
export function tee<T>(source: StageSource<T>, n?: 2, options?: StageOptions<T>): [Channel<T>, Channel<T>];
/** Fan-out to any number of channels. */
export function tee<T>(source: StageSource<T>, n: number, options?: StageOptions<T>): Channel<T>[];
export function tee<T>(source: StageSource<T>, n = 2, options: StageOptions<T> = {}): Channel<T>[] {
  const { capacity, name } = checkOptions(options);
  const outputs = Array.from({ length: checkCount('n', n, 1) }, () => new Channel<T>(capacity, { name }));
  const stage = new Stage([source], outputs, options);
  stage.run(async (read) => {
    for (let next; !(next = await read()).done;) {
      const { value } = next;
      const sends = outputs.filter(({ closed }) => !closed).map((output) => stage.send(output, value));
      if ((await Promise.allSettled(sends)).every(({ status }) => status === 'rejected'))
        stage.undelivered(value);
    }
  });
  return [...outputs];
}
