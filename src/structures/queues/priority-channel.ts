import { Channel, type Store } from '../../channel/channel.js';
import { Stage, type AnyIterable, type StageOptions } from '../../channel/pipelines/stage.js';
import { checkLimit, checkOptions } from '../../internal/check.js';
import { checkFirst, comparatorOf, type OrderOptions } from '../core/compare.js';
import { Heap } from './heap.js';

/** Options for `new PriorityChannel`. */
export interface PriorityChannelOptions<T> extends OrderOptions<T> {
  /** Names the channel in errors and deadlock reports. */
  name?: string | undefined;
}

function storeOn<T>(heap: Heap<T>): Store<T> {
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

/**
 * A channel that delivers the smallest buffered value first, and equal values in arrival order. A blocked
 * sender's value competes once it has entered the buffer.
 */
export class PriorityChannel<T> extends Channel<T> {
  readonly #heap: Heap<T>;

  /** @param capacity At least 1. The default is no limit. */
  constructor(capacity = Infinity, options: PriorityChannelOptions<T> = {}) {
    super(checkLimit('capacity', capacity, 1), { name: checkOptions(options).name });
    this.#heap = new Heap(comparatorOf(options.compare));
    this.buffer = storeOn(this.#heap);
  }

  /** A priority channel that is fed from an iterable, as with `Channel.from`. */
  static override from<T>(
    source: AnyIterable<T>,
    options: StageOptions<T> & PriorityChannelOptions<T> = {},
  ): PriorityChannel<T> {
    const output = new PriorityChannel<T>(checkOptions(options).capacity, options);
    new Stage([source], [output], options).pipe(output);
    return output;
  }

  /** @internal A value that cannot be compared fails its own send, and not a later receive. */
  override pack(value: T): T {
    const { compare, values, size } = this.#heap;
    if (size > 0) compare(value, values[0]!);
    else checkFirst(compare, value);
    return value;
  }

  /** @internal */
  override packMany(values: readonly T[]): readonly T[] {
    for (const value of values) this.#heap.compare(this.pack(value), values[0]!);
    return values;
  }

  /** @internal One at a time, since a batch must not pass to a receiver unsorted. */
  override offerMany(values: readonly T[]): number {
    let sent = 0;
    while (sent < values.length && this.offer(values[sent]!)) sent++;
    return sent;
  }
}
