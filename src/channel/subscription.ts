/** The channel of one subscriber to a `Broadcast`. */
import { checkChoice, checkLimit, checkOptions } from '../internal/check.js';
import { callbackOption } from '../internal/context.js';
import { QueueFullError } from '../internal/errors.js';
import { journal } from '../internal/recorder.js';
import { Ring } from '../internal/ring.js';
import { ChannelCore, OVERFLOWS, type Overflow } from './channel-core.js';
import { Channel, type ChannelOptions } from './channel.js';
import { CORE } from './core.js';
import type { Polled } from './protocol.js';

/** Options for `broadcast.subscribe`. */
export interface SubscribeOptions<T> extends Omit<ChannelOptions<T>, 'overflow'> {
  /**
   * The same choices as for a channel, plus `'close'`. With that, a subscriber that has no room for a value is
   * closed, and throws `QueueFullError` once it has drained its buffer. All but `'block'` need a capacity of at
   * least 1.
   */
  overflow?: Overflow | 'close' | undefined;
}

const POLICIES = /* @__PURE__ */ (() => [...OVERFLOWS, 'close'] as const)();

/**
 * Delivers the replayed values first. They are kept outside the buffer, so they use none of its capacity and are
 * never dropped.
 */
class ReplayingCore<T> extends ChannelCore<T> {
  readonly replayed = new Ring<T>();

  override get length(): number {
    return this.replayed.size + super.length;
  }

  override poll(): Polled<T> {
    return this.replayed.size > 0 ? this.replayed.popFront() : super.poll();
  }

  override pollMany(max: number): Polled<T[]> {
    const { replayed } = this;
    if (replayed.size === 0) return super.pollMany(max);
    const values = replayed.popMany(Math.min(max, replayed.size));
    const hasMore = values.length < max && (this.buffer.size > 0 || this.senders.claimFirst() !== undefined);
    return hasMore ? values.concat(super.pollMany(max - values.length) as T[]) : values;
  }
}

function closingWhenFull<T>(capacity: number, options: SubscribeOptions<T>): ChannelOptions<T> {
  checkLimit('capacity with close', capacity, 1);
  const onDrop = callbackOption('onDrop', options.onDrop);
  return {
    ...options,
    overflow: 'drop-newest',
    onDrop(this: Channel<T>, value) {
      onDrop?.call(this, value);
      const subscriber = this.name === undefined ? 'the subscriber' : `subscriber "${this.name}"`;
      this.close(new QueueFullError(`${subscriber} fell behind by more than its capacity, ${capacity}`));
    },
  };
}

export function openSubscription<T>(
  capacity: number,
  options: SubscribeOptions<T>,
  replayed: readonly T[],
): Channel<T> {
  const { overflow = 'block' } = checkOptions(options);
  const closes = checkChoice('overflow', overflow, POLICIES) === 'close';
  const channel = new Channel(
    capacity,
    closes ? closingWhenFull(capacity, options) : (options as ChannelOptions<T>),
  );
  if (replayed.length === 0) return channel;
  const core = new ReplayingCore(channel.name, capacity, channel[CORE].overflow, channel[CORE].onDrop);
  core.replayed.pushMany(replayed, 0, replayed.length);
  channel[CORE] = core;
  journal()?.created(core);
  return channel;
}
