import { checkWait, onCancel, type WaitOptions } from '../../internal/cancel.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { Channel } from '../channel.js';
import { CORE } from '../core.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** Options for `collect`. */
export interface CollectOptions<T = unknown>
  extends WaitOptions, Pick<StageOptions<T>, 'name' | 'closeSource' | 'onUndelivered'> {}

/**
 * Resolves with an array of all the values of `source`. If the source fails, or the call is aborted or times out,
 * it rejects, releases the source as a stage does, and passes the values read so far to `onUndelivered`.
 *
 * @throws The error of the source.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { Channel, collect, go } from 'millrace';
 *
 * const grains = new Channel<string>();
 * go(() => grains.sendMany(['oats', 'rye']).then(() => grains.close()));
 * console.log(await collect(grains, { timeout: 1000 }));
 * // Output:
 * // [ 'oats', 'rye' ]
 * ```
 */
export async function collect<T>(source: StageSource<T>, options: CollectOptions<T> = {}): Promise<T[]> {
  checkWait(options);
  const {
    name = 'collect',
    closeSource,
    onUndelivered,
  } = checkOptionNames(options, 'name closeSource onUndelivered signal timeout');
  const end = new Channel<never>(0, { name });
  if (options.name === undefined) end[CORE].hasDefaultName = true;
  const stage = new Stage([source], [end], { closeSource, onUndelivered });
  const values: T[] = [];
  const unlisten = onCancel(options, (reason) => stage.fail(reason), 'collect', options);
  stage.onStop = (reason) => {
    if (reason !== undefined) for (const value of values) stage.undelivered(value);
  };
  stage.run(async (read) => {
    for (let next; !(next = await read()).done;) {
      if (end.closed) stage.undelivered(next.value);
      else values.push(next.value);
    }
  });
  await end.next().finally(unlisten);
  return values;
}
