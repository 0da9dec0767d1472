import { builtin } from '../../internal/host.js';
import type { Argument, Connection, RedisClient } from '../clients/connection.js';
import { connectionTo } from '../clients/recognise.js';
import { messageOf, RedisChannelError } from '../errors.js';
import type { ChannelSettings } from '../options.js';
import type { Script } from '../scripts/script.js';
import { AvailabilityReporter } from './availability.js';
import { ScriptCall, type CallAttempt, type CallContext } from './call.js';
import { classifyFailure, type FailureKind } from './failure-kind.js';
import { Identity } from './identity.js';
import { Route } from './route.js';

/** Runs a script for one of the user's calls. Resolves with `undefined` if the channel has been destroyed. */
export type RunScript = <Reply>(
  script: Script,
  args: string[],
  keyNames?: string[],
) => Promise<Reply | undefined>;

type Answer<Reply> = [news: Buffer | number | string, reply: Reply];

const REFUSALS: Partial<Record<FailureKind, string>> = {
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

/** Runs scripts on one `RedisChannel`'s stored channel. Its sender and its consumers share it. */
export class ScriptRunner implements CallContext {
  readonly route: Route;
  readonly identity: Identity;
  readonly availability: AvailabilityReporter;
  /** Whether Redis has ever answered. */
  hasAnswered = false;
  readonly #client: Connection;
  readonly #keysOf = new Map<Script, string[]>();

  constructor(
    client: RedisClient,
    readonly settings: ChannelSettings,
  ) {
    this.#client = connectionTo(client);
    this.route = new Route(this.#client, this.keyOf('meta'), settings.lease);
    this.identity = new Identity(settings);
    this.availability = new AvailabilityReporter(settings);
  }

  keyOf(name: string): string {
    return this.#client.keyOf(this.settings.base + name);
  }

  error(code: RedisChannelError['code'], text: string, cause?: unknown): RedisChannelError {
    return new RedisChannelError(code, `channel "${this.settings.name}": ${text}`, cause);
  }

  /** The error for a refusal that retrying will not fix. */
  refusal(cause: unknown): RedisChannelError {
    const [failureKind, text] = [classifyFailure(cause), messageOf(cause)];
    if (failureKind === 'mismatch')
      return this.error('ERR_REDIS_MISMATCH', text.replace('MISMATCH ', ''), cause);
    const what = REFUSALS[failureKind] ?? 'refused the command';
    return this.error('ERR_REDIS_REFUSED', `Redis ${what}: ${text}`, cause);
  }

  /** Resolves with `undefined` if the attempt stopped being wanted between two tries, or the channel is destroyed. */
  async run<Reply>(
    script: Script,
    args: Argument[],
    attempt: CallAttempt,
    ownKeys: string[] = [],
  ): Promise<Reply | undefined> {
    const call = new ScriptCall(this, attempt, (connection) =>
      this.#evaluate<Reply>(connection, script, args, ownKeys),
    );
    const answer = await call.run();
    if (!answer) return undefined;
    const [identityUpdate, reply] = answer;
    this.hasAnswered = true;
    const isReplaced = typeof identityUpdate === 'object' && this.identity.update(`${identityUpdate}`);
    if (isReplaced || call.cause !== undefined) this.route.moved();
    return reply;
  }

  /**
   * Sends a script once, if Redis seems to be up, and ignores the outcome. It sends the source rather than the
   * digest, because a NOSCRIPT reply might be stuck behind another reply.
   */
  post(script: Script, args: Argument[]): void {
    if (this.route.state() !== 'ready') return;
    const line = this.#commandLine(script, args, []).with(0, script.source);
    this.route.send(this.route.connection, 'eval', line).catch(() => {});
  }

  #commandLine(script: Script, args: Argument[], ownKeys: string[]): Argument[] {
    let keys = this.#keysOf.get(script);
    if (!keys) this.#keysOf.set(script, (keys = script.keys.map((name) => this.keyOf(name))));
    const identity = script.opensChannel ? this.identity.arguments() : [];
    return [digestOf(script), `${keys.length + ownKeys.length}`, ...keys, ...ownKeys, ...identity, ...args];
  }

  #evaluate<Reply>(
    connection: Connection,
    script: Script,
    args: Argument[],
    ownKeys: string[],
  ): Promise<Answer<Reply>> {
    const line = this.#commandLine(script, args, ownKeys);
    return this.route.send(connection, 'evalsha', line).catch((error) => {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return this.route.send(connection, 'eval', line.with(0, script.source));
    }) as Promise<Answer<Reply>>;
  }
}
