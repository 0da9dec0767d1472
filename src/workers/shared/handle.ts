import { checkCount, numberError, typeError } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { randomId } from '../../internal/time/current-clock.js';
import { node } from '../node.js';
import { coderFor, type Codec, type CodecName } from './codecs.js';
import { SharedRing, SLOTS_AT } from './ring.js';
import { createMemory, type SharedMemoryHandle } from './shared-object.js';
import { ByteSlots, NumberSlots } from './slots.js';

/** Options for `new SharedChannel`. */
export interface SharedChannelOptions<T> {
  /** How values are encoded as bytes. The default, `'clone'`, supports whatever `v8.serialize` does. */
  codec?: CodecName | Codec<T> | undefined;
  /** The largest message, once encoded. The default is 1 MiB. */
  maxMessageBytes?: number | undefined;
  /**
   * The space that all buffered messages share. When it is full, sends wait even if the channel is below its
   * capacity. The default is four times `maxMessageBytes`, plus 1 KiB for each unit of capacity.
   */
  bufferBytes?: number | undefined;
  /** Names the channel in errors and in telemetry. */
  name?: string | undefined;
}

/** What to post to another thread, for `SharedChannel.from`. Its fields are private to the library. */
export interface SharedChannelHandle<T = unknown> {
  /** Exists only in types, for inference. */
  readonly '~carries': T;
}

export interface ChannelHandle extends SharedMemoryHandle {
  /** Unique in the process. */
  readonly id: string;
  readonly capacity: number;
  readonly codec: CodecName | 'custom';
  readonly maxMessageBytes: number;
  readonly name: string | undefined;
}

/**
 * The counters have 31 bits for messages, and must be able to tell a full ring from an empty one with room to
 * spare.
 */
const MAX_CAPACITY = 2 ** 26;
/** Keeps every offset a small integer. */
const MAX_BUFFER_BYTES = 2 ** 30;

export const holdsNumbers = (codec: ChannelHandle['codec']): boolean =>
  codec === 'float64' || codec === 'int32';

function checkBetween(name: string, value: number, min: number, max: number): number {
  if (checkCount(name, value, min === 0 ? 0 : 1) >= min && value <= max) return value;
  throw numberError(name, `an integer from ${min} to ${max}`, value);
}

export function createHandle(capacity: number, options: SharedChannelOptions<unknown>): ChannelHandle {
  const { codec: given = 'clone', name } = checkOptionNames(
    options,
    'codec maxMessageBytes bufferBytes name',
  );
  const { maxMessageBytes = Math.min(2 ** 20, options.bufferBytes ?? Infinity) } = options;
  checkBetween('capacity', capacity, 0, MAX_CAPACITY);
  if (options.bufferBytes !== undefined) checkCount('bufferBytes', options.bufferBytes, 1);
  checkBetween('maxMessageBytes', maxMessageBytes, 1, MAX_BUFFER_BYTES);
  coderFor(given);
  if (name !== undefined && typeof name !== 'string') throw typeError('name', 'a string', name);

  // One message more than the capacity makes up for the space that is wasted where the ring wraps.
  const enoughForAll = (capacity + 1) * maxMessageBytes;
  const { bufferBytes = Math.min(4 * maxMessageBytes + 1024 * capacity, enoughForAll, MAX_BUFFER_BYTES) } =
    options;
  checkBetween('bufferBytes', bufferBytes, maxMessageBytes, MAX_BUFFER_BYTES);
  const codec = typeof given === 'string' ? given : 'custom';
  const bytes = holdsNumbers(codec)
    ? NumberSlots.bytesFor(capacity || 1)
    : ByteSlots.bytesFor(capacity || 1, bufferBytes);
  const id = `${node('worker_threads').threadId}:${randomId()}`;
  return { ...createMemory('SharedChannel', SLOTS_AT + bytes), id, capacity, codec, maxMessageBytes, name };
}

/** For an unbuffered channel, the ring has one slot, for the message that is on offer. */
export function openRing({ buffer, capacity, codec }: ChannelHandle): SharedRing {
  const slots = new (holdsNumbers(codec) ? NumberSlots : ByteSlots)(buffer, SLOTS_AT, capacity || 1);
  return new SharedRing(buffer, capacity || 1, slots);
}
