/** What a channel needs from a client. Clients are recognised by their shape, so neither package is ever loaded. */
import { builtin } from '../../internal/host.js';

/** An ioredis `Redis` or `Cluster`, or a node-redis client, cluster or Sentinel client. */
export interface RedisClient {
  /** The channel opens its own connections with this: for blocking reads, and to bypass a connection that is stuck. */
  duplicate(): unknown;
  /** The channel listens for the client's errors and its end. */
  on(event: 'error' | 'end', listener: (error: Error) => void): unknown;
}

export type Argument = string | Buffer;

export const byteLengthOf = (argument: Argument): number =>
  typeof argument === 'string' ? builtin('buffer')!.Buffer.byteLength(argument) : argument.length;

export type Command = 'evalsha' | 'eval' | 'xread' | 'client';

export interface Connection {
  /** Whether the user can move it to another database with SELECT. */
  readonly canSelect: boolean;
  /** `connecting` covers reconnecting. A `closed` client will not connect again by itself. */
  state(): 'ready' | 'connecting' | 'closed';
  /** The name of a key as `send` must be given it. Either this or the client adds the client's `keyPrefix`. */
  keyOf(name: string): string;
  /** Strings in the reply are Buffers. `key` picks the node of a cluster. */
  send(key: string, command: Command, args: Argument[]): Promise<unknown>;
  /**
   * Returns a function that says whether bytes have arrived on the current socket since it was last called. If a
   * client does not expose its socket, this method is missing or the function always returns `false`.
   */
  watchProgress?(): () => boolean;
  /** Returns a function that stops listening. */
  listen(event: 'error' | 'end', listener: (error: Error) => void): () => void;
  /**
   * Opens a new connection with the same settings. Its commands may block for a long time, and fail when it is
   * lost.
   */
  duplicate(database: number | undefined): Connection;
  /** Call this only on a duplicate. */
  close(): void;
}

export interface Emitter {
  on(event: string, listener: (error: Error) => void): unknown;
  off(event: string, listener: (error: Error) => void): unknown;
}

type Listener = (error: Error) => void;

/** All channels on a client share one listener for each event, because a client warns above ten. */
const listeners = /* @__PURE__ */ new WeakMap<
  Emitter,
  Record<string, [all: Set<Listener>, relay: Listener]>
>();

export function listenTo(client: Emitter, event: string, listener: Listener): () => void {
  const events = listeners.get(client) ?? {};
  listeners.set(client, events);
  const [all, relay] = (events[event] ??= [
    new Set(),
    (error) => [...events[event]![0]].forEach((each) => each(error)),
  ]);
  if (all.size === 0) client.on(event, relay);
  all.add(listener);
  return () => void (all.delete(listener) && all.size === 0 && client.off(event, relay));
}
