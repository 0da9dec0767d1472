/**
 * One member of the consumer group: it holds messages under a lease, for a sink that hands them to the user.
 *
 * - One exchange with Redis is under way at a time. Whatever happens meanwhile goes in the next, so
 *   acknowledgements are batched and cost no round trip of their own.
 * - Each exchange names the one before. If Redis remembers another, the two reconcile before anything else.
 * - With nothing to take it sleeps in a blocking read. Asleep or busy, it renews its lease.
 */
import { MAX_HOST_DELAY } from '../../internal/host.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Argument } from '../clients/connection.js';
import { MAX_BATCH_COUNT } from '../limits.js';
import type { Link } from '../link/link.js';
import { within } from '../link/timing.js';
import {
  EXCHANGE,
  parseExchanged,
  type Exchange,
  type Exchanged,
  type FetchQuota,
  type Taken,
} from '../scripts/exchange.js';
import { resultKey } from '../scripts/keys.js';
import { RECONCILE, type Reconciled, type Reconciliation } from '../scripts/reconcile.js';
import { SHORTCUT, shortcutArguments } from '../scripts/shortcut.js';
import { HeldMessage } from './held-message.js';
import { Holdings } from './holdings.js';
import { IdleWait } from './idle-wait.js';
import { Membership } from './membership.js';
import { Pace } from './pace.js';

/** How long a consumer that is leaving waits for a Redis that does not answer. Its lease then hands everything back. */
export const LEAVE_MS = 2000;

/** Where a consumer's messages go. */
export interface Sink<T> {
  quota(): FetchQuota;
  accept(message: HeldMessage<T>): void;
  /** Forgets the messages that it has not handed over, and gives them. */
  takeBack(): HeldMessage<T>[];
}

export class Consumer<T> {
  /** Resolves once it has left the group, with the error that made it, if any. */
  readonly ended: Promise<unknown>;
  readonly #membership: Membership;
  readonly #held = new Holdings<T>();
  readonly #idleWait: IdleWait;
  readonly #pace = new Pace();
  readonly #leaving = new RealTimeTimer(() => this.#end());
  #stamp: string | undefined;
  #suspect: HeldMessage<T> | undefined;
  #isTaking = true;
  #mustExchange = true;
  #resume: (() => void) | undefined;
  #end!: (failure?: unknown) => void;

  constructor(
    private readonly link: Link,
    private readonly sink: Sink<T>,
  ) {
    this.#membership = new Membership(link, {
      onRenewalDue: () => this.nudge(),
      isWorking: () => !this.#held.areSettled,
      onExpiry: () => this.#abortUnsettled(),
    });
    this.#idleWait = new IdleWait(
      link,
      (byRead) => this.#wake(byRead),
      (error) => this.#end(error),
    );
    this.ended = this.#run();
  }

  /** Asks for an exchange. The sink does when it has gained room, or will now take an orphan. */
  nudge(): void {
    this.#mustExchange = true;
    this.#resume?.();
    this.#resume = undefined; // Resolving a promise again is slow, as Node reports it.
  }

  /** For the sink, as the user gets a message. */
  handOver(message: HeldMessage<T>): void {
    message.traceAttempt();
    if (message.handOver()) this.#held.noteStarted(message);
    if (this.#held.hasNews || !this.#pace.isStarved) this.nudge();
  }

  /** Hands back what the user has not had, and leaves once the rest is settled. */
  stopTaking(): void {
    this.#isTaking = false;
    this.#handBackPrefetched();
    this.#idleWait.close();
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
    this.#leaving.set(Math.min(patience + LEAVE_MS, MAX_HOST_DELAY));
  }

  #wake(byRead: boolean): void {
    this.#pace.woke(byRead);
    if (this.#isTaking && this.sink.quota().want > 0) this.nudge();
  }

  async #run(): Promise<unknown> {
    const stopListening = this.link.route.client.listen('end', () => this.nudge());
    const failure = await new Promise<unknown>((resolve) => {
      this.#end = resolve;
      this.#exchangeUntilDone().then(resolve, resolve);
    });
    this.#isTaking = false;
    this.#membership.end();
    stopListening();
    this.#idleWait.close();
    this.#leaving.clear();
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
    while (!this.#membership.hasEnded) {
      if (!this.#mustExchange) await new Promise<void>((resolve) => (this.#resume = resolve));
      // Handlers that end in the same turn are acknowledged together.
      if (this.#held.all.size > 0) await new Promise<void>(nextTurn);
      this.#mustExchange = false;
      if (await this.#exchange()) return;
    }
  }

  /** Resolves with whether it has left. */
  async #exchange(): Promise<boolean> {
    const membership = this.#membership;
    const [turn, results] = this.#prepare();
    const short =
      this.#pace.allowsShortcut(turn) && (await membership.send<Buffer[]>(SHORTCUT, shortcutArguments(turn)));
    const resultKeys = turn.results.map(({ id }) => this.link.keyOf(resultKey(id)));
    const reply =
      short || (await membership.send<Buffer[]>(EXCHANGE, [JSON.stringify(turn), ...results], resultKeys));
    if (membership.hasEnded) return true;
    if (reply === undefined) return this.#reconcile().then(() => false);
    const exchanged = parseExchanged(reply);
    // Messages in a late reply may have gone to another consumer since, and their keys moved on.
    if (exchanged.taken.length > 0 && membership.isInDoubt && !(await membership.confirm())) {
      exchanged.taken = [];
      this.nudge();
    }
    return membership.hasEnded || this.#apply(turn, exchanged, reply === short);
  }

  #prepare(): [turn: Exchange, results: Argument[]] {
    const { want, demand, orphans } = this.sink.quota();
    const turn = this.#membership.nextTurn();
    const [report, results] = this.#held.report(turn);
    const exchange = Object.assign(turn, report, {
      after: this.#stamp,
      want: this.#isTaking ? Math.min(want, this.#pace.fetchLimit) : 0,
      demand: Math.min(demand, MAX_BATCH_COUNT),
      orphans: Math.min(orphans, MAX_BATCH_COUNT),
      takesSuspect: !this.#suspect || !this.#held.keeps(this.#suspect),
      newFirst: this.#pace.hadOnlyRetries,
      leaving: !this.#isTaking && this.#held.areReported,
    });
    return [exchange, results];
  }

  /** Gives whether it has left. */
  #apply(turn: Exchange, exchanged: Exchanged, byShortcut: boolean): boolean {
    const { stamp, isDrained, taken, idle } = exchanged;
    this.#stamp = stamp;
    this.#held.confirm();
    if (turn.leaving) return true;
    this.#pace.took(turn, exchanged, byShortcut);
    for (const each of taken) this.#hold(each);

    if (isDrained && this.#isTaking) this.stopTaking();
    const isDone = !this.#isTaking && this.#held.all.size === 0;
    const wantsMore = this.#isTaking && !this.#pace.isStarved && this.sink.quota().want > 0;
    if (isDone || wantsMore || this.#held.hasNews || this.#pace.owesExchange) this.nudge();
    if (idle && this.#isTaking) this.#idleWait.start(idle);
    return false;
  }

  async #reconcile(): Promise<void> {
    const holds = Object.fromEntries(
      [...this.#held.all].map((message) => [message.entryId, message.attemptsCounted]),
    );
    const turn: Reconciliation = { ...this.#membership.nextTurn(), holds };
    const reply = await this.#membership.send<Reconciled>(RECONCILE, [JSON.stringify(turn)]);
    if (reply === undefined || this.#membership.hasEnded) return;
    this.#stamp = `${reply[0]}`;
    const [forfeited, vanished] = [new Set(reply[1].map(String)), new Set(reply[2].map(String))];
    const lost = this.#held.drop(({ entryId }) => forfeited.has(entryId) || vanished.has(entryId));
    if (lost.length > 0) this.#handBackPrefetched();
    // Nobody else can have a message that the server lost, so its handler may as well finish. But one
    // with a key may be back in the key's backlog, behind messages that are about to run again.
    const reason = this.link.error(
      'ERR_LEASE_LOST',
      'the lease ended, and the message may go to another consumer',
    );
    for (const message of lost)
      if (forfeited.has(message.entryId) || message.headers.key !== undefined) message.abort(reason);
    this.link.route.moved();
    this.nudge();
    this.#leaveSoon();
  }

  #hold(taken: Taken): void {
    const message = new HeldMessage(taken, this.link.settings, this.#onOutcome);
    this.#held.all.add(message);
    if (taken.isSuspect) this.#suspect = message;
    if (message.defect !== undefined) this.#reject(message, message.defect);
    else if (this.#isTaking) this.sink.accept(message);
    else message.settle('hand back');
  }

  /** A message that cannot be decoded is a dead letter at once. Its event leaves out the reason, which may quote the value. */
  #reject(message: HeldMessage<T>, defect: string): void {
    message.traceAttempt();
    message.endAttempt(true, new TypeError('the message could not be decoded'));
    message.settle({ error: defect, delay: false });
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
