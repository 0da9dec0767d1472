import { ChannelCore, type Buffer } from '../../channel/channel-core.js';
import { Channel } from '../../channel/channel.js';
import { CORE } from '../../channel/core.js';
import { Stage, type StageOptions, type StageSource } from '../../channel/pipelines/stage.js';
import { checkLimit, checkOptions } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { checkFirst, comparatorOf, type OrderOptions } from '../core/compare.js';
import { Heap } from './heap.js';

/** Options for `new PriorityChannel`. */
export interface PriorityChannelOptions<T> extends OrderOptions<T> {
  /** Names the channel in errors and deadlock reports. */
  name?: string | undefined;
}

function bufferOn<T>(heap: Heap<T>): Buffer<T> {
  return {
    get size() {
      return heap.size;
    },
    pushBack: (value) => heap.push(value),
    pushMany: (values, start, count) =>
      values.slice(start, start + count).forEach((value) => heap.push(value)),
    popFront: () => heap.removeAt(0),
    popMany: (count) => Array.from({ length: count }, () => heap.removeAt(0)),
  };
}

class PriorityCore<T> extends ChannelCore<T> {
  constructor(
    name: string | undefined,
    capacity: number,
    private readonly heap: Heap<T>,
  ) {
    super(name, capacity);
    this.buffer = bufferOn(heap);
  }

  /** A value that cannot be compared fails its own send, rather than a later receive. */
  override pack(value: T): T {
    const { compare, values, size } = this.heap;
    if (size > 0) compare(value, values[0]!);
    else checkFirst(compare, value);
    return value;
  }

  override packMany(values: readonly T[]): readonly T[] {
    for (const value of values) this.heap.compare(this.pack(value), values[0]!);
    return values;
  }

  /** One at a time, since a batch must not pass to a receiver unsorted. */
  override offerMany(values: readonly T[]): number {
    let sent = 0;
    while (sent < values.length && this.offer(values[sent]!)) sent++;
    return sent;
  }
}

/**
 * A channel that delivers the smallest buffered value first, and equal values in arrival order. A blocked
 * sender's value competes once it has entered the buffer.
 *
 * @example
 * ```ts
 * import { PriorityChannel } from 'millrace';
 *
 * const urgency = new PriorityChannel<number>();
 * await urgency.sendMany([3, 1, 2]);
 * console.log(await urgency.receive());
 * // Output:
 * // 1
 * ```
 */
export class PriorityChannel<T> extends Channel<T> {
  /** @param capacity At least 1. The default is no limit. */
  constructor(capacity = Infinity, options: PriorityChannelOptions<T> = {}) {
    super(checkLimit('capacity', capacity, 1), { name: checkOptionNames(options, 'compare name').name });
    this[CORE] = new PriorityCore(this.name, capacity, new Heap(comparatorOf(options.compare)));
  }

  /** A priority channel that is fed from an iterable, as with `Channel.from`. */
  static override from<T>(
    source: StageSource<T>,
    options: StageOptions<T> & PriorityChannelOptions<T> = {},
  ): PriorityChannel<T> {
    const output = new PriorityChannel<T>(checkOptions(options).capacity, options);
    new Stage([source], [output], options).pipe(output);
    return output;
  }
}
