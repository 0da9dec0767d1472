import { onAbort } from '../internal/cancel.js';
import { Counter } from '../internal/counter.js';
import { Consumer } from './consumer.js';
import { describeError, type Delivery, type HeldMessage } from './delivery.js';
import type { Link } from './link.js';

export type Handler<T> = (value: T, delivery: Delivery<T>) => unknown;

/** Takes a message only when a call can start on it. `done` waits for the calls, and throws what ended it. */
export function startConsuming<T>(
  link: Link,
  handler: Handler<T>,
  concurrency: number,
  signal: AbortSignal | undefined,
): [consumer: Consumer<T>, done: Promise<void>] {
  const calls = new Counter();

  async function call(message: HeldMessage<T>): Promise<void> {
    calls.add(1);
    message.handOver();
    try {
      await handler(message.value, message);
      message.settle('ack');
    } catch (error) {
      message.settle({ delay: 0, error: describeError(error) });
    }
    calls.add(-1);
    consumer.lookAgain();
  }

  const consumer = new Consumer<T>(link, {
    appetite: () => ({ want: concurrency - calls.count, demand: Infinity, orphans: Infinity }),
    accept: (message) => void call(message),
    takeBack: () => [],
  });
  const unlisten = signal && onAbort(signal, () => consumer.stopTaking());
  const done = consumer.ended.then(async (failure) => {
    unlisten?.();
    await calls.zero(undefined, 'RedisChannel.consume');
    if (failure !== undefined) throw failure;
  });
  return [consumer, done];
}
