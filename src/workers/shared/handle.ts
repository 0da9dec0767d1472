import { checkCount, numberError, typeError } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { randomId } from '../../internal/time/current-clock.js';
import { node } from '../node.js';
import { coderFor, type Codec, type CodecName } from './codecs.js';
import { SharedRing, SLOTS_AT } from './ring.js';
import { createMemory, type Memory } from './shared-object.js';
import { ByteSlots, NumberSlots } from './slots.js';

/** Options for `new SharedChannel`. */
export interface SharedChannelOptions<T> {
  /** How values become bytes. The default, `'clone'`, carries what `v8.serialize` does. */
  codec?: CodecName | Codec<T> | undefined;
  /** The largest message, once encoded. The default is 1 MiB. */
  maxMessageBytes?: number | undefined;
  /**
   * The space that all buffered messages share; when it is full, sends wait even below the capacity. The
   * default holds four of the largest messages, and 1 KiB more for each unit of capacity.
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

export interface Handle extends Memory {
  /** Unique in the process. */
  readonly id: string;
  readonly capacity: number;
  readonly codec: CodecName | 'custom';
  readonly maxMessageBytes: number;
  readonly name: string | undefined;
}

/** The counters hold 31 bits of messages, and must tell a full ring from an empty one with room to spare. */
const MOST_CAPACITY = 2 ** 26;
/** Keeps every offset a small integer. */
const MOST_BUFFER_BYTES = 2 ** 30;

export const holdsNumbers = (codec: Handle['codec']): boolean => codec === 'float64' || codec === 'int32';

function checkBetween(name: string, value: number, least: number, most: number): number {
  if (checkCount(name, value, least === 0 ? 0 : 1) >= least && value <= most) return value;
  throw numberError(name, `an integer from ${least} to ${most}`, value);
}

export function createHandle(capacity: number, options: SharedChannelOptions<unknown>): Handle {
  const { codec: given = 'clone', name } = checkOptionNames(
    options,
    'codec maxMessageBytes bufferBytes name',
  );
  const { maxMessageBytes = Math.min(2 ** 20, options.bufferBytes ?? Infinity) } = options;
  checkBetween('capacity', capacity, 0, MOST_CAPACITY);
  if (options.bufferBytes !== undefined) checkCount('bufferBytes', options.bufferBytes, 1);
  checkBetween('maxMessageBytes', maxMessageBytes, 1, MOST_BUFFER_BYTES);
  coderFor(given);
  if (name !== undefined && typeof name !== 'string') throw typeError('name', 'a string', name);

  // One message more than the capacity covers what is lost at the wrap.
  const enoughForAll = (capacity + 1) * maxMessageBytes;
  const { bufferBytes = Math.min(4 * maxMessageBytes + 1024 * capacity, enoughForAll, MOST_BUFFER_BYTES) } =
    options;
  checkBetween('bufferBytes', bufferBytes, maxMessageBytes, MOST_BUFFER_BYTES);
  const codec = typeof given === 'string' ? given : 'custom';
  const bytes = holdsNumbers(codec)
    ? NumberSlots.bytesFor(capacity || 1)
    : ByteSlots.bytesFor(capacity || 1, bufferBytes);
  const id = `${node('worker_threads').threadId}:${randomId()}`;
  return { ...createMemory('SharedChannel', SLOTS_AT + bytes), id, capacity, codec, maxMessageBytes, name };
}

/** With no capacity, the ring has one slot for the message that is on offer. */
export function openRing({ buffer, capacity, codec }: Handle): SharedRing {
  const slots = new (holdsNumbers(codec) ? NumberSlots : ByteSlots)(buffer, SLOTS_AT, capacity || 1);
  return new SharedRing(buffer, capacity || 1, slots);
}
