import { builtin } from '../../internal/host.js';
import { listenTo, type Connection, type Emitter } from './connection.js';

export interface NodeRedis extends Emitter {
  isOpen: boolean;
  isReady?: boolean;
  masters?: unknown;
  options?: { keyPrefix?: string | Buffer; socket?: object };
  _options?: { keyPrefix?: string | Buffer };
  sendCommand(...args: unknown[]): Promise<unknown>;
  duplicate(overrides?: object): NodeRedis;
  connect(): Promise<unknown>;
  destroy(): void;
}

/** The RESP type of a bulk string. */
const BLOB_STRING = 36;

/** node-redis applies no `keyPrefix` to a raw command, and rejects one whose reply was lost. */
export function fromNodeRedis(client: NodeRedis, connecting?: Promise<unknown>): Connection {
  const isCluster = 'masters' in client;
  const prefix = String((client.options ?? client._options)?.keyPrefix ?? '');
  const options = { typeMapping: { [BLOB_STRING]: builtin('buffer')!.Buffer }, timeout: undefined };
  const destroy = (): void => {
    try {
      client.destroy();
    } catch {
      // It had closed already.
    }
  };
  return {
    state: () => (!client.isOpen ? 'closed' : client.isReady === false ? 'connecting' : 'ready'),
    keyOf: (name) => prefix + name,
    async send(key, command, args) {
      if (connecting) await connecting;
      const line = [command, ...args];
      return isCluster ? client.sendCommand(key, false, line, options) : client.sendCommand(line, options);
    },
    listen: (event, listener) =>
      listenTo(client, isCluster && event === 'end' ? 'disconnect' : event, listener),
    duplicate() {
      const own = client.duplicate(
        isCluster ? {} : { socket: { ...client.options?.socket, socketTimeout: undefined } },
      );
      own.on('error', () => {});
      const connected = own.connect();
      connected.catch(() => {});
      return fromNodeRedis(own, connected);
    },
    close() {
      destroy();
      // A socket that was still opening is left open by the first call.
      void connecting?.then(destroy, () => {});
    },
  };
}
