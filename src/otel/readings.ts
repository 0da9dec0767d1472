/** The metrics that are read at each collection, and how to read them from each kind of object. */
import type { PoolStats, WaitOptions } from '../index.js';
import type { RedisChannelHealth } from '../redis/index.js';

/** What `watch` accepts: a channel, a lock, a semaphore, a limiter, a pool or a `RedisChannel`. */
export type Watchable =
  | { readonly length: number; readonly capacity: number }
  | { readonly waiting: number }
  | { readonly stats: PoolStats }
  | { health(options?: WaitOptions): Promise<RedisChannelHealth> };

/** Well within the time that a scraper allows, and far more than a healthy Redis needs. */
const HEALTH_TIMEOUT_MS = 1000;

export const METRICS = {
  'millrace.channel.length': ['{message}', 'Values that are buffered.'],
  'millrace.channel.capacity': ['{message}', 'Values that can be buffered, if there is a limit.'],
  'millrace.waiting': ['{call}', 'Calls that are blocked.'],
  'millrace.pool.threads': ['{thread}', 'Threads that are started.'],
  'millrace.pool.running': ['{task}', 'Tasks that have started.'],
  'millrace.pool.queued': ['{task}', 'Tasks that wait for a thread.'],
  'millrace.pool.completed': ['{task}', 'Tasks that returned.', 'counter'],
  'millrace.pool.failed': ['{task}', 'Tasks that threw, were cancelled or lost their thread.', 'counter'],
  'millrace.redis.up': ['', '1 if Redis answered for this collection, and otherwise 0.'],
  'millrace.redis.waiting': ['{message}', 'Messages that no consumer has.'],
  'millrace.redis.delayed': ['{message}', 'Waiting messages that are not yet due.'],
  'millrace.redis.in_flight': ['{message}', 'Messages that a consumer has.'],
  'millrace.redis.dead': ['{message}', 'Dead letters.'],
  'millrace.redis.consumers': ['{consumer}', 'Consumers whose lease is running.'],
  'millrace.redis.oldest_wait': ['s', 'How long the oldest message that is due has waited.'],
  'millrace.redis.sealed': ['', '1 if the channel is sealed, and otherwise 0.'],
} as const;

export type GaugeReading = [metric: keyof typeof METRICS, value: number, operation?: 'send' | 'receive'];

/** Reads one object, either at once or by asking Redis. */
export type GaugeReader =
  { isRemote: false; read(): GaugeReading[] } | { isRemote: true; read(): Promise<GaugeReading[]> };

type ChannelCounts = Record<'length' | 'capacity' | 'waitingSenders' | 'waitingReceivers', number>;
type Remote = Extract<Watchable, { health: unknown }>;

function readChannel({ length, capacity, waitingSenders, waitingReceivers }: ChannelCounts): GaugeReading[] {
  const readings: GaugeReading[] = [
    ['millrace.channel.length', length],
    ['millrace.channel.capacity', capacity],
    ['millrace.waiting', waitingSenders, 'send'],
    ['millrace.waiting', waitingReceivers, 'receive'],
  ];
  // A capacity may be `Infinity`, and a `SharedChannel` does not count its waiters.
  return readings.filter(([, value]) => Number.isFinite(value));
}

function readPool(stats: PoolStats): GaugeReading[] {
  const fields = ['threads', 'running', 'queued', 'completed', 'failed'] as const;
  return fields.map((field) => [`millrace.pool.${field}`, stats[field]]);
}

async function readRedis(channel: Remote): Promise<GaugeReading[]> {
  const health = await channel.health({ timeout: HEALTH_TIMEOUT_MS }).catch(() => undefined);
  if (health === undefined) return [['millrace.redis.up', 0]];
  return [
    ['millrace.redis.up', 1],
    ['millrace.redis.waiting', health.waiting],
    ['millrace.redis.delayed', health.delayed],
    ['millrace.redis.in_flight', health.inFlight],
    ['millrace.redis.dead', health.dead],
    ['millrace.redis.consumers', health.consumers],
    ['millrace.redis.oldest_wait', health.oldestWaitMs / 1000],
    ['millrace.redis.sealed', Number(health.sealed)],
  ];
}

/** Recognises an object by its shape. That works for any copy of the package, and loads no other entry point. */
export function readerOf(thing: Watchable): GaugeReader {
  const found = Object(thing) as ChannelCounts &
    Remote & { stats: PoolStats; waiting: number } & Record<string, unknown>;
  if (typeof found.receive === 'function' && typeof found.length === 'number')
    return { isRemote: false, read: () => readChannel(found) };
  if (typeof found.runOnAll === 'function' && typeof found.stats === 'object')
    return { isRemote: false, read: () => readPool(found.stats) };
  if (typeof found.consume === 'function' && typeof found.health === 'function')
    return { isRemote: true, read: () => readRedis(found) };
  if (typeof found.waiting === 'number')
    return { isRemote: false, read: () => [['millrace.waiting', found.waiting]] };
  const received =
    found === thing ? `an instance of ${thing.constructor?.name ?? 'no class'}` : String(thing);
  throw new TypeError(
    `watch takes a channel, a lock, a semaphore, a limiter, a pool or a RedisChannel, received ${received}`,
  );
}
