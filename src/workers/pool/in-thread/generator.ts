import { isIterable, typeError } from '../../../internal/check.js';
import { finished } from '../../../internal/time/settle.js';
import { Wait } from '../../../internal/wait.js';
import { WaitList } from '../../shared/wait-list.js';
import type { StreamControl } from '../transport/stream-control.js';

/**
 * Sends the values that a generator task yields, and resumes it only when the reader has room. Stopping early runs
 * its `finally` block.
 */
export async function pumpGenerator(
  name: string,
  made: unknown,
  control: StreamControl,
  send: (value: unknown) => void,
): Promise<void> {
  const values = (await made) as AsyncIterable<unknown> | undefined;
  if (!values?.[Symbol.asyncIterator] && !isIterable(values)) {
    throw typeError(`the result of task "${name}"`, 'iterable, as a generator is, to be streamed', values);
  }
  let count = 0;
  const mayGoOn = (): boolean => control.stopped || control.allowsMoreThan(count);
  const waits: WaitList<Wait> = new WaitList(control.changed, () => {
    if (waits.first === undefined || !mayGoOn()) return false;
    waits.first.succeed(undefined);
    return true;
  });
  const room = (): Promise<void> => {
    if (mayGoOn()) return finished();
    const wait = new Wait();
    waits.push(wait);
    return wait.start(undefined, 'WorkerPool.stream');
  };

  for await (const value of values!) {
    if (!control.stopped) send(value);
    count++;
    await room();
    if (control.stopped) return;
  }
}
