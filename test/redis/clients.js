import Redis from 'ioredis';
import { createClient, createCluster } from 'redis';

const quiet = (client) => client.on('error', () => {});
const socket = (port) => ({ host: '127.0.0.1', port, reconnectStrategy: 20 });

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
  (protocol) =>
  (port, { keyPrefix, password } = {}) =>
    ioredis(new Redis({ host: '127.0.0.1', port, protocol, keyPrefix, password, retryStrategy: () => 20 }));

const viaNodeRedis =
  (RESP) =>
  (port, { keyPrefix, password, waits } = {}) =>
    nodeRedis(createClient({ socket: socket(port), RESP, keyPrefix, password }), waits);

/** Each gives `{ client, close }`. */
export const CLIENTS = {
  ioredis: viaIoredis(3),
  'ioredis, RESP2': viaIoredis(2),
  'node-redis': viaNodeRedis(3),
  'node-redis, RESP2': viaNodeRedis(2),
  'ioredis cluster': (port) => ioredis(new Redis.Cluster([{ host: '127.0.0.1', port }])),
  'node-redis cluster': (port) =>
    nodeRedis(createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${port}` }] })),
};
