import { checkCount, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { Stage, type AnyIterable, type StageOptions } from './stage.js';

/**
 * Fan-out: `n` channels that each get every value, at the pace of the slowest. Closing one drops it
 * from the group; closing all of them stops the stage.
 */
export function tee<T>(source: AnyIterable<T>, n?: 2, options?: StageOptions): [Channel<T>, Channel<T>];
export function tee<T>(source: AnyIterable<T>, n: number, options?: StageOptions): Channel<T>[];
export function tee<T>(source: AnyIterable<T>, n = 2, options: StageOptions = {}): Channel<T>[] {
  const { capacity } = checkOptions(options);
  const outputs = Array.from({ length: checkCount('n', n, 1) }, () => new Channel<T>(capacity));
  new Stage([source], outputs, options).run(async (input) => {
    for (let read; !(read = await input.next()).done;) {
      const { value } = read;
      await Promise.allSettled(outputs.filter(({ closed }) => !closed).map((output) => output.send(value)));
    }
  });
  return [...outputs];
}
