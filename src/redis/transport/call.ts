/**
 * Runs one script, retrying through outages. Every script is idempotent, so a try whose reply is lost or late is
 * simply followed by another, and the first reply to any of them counts.
 *
 * A large request or reply on a slow network is not an outage. While bytes are seen to arrive, the call keeps
 * waiting. But not every client exposes received bytes, and none exposes sent ones. So after a silence, the call
 * first probes Redis on a new connection. If Redis answers there, the next try gets more time, and no outage is
 * reported yet.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf, type RedisChannelError } from '../errors.js';
import type { ChannelSettings } from '../options.js';
import type { AvailabilityReporter } from './availability.js';
import { classifyFailure, isReply, isTransient, NoReplyError } from './failure-kind.js';
import type { Identity } from './identity.js';
import { MIN_REPLY_MS, type Route } from './route.js';
import { pause, within } from './timing.js';

const RETRY_MS = 50;
/**
 * The wait for a reply is counted in checks this far apart, so that time in which this process was busy is not
 * blamed on Redis.
 */
const CHECK_MS = 100;
/** After each silence in which Redis proved to be up, the next try gets this many times as long, up to a limit. */
const SLOW_FACTOR = 4;
const MAX_SLOW_FACTOR = 64;

/** What a call needs from its channel. */
export interface CallContext {
  readonly settings: ChannelSettings;
  readonly route: Route;
  readonly identity: Identity;
  readonly availability: AvailabilityReporter;
  readonly hasAnswered: boolean;
  error(code: RedisChannelError['code'], text: string, cause?: unknown): RedisChannelError;
  refusal(cause: unknown): RedisChannelError;
}

export interface CallAttempt {
  /** Whether the script has been handed to the client, and has not been clearly refused. */
  mayHaveRun: boolean;
  /** Set once a try has gone unanswered, so that the client may still deliver it later. */
  hasUnanswered?: boolean;
  /** Checked between tries. */
  isWanted(): boolean;
  /** How long to keep trying without a reply. The default is the channel's `offlineTimeout`. */
  timeoutMs?: number;
  /** Called while a reply is slowly arriving. */
  onProgress?(): void;
}

export class ScriptCall<Answer> {
  readonly startedAt = realNow();
  /** The last thing that went wrong. */
  cause: unknown;
  #deadline: number;
  #slowFactor = 1;
  /**
   * The first connection that was silent while Redis answered on another. It is either slow or dead, and a reply on
   * it would mean slow.
   */
  #suspectConnection: Connection | undefined;
  #answer: Answer | undefined;
  #onAnswer: (() => void) | undefined;
  /** Whether the last try was on a connection that had already been replaced, so that its failure says nothing new. */
  #wasOvertaken = false;

  constructor(
    private readonly runner: CallContext,
    private readonly attempt: CallAttempt,
    private readonly send: (connection: Connection) => Promise<Answer>,
  ) {
    this.#deadline = this.startedAt + (attempt.timeoutMs ?? runner.settings.offlineTimeout);
  }

  /** Resolves with `undefined` if the attempt is no longer wanted, or the channel has been destroyed. */
  async run(): Promise<Answer | undefined> {
    const { route, identity, availability } = this.runner;
    let stopListening: (() => void) | undefined;
    try {
      while (!this.#answer && this.attempt.isWanted() && !identity.isDestroyed) {
        this.#wasOvertaken = false;
        const { connection } = route;
        if (route.state() === 'ready') await this.#try(connection);
        if (!this.#answer && (await this.#mayBeSlow(connection))) continue;
        if (this.#answer || identity.isDestroyed) break;
        stopListening ??= route.client.listen('error', (error) => (this.cause = error));
        this.#reportOrGiveUp();
        await pause(RETRY_MS);
      }
      if (this.#answer) availability.answered(this);
      return this.#answer;
    } finally {
      this.#suspectConnection = undefined;
      stopListening?.();
      availability.ended(this);
    }
  }

  /** Throws only for a refusal that is final. */
  async #try(connection: Connection): Promise<void> {
    const { route, identity } = this.runner;
    this.attempt.mayHaveRun = true;
    try {
      await this.#awaitAnswer(connection);
    } catch (error) {
      const failureKind = classifyFailure(error);
      const isSpare = connection !== route.client;
      this.attempt.mayHaveRun = this.attempt.hasUnanswered ||= !isReply(failureKind);
      this.#wasOvertaken = connection !== route.connection;
      // A client with its own command timeout fails repeatedly where another client would be silent.
      const isStuck = failureKind === 'lost' && !isSpare && route.state() === 'ready' && this.#isOverdue;
      route.failed(connection, isStuck ? 'silent' : failureKind);

      // The user logged the client in by hand, so its duplicate lacks the credentials.
      if (failureKind === 'login' && isSpare) return;
      if (failureKind === 'destroyed') identity.isDestroyed = true;
      else if (isTransient(failureKind)) this.cause = error;
      else throw this.runner.refusal(error);
    }
  }

  /** Whether `connection` has just been replaced because it was silent, and Redis answers on the replacement. */
  async #mayBeSlow(connection: Connection): Promise<boolean> {
    const { route } = this.runner;
    const wasReplaced = this.cause instanceof NoReplyError && route.connection !== connection;
    if (!wasReplaced || this.#slowFactor === MAX_SLOW_FACTOR || realNow() >= this.#deadline) return false;
    let isUp = false;
    await within(
      MIN_REPLY_MS,
      route.probe(route.connection).then(
        () => (isUp = true),
        () => {},
      ),
    );
    if (!isUp) return false;
    this.#suspectConnection ??= connection;
    this.#slowFactor *= SLOW_FACTOR;
    this.#deadline += route.replyMs * this.#slowFactor;
    return true;
  }

  get #isOverdue(): boolean {
    return realNow() - this.startedAt >= this.runner.route.replyMs;
  }

  #awaitAnswer(connection: Connection): Promise<void> {
    const { route } = this.runner;
    const longest = route.replyMs * this.#slowFactor;
    const hasProgressed = connection.watchProgress?.();
    let left = Math.min(longest, Math.max(this.#deadline - realNow(), MIN_REPLY_MS));
    return new Promise((resolve, reject) => {
      const check = new RealTimeTimer(() => {
        if (!route.mayAnswer(connection)) return reject(new Error('the connection was lost'));
        if (hasProgressed?.()) {
          this.attempt.onProgress?.();
          left = longest;
        } else if ((left -= CHECK_MS) <= 0) return reject(new NoReplyError());
        check.set(CHECK_MS);
      });
      this.#onAnswer = () => {
        check.clear();
        resolve();
      };
      this.send(connection).then(
        (answer) => this.#answered(answer, connection),
        (error) => {
          check.clear();
          reject(error);
        },
      );
      check.set(CHECK_MS);
    });
  }

  #answered(answer: Answer, connection: Connection): void {
    if (this.#answer) return;
    this.#answer = answer;
    // A later try answered before the user's client did, so that client was stuck rather than slow.
    if (this.#suspectConnection === this.runner.route.client && connection !== this.#suspectConnection)
      this.runner.availability.failed(this, this.#unavailable('Redis cannot be reached'));
    this.#onAnswer!();
  }

  #reportOrGiveUp(): void {
    const { route, availability, hasAnswered } = this.runner;
    const failureKind = classifyFailure(this.cause);
    if (failureKind === 'login' || failureKind === 'denied') throw this.runner.refusal(this.cause);
    if (route.state() === 'closed') throw this.#unavailable('the client is not connected');
    const error = this.#unavailable(
      isReply(failureKind) ? 'Redis is not taking writes' : 'Redis cannot be reached',
    );
    const hasRunOut = realNow() >= this.#deadline;
    const isFirstConnecting = !hasAnswered && this.cause === undefined && !this.#isOverdue;
    if (hasRunOut || !(isFirstConnecting || this.#wasOvertaken)) availability.failed(this, error);
    if (hasRunOut) throw error;
  }

  #unavailable(text: string): RedisChannelError {
    const reason = this.cause === undefined ? '' : `: ${messageOf(this.cause)}`;
    return this.runner.error('ERR_REDIS_UNAVAILABLE', text + reason, this.cause);
  }
}
