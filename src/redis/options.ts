import type { WaitOptions } from '../internal/cancel.js';
import { checkCount, checkDuration, checkLimit, numberError, typeError } from '../internal/check.js';
import { callbackOption } from '../internal/context.js';
import { MAX_HOST_DELAY } from '../internal/host.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { coderFor, type RedisCodec, type RedisCodecName, type RedisCoder } from './codecs.js';
import type { Delivery } from './consuming/delivery.js';
import { storableDelay } from './delay.js';
import type { RedisChannelError } from './errors.js';

/** Options for `new RedisChannel`. Every process must use the same `codec`, and the same `capacity` or none. */
export interface RedisChannelOptions<T> {
  /**
   * The maximum number of unacknowledged messages, over all processes. Beyond that, senders wait. The default is
   * the stored capacity, or no limit.
   */
  capacity?: number | undefined;
  /** How values are encoded as bytes. The default, `'json'`, throws for anything that JSON would drop or change. */
  codec?: RedisCodecName | RedisCodec<T> | undefined;
  /** How many milliseconds a consumer may be silent before its messages go to another. The default is 30,000. */
  lease?: number | undefined;
  /** How many attempts a message gets before it becomes a dead letter. The default is 5. */
  maxDeliveries?: number | undefined;
  /** The largest message or result, once encoded. The default is 8 MiB. */
  maxMessageBytes?: number | undefined;
  /** The prefix of every Redis key. The default is `'millrace'`. */
  prefix?: string | undefined;
  /**
   * How many milliseconds a call waits for Redis to come back. The default is 10,000. A running consumer waits
   * indefinitely.
   */
  offlineTimeout?: number | undefined;
  /** How many milliseconds a `dedupeKey` is remembered for. The default is an hour. */
  dedupeWindow?: number | undefined;
  /**
   * How many milliseconds a job's result is kept for. The submitter's setting applies if it has one, and otherwise
   * the consumer's. The default is an hour.
   */
  keepResults?: number | undefined;
  /**
   * Called when Redis becomes unavailable, and when it is back. Without it, an outage longer than `offlineTimeout`
   * gets one process warning.
   */
  onStatus?: ((status: RedisStatus) => unknown) | undefined;
}

/** The argument of `onStatus`. */
export interface RedisStatus {
  /** Whether Redis is answering and accepting writes. */
  available: boolean;
  /** Why it is unavailable. */
  error?: RedisChannelError;
}

/** Options for `sendMany`. */
export interface RedisSendManyOptions extends WaitOptions {
  /**
   * How many milliseconds to wait, by the server's clock, before any consumer receives the message. Meanwhile it
   * counts as waiting, and against the capacity.
   */
  delay?: number | undefined;
  /** Messages of one key are handled one at a time, in the order that they were stored, over all consumers. */
  key?: string | undefined;
}

/** Options for `send` and `submit`. */
export interface RedisSendOptions extends RedisSendManyOptions {
  /** If a send with this key was stored within `dedupeWindow`, this one resolves and stores nothing. */
  dedupeKey?: string | undefined;
}

/** What `submit` resolves with. */
export interface SubmittedJob {
  /** The id to pass to `result`, in any process. It is also the id of the job's deliveries, and of its dead letter. */
  id: string;
  /** Whether its `dedupeKey` had already been used. In that case nothing was stored, and `id` is the first job's. */
  duplicate: boolean;
}

/** Options for `consume`. */
export interface ConsumeOptions<T = unknown> {
  /** How many calls of the handler run at once. The default is 1. */
  concurrency?: number | undefined;
  /** Aborting it stops taking messages. `consume` then waits for the running calls, and resolves. */
  signal?: AbortSignal | undefined;
  /**
   * How many milliseconds to wait between a failed attempt and the next, or `false` to make a dead letter at once.
   * The default starts near a second and doubles, with jitter, up to a minute.
   */
  retryDelay?: number | false | ((attempt: number, error: unknown) => number | false) | undefined;
  /**
   * A time limit for each call, in milliseconds. When it passes, `delivery.signal` aborts and the attempt fails
   * with a `TimeoutError`.
   */
  itemTimeout?: number | undefined;
  /** Called each time that the handler throws or times out. It does not affect retries. */
  onError?: ((error: unknown, delivery: Delivery<T>) => unknown) | undefined;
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
  /** Messages that no consumer has, including those that are delayed or wait for their key. */
  waiting: number;
  /** Messages that a consumer has, prefetched ones included. */
  inFlight: number;
  /** Dead letters. */
  dead: number;
  /** Whether any process has sealed the channel. */
  sealed: boolean;
}

/** The result of `health`. */
export interface RedisChannelHealth extends RedisChannelStats {
  /** How many of the waiting messages are not yet due: delayed sends, and retries. */
  delayed: number;
  /** Consumers whose lease is running. Each call of `consume` or `deliveries` is one. */
  consumers: number;
  /** How long the oldest message that is due has waited, for a consumer or for its key, or 0 if there is none. */
  oldestWaitMs: number;
}

export const DEFAULT_KEEP_RESULTS_MS = 3_600_000;

export interface ChannelSettings {
  name: string;
  /** The prefix of all of the channel's keys. */
  base: string;
  capacity: number | undefined;
  coder: RedisCoder;
  lease: number;
  maxDeliveries: number;
  maxMessageBytes: number;
  offlineTimeout: number;
  dedupeWindow: number;
  keepResults: number | undefined;
  onStatus: ((status: RedisStatus) => unknown) | undefined;
}

export function checkText(name: string, text: string): string {
  if (typeof text === 'string' && text !== '' && text.isWellFormed()) return text;
  throw typeError(name, 'a string that is not empty', text);
}

/** Braces would change the cluster hash tag, so they are escaped, along with the escape character itself. */
function keyPart(name: string, text: string): string {
  return checkText(name, text).replace(/[%{}]/g, encodeURIComponent);
}

export function settingsOf<T>(name: string, options: RedisChannelOptions<T>): ChannelSettings {
  const {
    capacity,
    codec = 'json',
    lease = 30_000,
    maxDeliveries = 5,
    maxMessageBytes = 8 * 2 ** 20,
    prefix = 'millrace',
    offlineTimeout = 10_000,
    dedupeWindow = 3_600_000,
    keepResults,
    onStatus,
  } = checkOptionNames(
    options,
    'capacity codec lease maxDeliveries maxMessageBytes prefix offlineTimeout dedupeWindow keepResults onStatus',
  );
  const maxLease = Math.floor(MAX_HOST_DELAY / 2);
  if (checkCount('lease', lease, 1) > maxLease) throw numberError('lease', `at most ${maxLease} ms`, lease);
  return {
    name,
    base: `${keyPart('prefix', prefix)}:{${keyPart('name', name)}}:`,
    capacity: capacity === undefined ? undefined : checkLimit('capacity', capacity, 1),
    coder: coderFor(codec as RedisCodec<never>),
    lease,
    maxDeliveries: checkLimit('maxDeliveries', maxDeliveries, 1),
    maxMessageBytes: checkCount('maxMessageBytes', maxMessageBytes, 1),
    offlineTimeout: checkDuration('offlineTimeout', offlineTimeout),
    dedupeWindow: checkCount('dedupeWindow', dedupeWindow, 1),
    keepResults:
      keepResults === undefined
        ? undefined
        : storableDelay('keepResults', checkCount('keepResults', keepResults, 1)),
    onStatus: callbackOption('onStatus', onStatus),
  };
}
