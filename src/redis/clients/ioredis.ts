import { listenTo, type Argument, type Connection, type Emitter } from './connection.js';

export interface Ioredis extends Emitter {
  status: string;
  isCluster?: boolean;
  options: { redisOptions?: object };
  callBuffer(command: string, args: Argument[]): Promise<unknown>;
  duplicate(...overrides: object[]): Ioredis;
  disconnect(): void;
}

const BLOCKING = { commandTimeout: undefined, socketTimeout: undefined, blockingTimeout: undefined };
const OWN = { enableOfflineQueue: true, enableAutoPipelining: false, lazyConnect: false };

/** ioredis applies its `keyPrefix` itself, and resends a command whose reply was lost. */
export function fromIoredis(client: Ioredis): Connection {
  return {
    // With `lazyConnect` it waits, and the first command connects it.
    state: () =>
      client.status === 'ready' || client.status === 'wait'
        ? 'ready'
        : client.status === 'end'
          ? 'closed'
          : 'connecting',
    keyOf: (name) => name,
    send: (_key, command, args) => client.callBuffer(command, args),
    listen: (event, listener) => listenTo(client, event, listener),
    duplicate() {
      const own = client.isCluster
        ? client.duplicate([], {
            ...OWN,
            scaleReads: 'master',
            redisOptions: { ...client.options.redisOptions, ...BLOCKING },
          })
        : client.duplicate({ ...OWN, ...BLOCKING });
      own.on('error', () => {});
      return fromIoredis(own);
    },
    close: () => client.disconnect(),
  };
}
