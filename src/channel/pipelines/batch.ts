import { checkDuration, checkLimit, checkOptions } from '../../internal/check.js';
import { Alarm } from '../../internal/time/alarm.js';
import type { ClockTimer } from '../../internal/time/clock.js';
import { clock, now } from '../../internal/time/current-clock.js';
import { Channel } from '../channel.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** Options for `batch`. */
export interface BatchOptions<T = unknown> extends StageOptions<T> {
  /** The maximum number of values in a batch. */
  size: number;
  /**
   * Sends an incomplete batch once its first value has waited this many milliseconds and no more are ready. By
   * default there is no limit.
   */
  maxWait?: number | undefined;
}

/**
 * Groups values into arrays. When the source ends or fails, the values already read are sent first.
 *
 * @throws `RangeError` if `size` is less than 1. An error of the source is thrown to whoever reads the result.
 * @example
 * ```ts
 * import { batch } from 'millrace';
 *
 * for await (const group of batch([1, 2, 3], { size: 2, maxWait: 100 })) console.log(group);
 * // Output:
 * // [ 1, 2 ]
 * // [ 3 ]
 * ```
 */
export function batch<T>(source: StageSource<T>, options: BatchOptions<T>): Channel<T[]> {
  const { size, maxWait = Infinity, capacity, name } = checkOptions(options);
  checkLimit('size', size, 1);
  checkDuration('maxWait', maxWait);
  const output = new Channel<T[]>(capacity, { name });
  const stage = new Stage([source], [output], options, 'size maxWait');
  let gathered: T[] = [];
  let sending: Promise<unknown> | undefined;
  let timer: ClockTimer | undefined;

  function send(): void {
    const group = gathered;
    timer?.cancel();
    if (group.length === 0) return;
    gathered = [];
    sending = stage.send(output, group).catch(() => group.forEach((value) => stage.undelivered(value)));
  }

  /**
   * Values that are ready arrive in microtasks, so all of them have been gathered by a later turn of the event
   * loop.
   */
  function sendWhenLate(): void {
    const group = gathered;
    const late = (): void => clock().whenSettled(() => gathered === group && send());
    timer = maxWait === 0 ? clock().setImmediate(late) : new Alarm(now() + maxWait, late);
  }

  stage.onStop = send;
  stage.run(async (read) => {
    try {
      for (let next; !(next = await read()).done;) {
        if (gathered.length === 0) await sending;
        if (gathered.push(next.value) === size || output.closed) {
          send();
          await sending;
        } else if (gathered.length === 1) {
          sendWhenLate();
        }
      }
    } finally {
      send();
      await sending;
    }
  });
  return output;
}
