/**
 * One member of the consumer group: it holds messages under a lease, for a sink that hands them to the user.
 *
 * - One exchange with Redis is under way at a time. Whatever happens meanwhile goes in the next, so
 *   acknowledgements are batched and cost no round trip of their own.
 * - Each exchange names the one before. If Redis remembers another, the two reconcile before anything else.
 * - With nothing to take it sleeps in a blocking read. Asleep or busy, it renews its lease.
 */
import { LONGEST_HOST_DELAY } from '../../internal/host.js';
import { nextTurn } from '../../internal/next-turn.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import { describeError } from '../error-text.js';
import { uniqueId, type Link } from '../link/link.js';
import { within } from '../link/timing.js';
import {
  EXCHANGE,
  parseExchanged,
  type Appetite,
  type Exchange,
  type Exchanged,
  type Taken,
} from '../scripts/exchange.js';
import type { Turn } from '../scripts/membership.js';
import { RECONCILE, type Reconciled, type Reconciliation } from '../scripts/reconcile.js';
import type { Script } from '../scripts/script.js';
import { SHORTCUT, shortcutArguments } from '../scripts/shortcut.js';
import { HeldMessage } from './delivery.js';
import { Holdings, MOST_BATCHED } from './holdings.js';
import { Pace } from './pace.js';
import { Sleep } from './sleep.js';

/** Two renewals may fail before the lease ends. */
const RENEWALS_PER_LEASE = 3;

/** How long a consumer that is leaving waits for a Redis that does not answer. Its lease then hands everything back. */
export const LEAVE_MS = 2000;

/** Where a consumer's messages go. */
export interface Sink<T> {
  appetite(): Appetite;
  accept(message: HeldMessage<T>): void;
  /** Forgets the messages that it has not handed over, and gives them. */
  takeBack(): HeldMessage<T>[];
}

export class Consumer<T> {
  /** Resolves once it has left the group, with the error that made it, if any. */
  readonly ended: Promise<unknown>;
  readonly #id = uniqueId();
  readonly #held: Holdings<T>;
  readonly #sleep: Sleep;
  readonly #pace = new Pace();
  readonly #renewal = new UpkeepTimer(() => this.nudge());
  readonly #expiry = new UpkeepTimer(() => this.#abortUnsettled());
  readonly #leaving = new UpkeepTimer(() => this.#end());
  #sequence = 0;
  #stamp: string | undefined;
  #suspect: HeldMessage<T> | undefined;
  #isTaking = true;
  #mustExchange = true;
  #hasEnded = false;
  #resume: (() => void) | undefined;
  #end!: (failure?: unknown) => void;

  constructor(
    private readonly link: Link,
    private readonly sink: Sink<T>,
  ) {
    this.#held = new Holdings(link.settings.maxDeliveries);
    this.#sleep = new Sleep(
      link,
      (wasRung) => this.#wake(wasRung),
      (error) => this.#end(error),
    );
    this.ended = this.#run();
  }

  /** Asks for an exchange. The sink does when it has gained room, or will now take an orphan. */
  nudge(): void {
    this.#mustExchange = true;
    this.#resume?.();
  }

  /** For the sink, as the user gets a message. */
  handOver(message: HeldMessage<T>): void {
    if (message.handOver()) this.#held.noteStarted(message);
    if (this.#held.hasNews || !this.#pace.isStarved) this.nudge();
  }

  /** Hands back what the user has not had, and leaves once the rest is settled. */
  stopTaking(): void {
    this.#isTaking = false;
    this.#handBackPrefetched();
    this.#sleep.close();
    this.nudge();
    this.#leaveSoon();
  }

  /** Hands back everything. */
  async disconnect(reason: Error): Promise<void> {
    this.stopTaking();
    for (const message of this.#held.all) if (message.settle('hand back')) message.abort(reason);
    await within(LEAVE_MS, this.ended);
    this.#end();
    await this.ended;
  }

  /** With no message left in the user's hands, an outage must not hold up a shutdown. */
  #leaveSoon(): void {
    if (this.#isTaking || this.#leaving.isSet || !this.#held.areSettled) return;
    const patience = this.#held.all.size > 0 ? this.link.settings.offlineTimeout : 0;
    this.#leaving.set(Math.min(patience + LEAVE_MS, LONGEST_HOST_DELAY));
  }

  #wake(wasRung: boolean): void {
    this.#pace.woke(wasRung);
    if (this.#isTaking && this.sink.appetite().want > 0) this.nudge();
  }

  async #run(): Promise<unknown> {
    const stopListening = this.link.route.client.listen('end', () => this.nudge());
    const failure = await new Promise<unknown>((resolve) => {
      this.#end = resolve;
      this.#exchangeUntilDone().then(resolve, resolve);
    });
    this.#isTaking = false;
    this.#hasEnded = true;
    stopListening();
    this.#sleep.close();
    for (const timer of [this.#renewal, this.#expiry, this.#leaving]) timer.clear();
    const reason =
      failure ??
      (this.link.identity.isDestroyed
        ? this.link.error('ERR_LEASE_LOST', 'the channel was destroyed')
        : this.link.error('ERR_REDIS_DISCONNECTED', 'the consumer has ended'));
    this.sink.takeBack();
    for (const message of this.#held.drop(() => true)) message.abort(reason);
    return failure;
  }

  async #exchangeUntilDone(): Promise<void> {
    await undefined; // The sink is given its consumer first.
    while (!this.#hasEnded) {
      if (!this.#mustExchange) await new Promise<void>((resolve) => (this.#resume = resolve));
      // Handlers that end in the same turn are acknowledged together.
      if (this.#held.all.size > 0) await new Promise<void>(nextTurn);
      this.#mustExchange = false;
      const turn = this.#prepare();
      const short =
        this.#pace.allowsShortcut(turn) && (await this.#send<Buffer[]>(SHORTCUT, shortcutArguments(turn)));
      const reply = short || (await this.#send<Buffer[]>(EXCHANGE, [JSON.stringify(turn)]));
      if (this.#hasEnded) return;
      if (reply === undefined) await this.#reconcile();
      else if (this.#apply(turn, parseExchanged(reply), reply === short)) return;
    }
  }

  #nextTurn(): Turn {
    const { lease, maxDeliveries } = this.link.settings;
    return {
      consumer: this.#id,
      sequence: ++this.#sequence,
      lease,
      maxDeliveries: Math.min(maxDeliveries, 1e9),
    };
  }

  #prepare(): Exchange {
    const { want, demand, orphans } = this.sink.appetite();
    return Object.assign(this.#nextTurn(), this.#held.report(), {
      after: this.#stamp,
      want: this.#isTaking ? Math.min(want, MOST_BATCHED) : 0,
      demand: Math.min(demand, MOST_BATCHED),
      orphans: Math.min(orphans, MOST_BATCHED),
      takesSuspect: !this.#suspect || !this.#held.keeps(this.#suspect),
      newFirst: this.#pace.hadOnlyRetries,
      leaving: !this.#isTaking && this.#held.areReported,
    });
  }

  /** Gives `undefined` if Redis did not take the turn. */
  async #send<Reply extends unknown[]>(script: Script, args: string[]): Promise<Reply | undefined> {
    const { lease, offlineTimeout } = this.link.settings;
    // A consumer waits out any outage, unless Redis has never been reached.
    const patience = this.link.hasAnswered ? Infinity : offlineTimeout;
    const attempt = { mayHaveRun: false, isWanted: () => !this.#hasEnded, patience };
    const replying = this.link.run<Reply>(script, args, attempt);
    if (!this.#held.areSettled) this.#expiry.set(lease - lease / RENEWALS_PER_LEASE);
    const reply = await replying;
    this.#expiry.clear();
    if (reply === undefined && this.link.identity.isDestroyed) this.#hasEnded = true;
    return Array.isArray(reply) ? reply : undefined;
  }

  /** Gives whether it has left. */
  #apply(turn: Exchange, exchanged: Exchanged, byShortcut: boolean): boolean {
    const { stamp, isDrained, taken, sleep } = exchanged;
    this.#stamp = stamp;
    this.#held.confirm();
    if (turn.leaving) return true;
    this.#pace.took(turn, exchanged, byShortcut);
    for (const each of taken) this.#hold(each);

    if (isDrained && this.#isTaking) this.stopTaking();
    const isDone = !this.#isTaking && this.#held.all.size === 0;
    const wantsMore = this.#isTaking && !this.#pace.isStarved && this.sink.appetite().want > 0;
    if (isDone || wantsMore || this.#held.hasNews || this.#pace.owesExchange) this.nudge();
    if (sleep && this.#isTaking) this.#sleep.until(sleep);
    if (!this.#renewal.isSet) this.#renewal.set(turn.lease / RENEWALS_PER_LEASE);
    return false;
  }

  async #reconcile(): Promise<void> {
    const holds = Object.fromEntries(
      [...this.#held.all].map((message) => [message.id, message.attemptsCounted]),
    );
    const turn: Reconciliation = { ...this.#nextTurn(), holds };
    const reply = await this.#send<Reconciled>(RECONCILE, [JSON.stringify(turn)]);
    if (reply === undefined || this.#hasEnded) return;
    this.#stamp = `${reply[0]}`;
    const [forfeited, vanished] = [new Set(reply[1].map(String)), new Set(reply[2].map(String))];
    const lost = this.#held.drop(({ id }) => forfeited.has(id) || vanished.has(id));
    if (lost.length > 0) this.#handBackPrefetched();
    // Nobody else can have a message that the server lost, so its handler may as well finish.
    const reason = this.link.error(
      'ERR_LEASE_LOST',
      'the lease ended, and the message may go to another consumer',
    );
    for (const message of lost) if (forfeited.has(message.id)) message.abort(reason);
    this.link.route.moved();
    this.nudge();
    this.#leaveSoon();
  }

  #hold({ id, earlierAttempts, isCounted, isSuspect, bytes }: Taken): void {
    let value: unknown;
    let error: string | undefined;
    try {
      value = this.link.settings.coder.decode(bytes);
    } catch (thrown) {
      error = `it could not be decoded: ${describeError(thrown)}`;
    }
    const message = new HeldMessage(
      id,
      value as T,
      earlierAttempts,
      isCounted,
      this.link.settings,
      this.#onOutcome,
    );
    this.#held.all.add(message);
    if (isSuspect) this.#suspect = message;
    if (error !== undefined) message.settle({ error, delay: false });
    else if (this.#isTaking) this.sink.accept(message);
    else message.settle('hand back');
  }

  readonly #onOutcome = (message: HeldMessage<T>): void => {
    this.#held.noteSettled(message);
    this.nudge();
    this.#leaveSoon();
  };

  #handBackPrefetched(): void {
    for (const message of this.sink.takeBack()) message.settle('hand back');
  }

  #abortUnsettled(): void {
    const reason = this.link.error('ERR_LEASE_LOST', 'Redis could not be reached to renew the lease');
    for (const message of this.#held.all) if (!message.outcome) message.abort(reason);
  }
}
