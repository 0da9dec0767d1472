/**
 * One run of a script, through outages. Every script is safe to repeat, so a try whose reply is lost or late is
 * simply followed by another, and the first reply to any of them counts.
 *
 * A large request or reply on a slow network is no outage. While bytes are seen to arrive, the call goes on
 * waiting. Not every client shows them, and none shows a request leave. So after a silence, Redis is first probed
 * on a new connection: if it answers there, the next try gets longer, and nothing is reported yet.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf, type RedisChannelError } from '../errors.js';
import type { Settings } from '../options.js';
import type { Identity } from './identity.js';
import { MIN_REPLY_MS, type Route } from './route.js';
import type { Status } from './status.js';
import { pause, within } from './timing.js';
import { isReply, passes, Silence, troubleOf } from './trouble.js';

const RETRY_MS = 50;
/** A wait for a reply is counted in checks this far apart, so time in which this process was busy is not held against Redis. */
const CHECK_MS = 100;
/** Each silence that Redis is not to blame for makes the next try this many times as long, up to a limit. */
const SLOW_FACTOR = 4;
const MAX_SLOW_FACTOR = 64;

/** What a call needs of its channel. */
export interface CallContext {
  readonly settings: Settings;
  readonly route: Route;
  readonly identity: Identity;
  readonly status: Status;
  readonly hasAnswered: boolean;
  error(code: RedisChannelError['code'], text: string, cause?: unknown): RedisChannelError;
  refusal(cause: unknown): RedisChannelError;
}

export interface Attempt {
  /** Whether the script has been handed to the client, and has not been plainly refused. */
  mayHaveRun: boolean;
  /** Set once a try has been left without a reply. */
  hasStray?: boolean;
  /** Asked between tries. */
  isWanted(): boolean;
  /** How long to go on without a reply, if not the channel's `offlineTimeout`. */
  patience?: number;
  /** Told while a reply is slowly arriving. */
  onProgress?(): void;
}

export class Call<Answer> {
  readonly startedAt = realNow();
  /** The last thing that went wrong. */
  cause: unknown;
  #deadline: number;
  #slowFactor = 1;
  /** The first connection that was silent while Redis answered on another. It is slow or dead, and its reply would show which. */
  #doubted: Connection | undefined;
  #answer: Answer | undefined;
  #onAnswer: (() => void) | undefined;
  /** Whether the last try was on a connection that had been given up already, and so says nothing new. */
  #wasOvertaken = false;

  constructor(
    private readonly link: CallContext,
    private readonly attempt: Attempt,
    private readonly send: (connection: Connection) => Promise<Answer>,
  ) {
    this.#deadline = this.startedAt + (attempt.patience ?? link.settings.offlineTimeout);
  }

  /** Gives `undefined` if the attempt has ceased to be wanted, or the channel has been destroyed. */
  async run(): Promise<Answer | undefined> {
    const { route, identity, status } = this.link;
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
      if (this.#answer) status.answered(this);
      return this.#answer;
    } finally {
      this.#doubted = undefined;
      stopListening?.();
      status.ended(this);
    }
  }

  /** Throws only for a refusal that is final. */
  async #try(connection: Connection): Promise<void> {
    const { route, identity } = this.link;
    this.attempt.mayHaveRun = true;
    try {
      await this.#awaitAnswer(connection);
    } catch (error) {
      const trouble = troubleOf(error);
      const isSpare = connection !== route.client;
      this.attempt.mayHaveRun = this.attempt.hasStray ||= !isReply(trouble);
      this.#wasOvertaken = connection !== route.connection;
      // A client with a command timeout of its own fails over and over where another would be silent.
      const isStuck = trouble === 'lost' && !isSpare && route.state() === 'ready' && this.#isOverdue;
      route.failed(connection, isStuck ? 'silent' : trouble);

      if (trouble === 'login' && isSpare) return; // The user logged the client in by hand.
      if (trouble === 'destroyed') identity.isDestroyed = true;
      else if (passes(trouble)) this.cause = error;
      else throw this.link.refusal(error);
    }
  }

  /** Whether `connection` has just been given up for its silence, and Redis answers on its replacement. */
  async #mayBeSlow(connection: Connection): Promise<boolean> {
    const { route } = this.link;
    const wasReplaced = this.cause instanceof Silence && route.connection !== connection;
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
    this.#doubted ??= connection;
    this.#slowFactor *= SLOW_FACTOR;
    this.#deadline += route.replyMs * this.#slowFactor;
    return true;
  }

  get #isOverdue(): boolean {
    return realNow() - this.startedAt >= this.link.route.replyMs;
  }

  #awaitAnswer(connection: Connection): Promise<void> {
    const { route } = this.link;
    const longest = route.replyMs * this.#slowFactor;
    const hasProgressed = connection.watchProgress?.();
    let left = Math.min(longest, Math.max(this.#deadline - realNow(), MIN_REPLY_MS));
    return new Promise((resolve, reject) => {
      const check = new RealTimeTimer(() => {
        if (!route.mayAnswer(connection)) return reject(new Error('the connection was lost'));
        if (hasProgressed?.()) {
          this.attempt.onProgress?.();
          left = longest;
        } else if ((left -= CHECK_MS) <= 0) return reject(new Silence());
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
    // A later try has overtaken the user's client, which was therefore stuck and not slow.
    if (this.#doubted === this.link.route.client && connection !== this.#doubted)
      this.link.status.failed(this, this.#unavailable('Redis cannot be reached'));
    this.#onAnswer!();
  }

  #reportOrGiveUp(): void {
    const { route, status, hasAnswered } = this.link;
    const trouble = troubleOf(this.cause);
    if (trouble === 'login' || trouble === 'denied') throw this.link.refusal(this.cause);
    if (route.state() === 'closed') throw this.#unavailable('the client is not connected');
    const error = this.#unavailable(
      isReply(trouble) ? 'Redis is not taking writes' : 'Redis cannot be reached',
    );
    const hasRunOut = realNow() >= this.#deadline;
    const isFirstConnecting = !hasAnswered && this.cause === undefined && !this.#isOverdue;
    if (hasRunOut || !(isFirstConnecting || this.#wasOvertaken)) status.failed(this, error);
    if (hasRunOut) throw error;
  }

  #unavailable(text: string): RedisChannelError {
    const reason = this.cause === undefined ? '' : `: ${messageOf(this.cause)}`;
    return this.link.error('ERR_REDIS_UNAVAILABLE', text + reason, this.cause);
  }
}
