import { checkDuration, checkLimit, checkOptions } from '../../internal/check.js';
import { Channel } from '../channel.js';
import { select } from '../select.js';
import { after } from '../timers.js';
import { forward, Stage, type AnyIterable, type StageOptions } from './stage.js';

/** Options for `batch`. */
export interface BatchOptions extends StageOptions {
  /** The most values in a batch. */
  size: number;
  /** Sends a short batch once its first value has waited this many milliseconds. No limit by default. */
  maxWait?: number | undefined;
}

/** Groups values into arrays. When the source ends or fails, the values already read are sent first. */
export function batch<T>(source: AnyIterable<T>, options: BatchOptions): Channel<T[]> {
  const { size, maxWait = Infinity, capacity } = checkOptions(options);
  checkLimit('size', size, 1);
  checkDuration('maxWait', maxWait);
  const output = new Channel<T[]>(capacity);

  async function group(values: Channel<T>): Promise<void> {
    for await (const first of values) {
      const gathered = [first];
      const late = after(maxWait);
      while (gathered.length < size) {
        const picked = await select({ late, values }, { biased: true });
        if (picked.case === 'late' || picked.done) break;
        gathered.push(picked.value);
      }
      await output.send(gathered);
    }
  }

  const values = new Channel<T>(); // An iterator cannot be a `select` case; a channel can.
  const close = (): boolean => values.close();
  const stage = new Stage([source], [output], options);
  stage.onStop = close;
  stage.run(async (input) => {
    const ends = await Promise.allSettled([
      forward(input, values).finally(close),
      group(values).finally(close),
    ]);
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  });
  return output;
}
