import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { listenTo, type Argument, type Command, type Connection, type Emitter } from './connection.js';

/**
 * Each command is called through its own method. `callBuffer` would be simpler, but crashes ioredis 5's
 * auto-pipelining.
 */
type Methods = Record<`${Command}Buffer`, (args: Argument[]) => Promise<unknown>>;

export interface Ioredis extends Emitter, Methods {
  status: string;
  isCluster?: boolean;
  /** A cluster has no such socket. */
  stream?: { bytesRead: number };
  options: { redisOptions?: object };
  callBuffer: unknown;
  duplicate(...overrides: object[]): Ioredis;
  disconnect(): void;
}

const OWN_SOCKET = {
  commandTimeout: undefined,
  socketTimeout: undefined,
  blockingTimeout: undefined,
  disconnectTimeout: 0,
};
const OWN = { enableOfflineQueue: true, enableAutoPipelining: false, lazyConnect: false };

/** If the next attempt to reconnect is this late, assume that none is coming. */
const RETRY_OVERDUE_MS = 500;
/** A cluster passes through `disconnecting` on its way to reconnect, and may wait two seconds for a socket. */
const DISCONNECTING_MS = 3000;

/**
 * Detects a client that was closed between two attempts to reconnect. ioredis 5 then emits nothing and keeps its
 * status, so the only sign is that the next attempt never comes.
 */
class Reconnections {
  count = 0;
  #hasStopped = false;
  #disconnectingSince: number | undefined;

  constructor(private readonly client: Ioredis) {
    const overdue = new RealTimeTimer(() => (this.#hasStopped = client.status === 'reconnecting'));
    client.on('reconnecting', (delay: unknown) => {
      this.count++;
      this.#hasStopped = false;
      this.#disconnectingSince = undefined;
      if (typeof delay === 'number') overdue.set(delay + RETRY_OVERDUE_MS);
    });
  }

  get haveEnded(): boolean {
    if (this.client.status === 'reconnecting') return this.#hasStopped;
    if (this.client.status !== 'disconnecting') return false;
    return realNow() - (this.#disconnectingSince ??= realNow()) > DISCONNECTING_MS;
  }
}

const reconnectionsOf = /* @__PURE__ */ new WeakMap<Ioredis, Reconnections>();

/** ioredis applies its `keyPrefix` itself, and resends a command whose reply was lost. */
export function fromIoredis(client: Ioredis): Connection {
  const reconnections = reconnectionsOf.get(client) ?? new Reconnections(client);
  reconnectionsOf.set(client, reconnections);
  return {
    canSelect: !client.isCluster,
    state() {
      // `wait` is the status under `lazyConnect`, where the first command connects the client.
      if (client.status === 'ready' || client.status === 'wait') return 'ready';
      return client.status === 'end' || reconnections.haveEnded ? 'closed' : 'connecting';
    },
    keyOf: (name) => name,
    send(_key, command, args) {
      const before = reconnections.count;
      // If the command was resent, an error reply says nothing about whether it ran the first time.
      return client[`${command}Buffer`](args).catch((cause) => {
        throw reconnections.count === before ? cause : new Error('the connection was lost', { cause });
      });
    },
    watchProgress() {
      const { stream } = client;
      let bytesRead = stream?.bytesRead;
      return () => bytesRead !== (bytesRead = stream?.bytesRead);
    },
    listen: (event, listener) => listenTo(client, event, listener),
    duplicate(db) {
      const own = client.isCluster
        ? client.duplicate([], {
            ...OWN,
            scaleReads: 'master',
            clusterRetryStrategy: null,
            redisOptions: { ...client.options.redisOptions, ...OWN_SOCKET },
          })
        : client.duplicate({ ...OWN, ...OWN_SOCKET, retryStrategy: null, ...(db !== undefined && { db }) });
      own.on('error', () => {});
      return fromIoredis(own);
    },
    close: () => client.disconnect(),
  };
}
