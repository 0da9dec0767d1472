import { checkFlag, checkFunction, checkLimit, checkOptions } from '../../internal/check.js';
import { Permits } from '../../internal/permits.js';
import { Channel } from '../channel.js';
import { Stage, type AnyIterable, type StageOptions } from './stage.js';

/** Options for `mapConcurrent`. */
export interface MapOptions extends StageOptions {
  /** The most values that are being mapped, or are mapped and not yet sent, at one time. */
  concurrency: number;
  /** Whether results keep the order of the source (the default), or go as they finish. */
  ordered?: boolean | undefined;
}

/**
 * A channel of `fn` applied to each value, several at a time. The signal given to `fn` aborts when the
 * stage stops. An error closes the output; in order, that is after the results that come before it.
 */
export function mapConcurrent<T, R>(
  source: AnyIterable<T>,
  fn: (value: T, index: number, signal: AbortSignal) => R | PromiseLike<R>,
  options: MapOptions,
): Channel<R> {
  checkFunction('fn', fn);
  const slots = new Permits(checkLimit('concurrency', checkOptions(options).concurrency, 1));
  const ordered = checkFlag('ordered', options.ordered, true);
  const output = new Channel<R>(options.capacity);
  const stage = new Stage([source], [output], options);
  const stopping = new AbortController();
  stage.onStop = (reason) => stopping.abort(reason);
  const running = new Set<Promise<void>>();
  let failed = false;

  /** Never rejects. `turn` resolves when the results that must go before this one have gone. */
  async function deliver(value: T, index: number, turn: Promise<void> | undefined): Promise<void> {
    try {
      const result = await fn(value, index, stopping.signal);
      await turn;
      await output.send(result);
    } catch (error) {
      failed = true;
      await turn;
      stage.fail(error);
    } finally {
      slots.release(1);
    }
  }

  stage.run(async (input) => {
    let previous: Promise<void> | undefined;
    try {
      for (let index = 0; ; index++) {
        await slots.acquire(1, undefined, 'mapConcurrent');
        if (failed) return;
        const read = await input.next();
        if (read.done || output.closed) return;
        const task = deliver(read.value, index, previous).then(() => void running.delete(task));
        running.add(task);
        if (ordered) previous = task;
      }
    } finally {
      await Promise.all(running);
    }
  });
  return output;
}
