/**
 * Runs a channel's scripts on the user's client, through outages. Every script is safe to repeat, so a call
 * whose reply is lost is simply made again.
 */
import { typeError } from '../internal/check.js';
import { LONGEST_HOST_DELAY, builtin, realNow } from '../internal/host.js';
import { UpkeepTimer } from '../internal/upkeep-timer.js';
import type { Argument, Connection, RedisClient } from './clients/connection.js';
import { fromIoredis, type Ioredis } from './clients/ioredis.js';
import { fromNodeRedis, type NodeRedis } from './clients/node-redis.js';
import { messageOf, RedisChannelError } from './errors.js';
import type { Settings } from './options.js';
import { KEYS } from './scripts/keys.js';

const RETRY_MS = 50;
/** A command that was sent is given this long to be answered, however little patience is left. */
const LEAST_REPLY_MS = 1000;

/** An error reply begins with a word in capitals. A system error, such as EPIPE, may too. */
const IS_REPLY = /^(ERR|[A-DF-Z][A-Z]{2,}) /;
/** Replies that mean "not now": a restart, a failover or a slot that is moving. */
const PASSES = /^(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|READONLY|MOVED|ASK)\b/;
const IS_LOGIN = /\b(NOAUTH|WRONGPASS|NOPERM)\b|^ERR AUTH|invalid password/;

export interface Attempt {
  /** Whether the script has been handed to the client, so that it may have run. */
  issued: boolean;
  /** Asked between tries. */
  isWanted(): boolean;
  /** How long to go on without a reply, if not the channel's `offlineTimeout`. */
  patience?: number;
}

const digests = /* @__PURE__ */ new Map<string, string>();

function digestOf(script: string): string {
  if (!digests.has(script))
    digests.set(script, builtin('crypto')!.createHash('sha1').update(script).digest('hex'));
  return digests.get(script)!;
}

function connectionTo(client: RedisClient): Connection {
  const given = (client ?? {}) as Partial<Ioredis & NodeRedis>;
  if (typeof given.duplicate === 'function') {
    if (typeof given.callBuffer === 'function') return fromIoredis(given as Ioredis);
    if (typeof given.sendCommand === 'function' && 'isOpen' in given)
      return fromNodeRedis(given as NodeRedis);
  }
  throw typeError('client', 'an ioredis or node-redis client or cluster', client);
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = new UpkeepTimer(resolve);
    timer.set(ms);
    timer.hold(true);
  });
}

/** Resolves when `work` does, or after `ms`. */
export async function within(ms: number, work: unknown): Promise<void> {
  let timer: UpkeepTimer | undefined;
  await Promise.race([work, new Promise<void>((resolve) => (timer = new UpkeepTimer(resolve)).set(ms))]);
  timer?.clear();
}

export const uniqueId = (): string => builtin('crypto')!.randomUUID();

export class Link {
  readonly connection: Connection;
  /** Whether Redis has ever answered. */
  hasAnswered = false;
  readonly #keys: string[];

  constructor(
    client: RedisClient,
    readonly settings: Settings,
  ) {
    this.connection = connectionTo(client);
    this.#keys = Object.keys(KEYS).map((name) => this.keyOf(name));
  }

  keyOf(name: string): string {
    return this.connection.keyOf(this.settings.base + name);
  }

  error(code: RedisChannelError['code'], text: string, cause?: unknown): RedisChannelError {
    return new RedisChannelError(code, `channel "${this.settings.name}": ${text}`, cause);
  }

  /** Resolves with `undefined` if the attempt ceased to be wanted between two tries. */
  async run<Reply>(
    script: string,
    args: Argument[],
    attempt: Attempt,
    ownKeys: string[] = [],
  ): Promise<Reply | undefined> {
    const { capacity, coder, offlineTimeout } = this.settings;
    const keys = [...this.#keys, ...ownKeys];
    const line = [`${keys.length}`, ...keys, `${capacity}`, coder.name, ...args];
    const deadline = realNow() + (attempt.patience ?? offlineTimeout);
    let trouble: unknown;
    let stopListening: (() => void) | undefined;
    try {
      while (attempt.isWanted()) {
        const state = this.connection.state();
        if (state === 'ready') {
          attempt.issued = true;
          try {
            return (await this.#evaluate(script, line, deadline)) as Reply;
          } catch (error) {
            trouble = error;
            this.#throwIfFinal(error, IS_REPLY.test(messageOf(error)) && !PASSES.test(messageOf(error)));
          }
        }
        stopListening ??= this.connection.listen('error', (error) => (trouble = error));
        this.#throwIfFinal(trouble, IS_LOGIN.test(messageOf(trouble)));
        if (state === 'closed' || realNow() >= deadline) throw this.#unavailable(state === 'closed', trouble);
        await pause(RETRY_MS);
      }
      return undefined;
    } finally {
      stopListening?.();
    }
  }

  #evaluate(script: string, line: Argument[], deadline: number): Promise<unknown> {
    const send = (command: string, first: string): Promise<unknown> =>
      this.connection.send(this.#keys[0]!, command, [first, ...line]);
    return new Promise((resolve, reject) => {
      // A turn later, as a reply may be waiting behind a timer that this process was too busy to run.
      const timer = new UpkeepTimer(
        () => void pause(RETRY_MS).then(() => reject(new Error('no reply came'))),
      );
      const left = deadline - realNow();
      if (left < LONGEST_HOST_DELAY) timer.set(Math.max(left, LEAST_REPLY_MS));
      send('evalsha', digestOf(script))
        .catch((error) =>
          messageOf(error).startsWith('NOSCRIPT') ? send('eval', script) : Promise.reject(error),
        )
        .then((reply) => {
          this.hasAnswered = true;
          resolve(reply);
        }, reject)
        .finally(() => timer.clear());
    });
  }

  #throwIfFinal(error: unknown, isFinal: boolean): void {
    if (!isFinal) return;
    const text = messageOf(error);
    if (text.startsWith('MISMATCH '))
      throw this.error('ERR_REDIS_MISMATCH', text.slice('MISMATCH '.length), error);
    const what = IS_LOGIN.test(text)
      ? 'refused the login'
      : /\bOOM\b/.test(text)
        ? 'is out of memory'
        : 'refused the command';
    throw this.error('ERR_REDIS_REFUSED', `Redis ${what}: ${text}`, error);
  }

  #unavailable(isClosed: boolean, cause: unknown): RedisChannelError {
    const text = isClosed ? 'the client is not connected' : 'Redis cannot be reached';
    return this.error(
      'ERR_REDIS_UNAVAILABLE',
      cause === undefined ? text : `${text}: ${messageOf(cause)}`,
      cause,
    );
  }
}
