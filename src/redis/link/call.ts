/**
 * One run of a script, through outages. Every script is safe to repeat, so a try whose reply is lost or late is
 * simply followed by another, and the first reply to any of them counts.
 */
import { realNow } from '../../internal/host.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf, type RedisChannelError } from '../errors.js';
import type { Link } from './link.js';
import { LEAST_REPLY_MS } from './route.js';
import { pause } from './timing.js';
import { isReply, passes, Silence, troubleOf } from './trouble.js';

const RETRY_MS = 50;
/** A wait for a reply is counted in checks this far apart, so time in which this process was busy is not held against Redis. */
const CHECK_MS = 100;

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

export class Call<Answer> {
  readonly startedAt = realNow();
  /** The last thing that went wrong. */
  cause: unknown;
  readonly #deadline: number;
  #answer: Answer | undefined;
  #onAnswer: (() => void) | undefined;
  /** Whether the last try was on a connection that had been given up already, and so says nothing new. */
  #wasOvertaken = false;

  constructor(
    private readonly link: Link,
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
        if (route.state() === 'ready') await this.#try(route.connection);
        if (this.#answer || identity.isDestroyed) break;
        stopListening ??= route.client.listen('error', (error) => (this.cause = error));
        this.#reportOrGiveUp();
        await pause(RETRY_MS);
      }
      if (this.#answer) status.answered(this);
      return this.#answer;
    } finally {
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

  get #isOverdue(): boolean {
    return realNow() - this.startedAt >= this.link.route.replyMs;
  }

  #awaitAnswer(connection: Connection): Promise<void> {
    const { route } = this.link;
    let left = Math.min(route.replyMs, Math.max(this.#deadline - realNow(), LEAST_REPLY_MS));
    return new Promise((resolve, reject) => {
      const check = new UpkeepTimer(() => {
        const isLost = route.state() !== 'ready' || connection !== route.connection;
        if (isLost) reject(new Error('the connection was lost'));
        else if ((left -= CHECK_MS) <= 0) reject(new Silence());
        else check.set(CHECK_MS);
      });
      this.#onAnswer = () => {
        check.clear();
        resolve();
      };
      this.send(connection).then(
        (answer) => {
          this.#answer ??= answer;
          this.#onAnswer!();
        },
        (error) => {
          check.clear();
          reject(error);
        },
      );
      check.set(CHECK_MS);
    });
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
