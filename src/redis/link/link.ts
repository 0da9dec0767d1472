/**
 * Runs a channel's scripts through outages. Every script is safe to repeat, so a call whose reply is lost or
 * late is simply made again, and the first reply counts.
 */
import { builtin, realNow } from '../../internal/host.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { Argument, Connection, RedisClient } from '../clients/connection.js';
import { connectionTo } from '../clients/recognise.js';
import { messageOf, RedisChannelError } from '../errors.js';
import type { Settings } from '../options.js';
import { KEYS } from '../scripts/keys.js';
import type { Script } from '../scripts/script.js';
import { Identity } from './identity.js';
import { Route } from './route.js';
import { Status } from './status.js';
import { pause } from './timing.js';
import { isReply, passes, Silence, troubleOf, type Trouble } from './trouble.js';

const RETRY_MS = 50;
/** A wait for a reply is counted in checks this far apart, so time in which this process was busy is not held against Redis. */
const CHECK_MS = 100;
/** A command that was sent is given this long to be answered, however little patience is left. */
const LEAST_REPLY_MS = 1000;
/** Leaves a call time to try another connection within the default `offlineTimeout`. */
const MOST_REPLY_MS = 5000;

/** What `run` gives in place of a reply once the channel has been destroyed. */
export const DESTROYED: unique symbol = /* @__PURE__ */ Symbol('destroyed');

/** Runs a script for a call of the user's. Gives `undefined` if the channel has been destroyed. */
export type Ask = <Reply>(script: Script, args: string[]) => Promise<Reply | undefined>;

export interface Attempt {
  /** Whether the script has been handed to the client, and has not been plainly refused. */
  mayHaveRun: boolean;
  /** Set once a try has been left without a reply. */
  hasStray?: boolean;
  /** Asked between tries. */
  isWanted(): boolean;
  /** How long to go on without a reply, if not the channel's `offlineTimeout`. */
  patience?: number;
}

interface Call {
  readonly script: Script;
  readonly args: Argument[];
  readonly ownKeys: string[];
  readonly attempt: Attempt;
  readonly startedAt: number;
  readonly deadline: number;
  /** The last thing that went wrong. */
  cause?: unknown;
  /** The reply to any of its tries, however late. */
  answer?: Answer;
  onAnswer?: () => void;
}

type Answer = [news: Buffer | number | string, reply: unknown];

const REFUSALS: Partial<Record<Trouble, string>> = {
  login: 'refused the login',
  denied: 'does not allow this user a command or a key',
  memory: 'is out of memory',
};

const digests = /* @__PURE__ */ new Map<Script, string>();

function digestOf(script: Script): string {
  if (!digests.has(script))
    digests.set(script, builtin('crypto')!.createHash('sha1').update(script.source).digest('hex'));
  return digests.get(script)!;
}

export const uniqueId = (): string => builtin('crypto')!.randomUUID();

export class Link {
  readonly route: Route;
  readonly identity: Identity;
  /** How long a connection may leave a command unanswered before it is taken for dead. */
  readonly replyMs: number;
  /** Whether Redis has ever answered. */
  hasAnswered = false;
  readonly #client: Connection;
  readonly #status: Status;
  readonly #keys: string[];

  constructor(
    client: RedisClient,
    readonly settings: Settings,
  ) {
    this.#client = connectionTo(client);
    this.#keys = Object.keys(KEYS).map((name) => this.keyOf(name));
    this.replyMs = Math.min(Math.max(settings.lease / 3, LEAST_REPLY_MS), MOST_REPLY_MS);
    this.route = new Route(this.#client, this.#keys[0]!, this.replyMs);
    this.identity = new Identity(settings);
    this.#status = new Status(settings);
  }

  keyOf(name: string): string {
    return this.#client.keyOf(this.settings.base + name);
  }

  error(code: RedisChannelError['code'], text: string, cause?: unknown): RedisChannelError {
    return new RedisChannelError(code, `channel "${this.settings.name}": ${text}`, cause);
  }

  /** The error for a reply that waiting will not mend. */
  refusal(cause: unknown): RedisChannelError {
    const [trouble, text] = [troubleOf(cause), messageOf(cause)];
    if (trouble === 'mismatch')
      return this.error('ERR_REDIS_MISMATCH', text.slice('MISMATCH '.length), cause);
    return this.error(
      'ERR_REDIS_REFUSED',
      `Redis ${REFUSALS[trouble] ?? 'refused the command'}: ${text}`,
      cause,
    );
  }

  /** Resolves with `undefined` if the attempt ceased to be wanted between two tries. */
  async run<Reply>(
    script: Script,
    args: Argument[],
    attempt: Attempt,
    ownKeys: string[] = [],
  ): Promise<Reply | typeof DESTROYED | undefined> {
    const startedAt = realNow();
    const deadline = startedAt + (attempt.patience ?? this.settings.offlineTimeout);
    const call: Call = { script, args, ownKeys, attempt, startedAt, deadline };
    let stopListening: (() => void) | undefined;
    try {
      while (call.answer || attempt.isWanted()) {
        if (!call.answer && !this.identity.isDestroyed && this.route.state() === 'ready')
          await this.#try(call);
        if (call.answer) return this.#accept(call, call.answer) as Reply;
        if (this.identity.isDestroyed) return DESTROYED;
        stopListening ??= this.#client.listen('error', (error) => (call.cause = error));
        this.#reportOrGiveUp(call);
        await pause(RETRY_MS);
      }
      return undefined;
    } finally {
      stopListening?.();
      this.#status.ended(call);
    }
  }

  /** Throws only for a refusal that is final. */
  async #try(call: Call): Promise<void> {
    const { connection } = this.route;
    call.attempt.mayHaveRun = true;
    try {
      await this.#awaitAnswer(call, connection);
    } catch (error) {
      const trouble = troubleOf(error);
      call.attempt.mayHaveRun = call.attempt.hasStray ||= !isReply(trouble);
      this.route.failed(connection, trouble);
      if (trouble === 'destroyed') this.identity.isDestroyed = true;
      else if (trouble === 'login' && connection !== this.#client)
        return; // The user logs in by hand, and a spare cannot.
      else if (passes(trouble)) call.cause = error;
      else throw this.refusal(error);
    }
  }

  #awaitAnswer(call: Call, connection: Connection): Promise<void> {
    let left = Math.min(this.replyMs, Math.max(call.deadline - realNow(), LEAST_REPLY_MS));
    return new Promise((resolve, reject) => {
      const check = new UpkeepTimer(() => {
        if (this.route.state() !== 'ready') reject(new Error('the connection was lost'));
        else if ((left -= CHECK_MS) <= 0) reject(new Silence());
        else check.set(CHECK_MS);
      });
      call.onAnswer = () => (check.clear(), resolve());
      this.#evaluate(call, connection).then(
        (answer) => ((call.answer ??= answer as Answer), call.onAnswer!()),
        (error) => (check.clear(), reject(error)),
      );
      check.set(CHECK_MS);
    });
  }

  #evaluate({ script, args, ownKeys }: Call, connection: Connection): Promise<unknown> {
    const keys = script.onlyKeys?.map((name) => this.keyOf(name)) ?? this.#keys.concat(ownKeys);
    const common = script.onlyKeys ? [] : this.identity.arguments();
    const line = ([digestOf(script), `${keys.length}`] as Argument[]).concat(keys, common, args);
    return this.route.send(connection, 'evalsha', line).catch((error) => {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return this.route.send(connection, 'eval', line.with(0, script.source));
    });
  }

  #accept(call: Call, [news, reply]: Answer): unknown {
    this.hasAnswered = true;
    const isReplaced = typeof news === 'object' && this.identity.learn(`${news}`);
    if (isReplaced || call.cause !== undefined) this.route.moved();
    this.#status.answered(call);
    return reply;
  }

  #reportOrGiveUp(call: Call): void {
    const { cause } = call;
    const trouble = troubleOf(cause);
    if (trouble === 'login' || trouble === 'denied') throw this.refusal(cause);
    if (this.#client.state() === 'closed') throw this.#unavailable('the client is not connected', cause);
    const error = this.#unavailable(
      isReply(trouble) ? 'Redis is not taking writes' : 'Redis cannot be reached',
      cause,
    );
    const hasRunOut = realNow() >= call.deadline;
    const isStarting = !this.hasAnswered && cause === undefined && realNow() - call.startedAt < this.replyMs;
    if (hasRunOut || !isStarting) this.#status.failed(call, error);
    if (hasRunOut) throw error;
  }

  #unavailable(text: string, cause: unknown): RedisChannelError {
    return this.error(
      'ERR_REDIS_UNAVAILABLE',
      cause === undefined ? text : `${text}: ${messageOf(cause)}`,
      cause,
    );
  }
}
