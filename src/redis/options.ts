import { checkCount, checkDuration, checkLimit, numberError, typeError } from '../internal/check.js';
import { LONGEST_HOST_DELAY } from '../internal/host.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { coderFor, type Coder, type RedisCodec, type RedisCodecName } from './codecs.js';

/** Options for `new RedisChannel`. Every process must give the same `capacity` and `codec`. */
export interface RedisChannelOptions<T> {
  /** The most messages that are not yet acknowledged, over all processes. Senders wait beyond it. No limit by default. */
  capacity?: number | undefined;
  /** How values become bytes. The default, `'json'`, refuses what JSON would drop or change. */
  codec?: RedisCodecName | RedisCodec<T> | undefined;
  /** Milliseconds after which a silent consumer's messages go to another. The default is 30,000. */
  lease?: number | undefined;
  /** How many attempts a message gets before it becomes a dead letter. The default is 5. */
  maxDeliveries?: number | undefined;
  /** The largest message, once encoded. The default is 8 MiB. */
  maxMessageBytes?: number | undefined;
  /** What every key begins with. The default is `'millrace'`. */
  prefix?: string | undefined;
  /** Milliseconds for which a call waits for Redis to come back. The default is 10,000. A running consumer waits for ever. */
  offlineTimeout?: number | undefined;
}

/** Options for `consume`. */
export interface ConsumeOptions {
  /** How many calls of the handler run at once. The default is 1. */
  concurrency?: number | undefined;
  /** Stops taking messages. `consume` then waits for its calls, and resolves. */
  signal?: AbortSignal | undefined;
}

/** Options for `deliveries`. */
export interface DeliveriesOptions {
  /** How many messages to fetch ahead of the receiver. The default is 1. */
  prefetch?: number | undefined;
  /** Closes the channel with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** A `RedisChannel`'s counts, over all processes. */
export interface RedisChannelStats {
  /** Messages that no consumer has, delayed ones included. */
  waiting: number;
  /** Messages that a consumer has, prefetched ones included. */
  inFlight: number;
  /** Dead letters. */
  dead: number;
  /** Whether any process has sealed the channel. */
  sealed: boolean;
}

export interface Settings {
  name: string;
  /** What all of the channel's keys begin with. */
  base: string;
  capacity: number;
  coder: Coder;
  lease: number;
  maxDeliveries: number;
  maxMessageBytes: number;
  offlineTimeout: number;
}

/** Braces would move the hash tag, so they are escaped, and with them the escape character. */
function keyPart(name: string, text: string): string {
  if (typeof text !== 'string' || text === '' || !text.isWellFormed())
    throw typeError(name, 'a string that is not empty', text);
  return text.replace(/[%{}]/g, encodeURIComponent);
}

export function settingsOf<T>(name: string, options: RedisChannelOptions<T>): Settings {
  const {
    capacity = Infinity,
    codec = 'json',
    lease = 30_000,
    maxDeliveries = 5,
    maxMessageBytes = 8 * 2 ** 20,
    prefix = 'millrace',
    offlineTimeout = 10_000,
  } = checkOptionNames(options, 'capacity codec lease maxDeliveries maxMessageBytes prefix offlineTimeout');
  const longestLease = Math.floor(LONGEST_HOST_DELAY / 2);
  if (checkCount('lease', lease, 1) > longestLease)
    throw numberError('lease', `at most ${longestLease} ms`, lease);
  return {
    name,
    base: `${keyPart('prefix', prefix)}:{${keyPart('name', name)}}:`,
    capacity: checkLimit('capacity', capacity, 1),
    coder: coderFor(codec as RedisCodec<never>),
    lease,
    maxDeliveries: checkLimit('maxDeliveries', maxDeliveries, 1),
    maxMessageBytes: checkCount('maxMessageBytes', maxMessageBytes, 1),
    offlineTimeout: checkDuration('offlineTimeout', offlineTimeout),
  };
}
