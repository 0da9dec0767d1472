import { builtin } from '../../internal/host.js';
import { listenTo, type Connection, type Emitter } from './connection.js';

export interface NodeRedis extends Emitter {
  isOpen: boolean;
  isReady?: boolean;
  options?: { keyPrefix?: string | Buffer; socket?: object; database?: number };
  /** A cluster and a Sentinel client have no `options`, and declare these instead. */
  _options?: { keyPrefix?: string | Buffer };
  _keyPrefix?: string | Buffer;
  sendCommand(...args: unknown[]): Promise<unknown>;
  duplicate(overrides?: object): NodeRedis;
  connect(): Promise<unknown>;
  select(database: number): Promise<unknown>;
  destroy(): unknown;
}

/** The RESP type of a bulk string. */
const BLOB_STRING = 36;

export const isSentinel = (client: object): boolean => 'getMasterNode' in client;

/** node-redis applies no `keyPrefix` to a raw command, and rejects one whose reply was lost. */
export function fromNodeRedis(client: NodeRedis, connecting?: Promise<unknown>): Connection {
  const isCluster = 'masters' in client;
  const isPlain = !isCluster && !isSentinel(client);
  const prefix = String((client.options ?? client._options)?.keyPrefix ?? client._keyPrefix ?? '');
  const options = { typeMapping: { [BLOB_STRING]: builtin('buffer')!.Buffer }, timeout: undefined };
  const destroy = async (): Promise<void> => {
    try {
      await client.destroy();
    } catch {
      // It had closed already.
    }
  };
  return {
    canSelect: isPlain,
    state: () => (!client.isOpen ? 'closed' : client.isReady === false ? 'connecting' : 'ready'),
    keyOf: (name) => prefix + name,
    async send(key, command, args) {
      if (connecting) await connecting;
      const line = [command, ...args];
      if (isPlain) return client.sendCommand(line, options);
      return isCluster
        ? client.sendCommand(key, false, line, options)
        : client.sendCommand(false, line, options);
    },
    listen: (event, listener) =>
      listenTo(client, isCluster && event === 'end' ? 'disconnect' : event, listener),
    duplicate(database) {
      const socket = { ...client.options?.socket, socketTimeout: undefined, reconnectStrategy: false };
      const own = client.duplicate(isPlain ? { socket } : { minimizeConnections: true, replicaPoolSize: 0 });
      own.on('error', () => {});
      const hasMoved = database !== undefined && database !== (client.options?.database ?? 0);
      const connected = own.connect().then(() => hasMoved && own.select(database));
      connected.catch(() => {});
      return fromNodeRedis(own, connected);
    },
    close() {
      void destroy();
      // The first `destroy` does not close a socket that is still opening.
      void connecting?.then(destroy, destroy);
    },
  };
}
