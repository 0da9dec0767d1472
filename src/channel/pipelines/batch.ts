import { Alarm } from '../../internal/alarm.js';
import { checkDuration, checkLimit, checkOptions } from '../../internal/check.js';
import { now } from '../../internal/clock.js';
import { fakes } from '../../internal/fake-timers.js';
import { nextTurn } from '../../internal/next-turn.js';
import { simulation } from '../../internal/simulation.js';
import { whenSettled } from '../../internal/time-slice.js';
import { Channel } from '../channel.js';
import { Stage, type StageOptions, type StageSource } from './stage.js';

/** Options for `batch`. */
export interface BatchOptions<T = unknown> extends StageOptions<T> {
  /** The most values in a batch. */
  size: number;
  /**
   * Sends a short batch once its first value has waited this many milliseconds and no more are ready. No
   * limit by default.
   */
  maxWait?: number | undefined;
}

/** Groups values into arrays. When the source ends or fails, the values already read are sent first. */
export function batch<T>(source: StageSource<T>, options: BatchOptions<T>): Channel<T[]> {
  const { size, maxWait = Infinity, capacity, name } = checkOptions(options);
  checkLimit('size', size, 1);
  checkDuration('maxWait', maxWait);
  const output = new Channel<T[]>(capacity, { name });
  const stage = new Stage([source], [output], options, 'size maxWait');
  let gathered: T[] = [];
  let sending: Promise<unknown> | undefined;
  let alarm: Alarm | undefined;

  function send(): void {
    const group = gathered;
    alarm?.cancel();
    if (group.length === 0) return;
    gathered = [];
    sending = stage.send(output, group).catch(() => group.forEach((value) => stage.undelivered(value)));
  }

  /** Ready values arrive by microtask, so by a later turn of the event loop they have all been gathered. */
  function sendWhenLate(): void {
    const group = gathered;
    const late = (): void => whenSettled(() => gathered === group && send());
    const isSimulated = simulation() !== undefined;
    if (maxWait === 0 && !isSimulated) nextTurn(late);
    // A test may move its clock and never let the real event loop turn.
    if (maxWait > 0 || isSimulated || fakes.areOn) alarm = new Alarm(now() + maxWait, late);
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
