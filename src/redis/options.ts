import type { WaitOptions } from '../internal/cancel.js';
import { checkCount, checkDuration, checkLimit, numberError, typeError } from '../internal/check.js';
import { callbackOption } from '../internal/context.js';
import { MAX_HOST_DELAY } from '../internal/host.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { coderFor, type Coder, type RedisCodec, type RedisCodecName } from './codecs.js';
import type { Delivery } from './consuming/delivery.js';
import { storableDelay } from './delay.js';
import type { RedisChannelError } from './errors.js';

/** Options for `new RedisChannel`. Every process must give the same `codec`, and the same `capacity` or none. */
export interface RedisChannelOptions<T> {
  /** The most messages that are not yet acknowledged, over all processes. Senders wait beyond it. The default is the stored one, or no limit. */
  capacity?: number | undefined;
  /** How values become bytes. The default, `'json'`, refuses what JSON would drop or change. */
  codec?: RedisCodecName | RedisCodec<T> | undefined;
  /** Milliseconds after which a silent consumer's messages go to another. The default is 30,000. */
  lease?: number | undefined;
  /** How many attempts a message gets before it becomes a dead letter. The default is 5. */
  maxDeliveries?: number | undefined;
  /** The largest message or result, once encoded. The default is 8 MiB. */
  maxMessageBytes?: number | undefined;
  /** What every key begins with. The default is `'millrace'`. */
  prefix?: string | undefined;
  /** Milliseconds for which a call waits for Redis to come back. The default is 10,000. A running consumer waits for ever. */
  offlineTimeout?: number | undefined;
  /** Milliseconds for which a `dedupeKey` is remembered. The default is an hour. */
  dedupeWindow?: number | undefined;
  /** Milliseconds for which a job's result is kept. The submitter's counts if it gives one, and else the consumer's. The default is an hour. */
  keepResults?: number | undefined;
  /** Told when Redis goes and when it is back. Without it, an outage past `offlineTimeout` gets one process warning. */
  onStatus?: ((status: RedisStatus) => unknown) | undefined;
}

/** What `onStatus` is told. */
export interface RedisStatus {
  /** Whether Redis is answering and taking writes. */
  available: boolean;
  /** Why it is not. */
  error?: RedisChannelError;
}

/** Options for `sendMany`. */
export interface RedisSendManyOptions extends WaitOptions {
  /** Milliseconds, by the server's clock, before any consumer gets it. Meanwhile it counts as waiting, and against the capacity. */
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
  /** For `result`, in any process. It is also the id of the job's deliveries, and of its dead letter. */
  id: string;
  /** Whether its `dedupeKey` had been used. Nothing was stored then, and `id` is the first job's. */
  duplicate: boolean;
}

/** Options for `consume`. */
export interface ConsumeOptions<T = unknown> {
  /** How many calls of the handler run at once. The default is 1. */
  concurrency?: number | undefined;
  /** Stops taking messages. `consume` then waits for its calls, and resolves. */
  signal?: AbortSignal | undefined;
  /**
   * Milliseconds from a failed attempt to the next, or `false` for a dead letter at once. The default starts near
   * a second and doubles, with jitter, up to a minute.
   */
  retryDelay?: number | false | ((attempt: number, error: unknown) => number | false) | undefined;
  /** Milliseconds after which a call's `delivery.signal` aborts, and its attempt fails with a `TimeoutError`. */
  itemTimeout?: number | undefined;
  /** Told each time that the handler throws or times out. It changes nothing. */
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

/** What `health` gives. */
export interface RedisChannelHealth extends RedisChannelStats {
  /** Those of the waiting messages that are not yet due: delayed sends, and retries. */
  delayed: number;
  /** Consumers whose lease is running. Each call of `consume` or `deliveries` is one. */
  consumers: number;
  /** How long the oldest message that is due has waited, for a consumer or for its key, or 0 if there is none. */
  oldestWaitMs: number;
}

export const DEFAULT_KEEP_RESULTS_MS = 3_600_000;

export interface Settings {
  name: string;
  /** What all of the channel's keys begin with. */
  base: string;
  capacity: number | undefined;
  coder: Coder;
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

/** Braces would move the hash tag, so they are escaped, and with them the escape character. */
function keyPart(name: string, text: string): string {
  return checkText(name, text).replace(/[%{}]/g, encodeURIComponent);
}

export function settingsOf<T>(name: string, options: RedisChannelOptions<T>): Settings {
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
  const longestLease = Math.floor(MAX_HOST_DELAY / 2);
  if (checkCount('lease', lease, 1) > longestLease)
    throw numberError('lease', `at most ${longestLease} ms`, lease);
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
