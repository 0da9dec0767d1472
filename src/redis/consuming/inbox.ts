/**
 * Presents deliveries as a local channel. A message counts as attempted only once it has been received from that
 * channel.
 */
import { Channel } from '../../channel/channel.js';
import { CORE, enter } from '../../channel/core.js';
import { Producer } from '../../channel/producer.js';
import { Ring } from '../../internal/ring.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import { Consumer } from './consumer.js';
import type { Delivery } from './delivery.js';
import { HELD, type MessageDelivery } from './held-message.js';

class Prefetched<T> extends Ring<T> {
  constructor(private readonly onTake: (value: T) => void) {
    super();
  }

  /** Removes and returns the first value. */
  override popFront(): T {
    const value = super.popFront();
    this.onTake(value);
    return value;
  }

  override popMany(count: number): T[] {
    const values = super.popMany(count);
    values.forEach(this.onTake);
    return values;
  }

  takeBack(): T[] {
    return super.popMany(this.size);
  }
}

export function openInbox<T>(
  runner: ScriptRunner,
  prefetch: number,
  signal: AbortSignal | undefined,
): [Consumer<T>, Channel<Delivery<T>>] {
  const inbox = new Channel<MessageDelivery<T>>(prefetch, { name: runner.settings.name });
  /** Whether the last exchange could not accept an orphan, and so may have left one in Redis. */
  let hasRefusedOrphans = false;
  const buffer = new Prefetched<MessageDelivery<T>>((delivery) => {
    consumer.handOver(delivery[HELD]);
    if (hasRefusedOrphans && buffer.size === 0) consumer.requestExchange();
  });
  const consumer = new Consumer<T>(runner, {
    // An orphan counts as attempted as soon as it is taken, so take one only when it will be received next.
    quota() {
      hasRefusedOrphans = buffer.size > 0;
      return { want: prefetch - buffer.size, demand: +inbox[CORE].hasReceiver, orphans: +!hasRefusedOrphans };
    },
    accept(message) {
      const isAwaited = enter(inbox).hasReceiver;
      inbox[CORE].offer(message.delivery);
      if (isAwaited) consumer.handOver(message);
    },
    takeBack: () => buffer.takeBack().map((delivery) => delivery[HELD]),
  });
  inbox[CORE].buffer = buffer;
  const producer = new Producer([inbox], { stopsWithReaders: false, onStop: () => consumer.stopTaking() });
  producer.track(consumer.ended.then((failure) => producer.stop(failure)));
  producer.stopOnAbort(signal);
  return [consumer, inbox as Channel<unknown> as Channel<Delivery<T>>];
}
