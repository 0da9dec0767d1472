import { createRequire } from 'node:module';

// Each is loaded when it is first used, so that a child process pays for one alone.
const load = createRequire(import.meta.url);
const host = '127.0.0.1';
const quiet = (client) => client.on('error', () => {});

function ioredis(client) {
  return { client: quiet(client), close: () => client.disconnect() };
}

async function nodeRedis(client, waits = true) {
  const connected = quiet(client).connect();
  if (waits) await connected;
  else connected.catch(() => {});
  return { client, close: () => client.isOpen && client.destroy() };
}

const viaIoredis =
  (name, settings) =>
  (port, { keyPrefix, username, password } = {}) =>
    ioredis(
      new (load(name))({ host, port, keyPrefix, username, password, retryStrategy: () => 20, ...settings }),
    );

const viaNodeRedis =
  (name, RESP) =>
  (port, { keyPrefix, username, password, waits } = {}) =>
    nodeRedis(
      load(name).createClient({
        socket: { host, port, reconnectStrategy: 20 },
        RESP,
        keyPrefix,
        username,
        password,
      }),
      waits,
    );

const ioredisCluster = (name, settings) => (port, redisOptions) =>
  ioredis(new (load(name).Cluster)([{ host, port }], { redisOptions, ...settings }));

const nodeRedisCluster = (name) => (port, defaults) =>
  nodeRedis(load(name).createCluster({ rootNodes: [{ url: `redis://${host}:${port}` }], defaults }));

/** Each gives `{ client, close }`. The port of a cluster is that of one node, and a Sentinel's primary is `main`. */
export const CLIENTS = {
  ioredis: viaIoredis('ioredis', { protocol: 3 }),
  'ioredis, RESP2': viaIoredis('ioredis', { protocol: 2 }),
  'ioredis 5': viaIoredis('ioredis-5', { enableAutoPipelining: true }),
  'node-redis': viaNodeRedis('redis', 3),
  'node-redis, RESP2': viaNodeRedis('redis', 2),
  'node-redis 5': viaNodeRedis('redis-5', 2),
  'ioredis cluster': ioredisCluster('ioredis'),
  'ioredis 5 cluster': ioredisCluster('ioredis-5', { enableAutoPipelining: true }),
  'node-redis cluster': nodeRedisCluster('redis'),
  'node-redis 5 cluster': nodeRedisCluster('redis-5'),
  'ioredis sentinel': (port) => ioredis(new (load('ioredis'))({ name: 'main', sentinels: [{ host, port }] })),
  'ioredis 5 sentinel': (port) =>
    ioredis(new (load('ioredis-5'))({ name: 'main', sentinels: [{ host, port }] })),
  'node-redis sentinel': (port, { keyPrefix } = {}) =>
    nodeRedis(load('redis').createSentinel({ name: 'main', sentinelRootNodes: [{ host, port }], keyPrefix })),
};

export const kindsOf = (setup) => Object.keys(CLIENTS).filter((kind) => kind.endsWith(setup));
