import { typeError } from '../../internal/check.js';
import type { Connection, RedisClient } from './connection.js';
import { fromIoredis, type Ioredis } from './ioredis.js';
import { fromNodeRedis, isSentinel, type NodeRedis } from './node-redis.js';

export function connectionTo(client: RedisClient): Connection {
  const given = Object(client) as Partial<Ioredis & NodeRedis>;
  if (typeof given.duplicate === 'function') {
    if (typeof given.callBuffer === 'function') return fromIoredis(given as Ioredis);
    if (typeof given.sendCommand === 'function' && 'isOpen' in given)
      return fromNodeRedis(given as NodeRedis);
  } else if (isSentinel(given)) {
    throw new TypeError(
      'this Sentinel client is not supported, as it has no duplicate method: use the one of node-redis 6, or ioredis',
    );
  }
  throw typeError('client', 'an ioredis or node-redis client or cluster', client);
}
