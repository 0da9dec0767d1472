/**
 * One member of the consumer group. It holds messages under a lease, for a sink that hands them to the user. Each
 * round trip to Redis is an "exchange", which reports outcomes, renews the lease and takes more messages.
 *
 * - Only one exchange is in progress at a time. Whatever happens meanwhile goes into the next, so acknowledgements
 *   are batched and need no round trip of their own.
 * - Each exchange names the previous one. If Redis remembers a different one, the two sides reconcile before
 *   anything else.
 * - With nothing to take, the consumer sleeps in a blocking read. It renews its lease whether it is asleep or busy.
 */
import { MAX_HOST_DELAY } from '../../internal/host.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Argument } from '../clients/connection.js';
import { MAX_BATCH_COUNT } from '../limits.js';
import {
  EXCHANGE,
  parseExchanged,
  type Exchange,
  type ExchangeReply,
  type FetchQuota,
  type TakenMessage,
} from '../scripts/exchange.js';
import { resultKey } from '../scripts/keys.js';
import { RECONCILE, type Reconciled, type Reconciliation } from '../scripts/reconcile.js';
import { SHORTCUT, shortcutArguments } from '../scripts/shortcut.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import { within } from '../transport/timing.js';
import { FetchPacer } from './fetch-pacer.js';
import { HeldMessage } from './held-message.js';
import { HeldMessages } from './held-messages.js';
import { IdleWait } from './idle-wait.js';
import { Membership } from './membership.js';

/**
 * How long a consumer that is leaving waits for an unresponsive Redis. After that, its messages are handed back
 * when its lease expires.
 */
export const LEAVE_MS = 2000;

/** Where a consumer's messages go. */
export interface Sink<T> {
  quota(): FetchQuota;
  accept(message: HeldMessage<T>): void;
  /** Forgets the messages that it has not handed to the user yet, and returns them. */
  takeBack(): HeldMessage<T>[];
}

export class Consumer<T> {
  /** Resolves once the consumer has left the group, with the error that caused that, if any. */
  readonly ended: Promise<unknown>;
  readonly #membership: Membership;
  readonly #held = new HeldMessages<T>();
  readonly #idleWait: IdleWait;
  readonly #pacer = new FetchPacer();
  readonly #leaving = new RealTimeTimer(() => this.#end());
  #stamp: string | undefined;
  #suspect: HeldMessage<T> | undefined;
  #isTaking = true;
  #mustExchange = true;
  #resume: (() => void) | undefined;
  #end!: (failure?: unknown) => void;

  constructor(
    private readonly runner: ScriptRunner,
    private readonly sink: Sink<T>,
  ) {
    this.#membership = new Membership(runner, {
      onRenewalDue: () => this.requestExchange(),
      isWorking: () => !this.#held.areSettled,
      onExpiry: () => this.#abortUnsettled(),
    });
    this.#idleWait = new IdleWait(
      runner,
      (byRead) => this.#wake(byRead),
      (error) => this.#end(error),
    );
    this.ended = this.#run();
  }

  /** Asks for an exchange. The sink calls this when it has gained room, or can now accept an orphan. */
  requestExchange(): void {
    this.#mustExchange = true;
    this.#resume?.();
    this.#resume = undefined; // Resolving a promise a second time is slow, because Node reports it.
  }

  /** The sink calls this as the user receives a message. */
  handOver(message: HeldMessage<T>): void {
    message.traceAttempt();
    if (message.handOver()) this.#held.noteStarted(message);
    if (this.#held.hasUpdates || !this.#pacer.isStarved) this.requestExchange();
  }

  /** Hands back the messages that the user has not received, and leaves the group once the rest are settled. */
  stopTaking(): void {
    this.#isTaking = false;
    this.#handBackPrefetched();
    this.#idleWait.close();
    this.requestExchange();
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

  /** Once the user has no message left, an outage must not delay a shutdown for long. */
  #leaveSoon(): void {
    if (this.#isTaking || this.#leaving.isSet || !this.#held.areSettled) return;
    const timeoutMs = this.#held.all.size > 0 ? this.runner.settings.offlineTimeout : 0;
    this.#leaving.set(Math.min(timeoutMs + LEAVE_MS, MAX_HOST_DELAY));
  }

  #wake(byRead: boolean): void {
    this.#pacer.woke(byRead);
    if (this.#isTaking && this.sink.quota().want > 0) this.requestExchange();
  }

  async #run(): Promise<unknown> {
    const stopListening = this.runner.route.client.listen('end', () => this.requestExchange());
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
      (this.runner.identity.isDestroyed
        ? this.runner.error('ERR_LEASE_LOST', 'the channel was destroyed')
        : this.runner.error('ERR_REDIS_DISCONNECTED', 'the consumer has ended'));
    this.sink.takeBack();
    for (const message of this.#held.drop(() => true)) message.abort(reason);
    return failure;
  }

  async #exchangeUntilDone(): Promise<void> {
    await undefined; // Let the constructor return first, so that the sink has its consumer.
    while (!this.#membership.hasEnded) {
      if (!this.#mustExchange) await new Promise<void>((resolve) => (this.#resume = resolve));
      // Handlers that end in the same turn are acknowledged together.
      if (this.#held.all.size > 0) await new Promise<void>(nextTurn);
      this.#mustExchange = false;
      if (await this.#exchange()) return;
    }
  }

  /** Resolves with whether the consumer has left the group. */
  async #exchange(): Promise<boolean> {
    const membership = this.#membership;
    const [turn, results] = this.#prepare();
    const short =
      this.#pacer.allowsShortcut(turn) &&
      (await membership.send<Buffer[]>(SHORTCUT, shortcutArguments(turn)));
    const resultKeys = turn.results.map(({ id }) => this.runner.keyOf(resultKey(id)));
    const reply =
      short || (await membership.send<Buffer[]>(EXCHANGE, [JSON.stringify(turn), ...results], resultKeys));
    if (membership.hasEnded) return true;
    if (reply === undefined) return this.#reconcile().then(() => false);
    const exchanged = parseExchanged(reply);
    // If the reply was late, its messages may have gone to another consumer since, and their keys may have
    // advanced.
    if (exchanged.taken.length > 0 && membership.isInDoubt && !(await membership.confirm())) {
      exchanged.taken = [];
      this.requestExchange();
    }
    return membership.hasEnded || this.#apply(turn, exchanged, reply === short);
  }

  #prepare(): [turn: Exchange, results: Argument[]] {
    const { want, demand, orphans } = this.sink.quota();
    const turn = this.#membership.nextTurn();
    const [report, results] = this.#held.report(turn);
    const exchange = Object.assign(turn, report, {
      after: this.#stamp,
      want: this.#isTaking ? Math.min(want, this.#pacer.fetchLimit) : 0,
      demand: Math.min(demand, MAX_BATCH_COUNT),
      orphans: Math.min(orphans, MAX_BATCH_COUNT),
      takesSuspect: !this.#suspect || !this.#held.keeps(this.#suspect),
      newFirst: this.#pacer.hadOnlyRetries,
      leaving: !this.#isTaking && this.#held.areReported,
    });
    return [exchange, results];
  }

  /** Returns whether the consumer has left the group. */
  #apply(turn: Exchange, exchanged: ExchangeReply, byShortcut: boolean): boolean {
    const { stamp, isDrained, taken, idle } = exchanged;
    this.#stamp = stamp;
    this.#held.confirm();
    if (turn.leaving) return true;
    this.#pacer.took(turn, exchanged, byShortcut);
    for (const each of taken) this.#hold(each);

    if (isDrained && this.#isTaking) this.stopTaking();
    const isDone = !this.#isTaking && this.#held.all.size === 0;
    const wantsMore = this.#isTaking && !this.#pacer.isStarved && this.sink.quota().want > 0;
    if (isDone || wantsMore || this.#held.hasUpdates || this.#pacer.owesExchange) this.requestExchange();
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
    // No other consumer can have a message that the server lost, so its handler may as well finish. The exception
    // is a message with a key: it may be back in the key's backlog, behind messages that are about to run again.
    const reason = this.runner.error(
      'ERR_LEASE_LOST',
      'the lease ended, and the message may go to another consumer',
    );
    for (const message of lost)
      if (forfeited.has(message.entryId) || message.headers.key !== undefined) message.abort(reason);
    this.runner.route.moved();
    this.requestExchange();
    this.#leaveSoon();
  }

  #hold(taken: TakenMessage): void {
    const message = new HeldMessage(taken, this.runner.settings, this.#onOutcome);
    this.#held.all.add(message);
    if (taken.isSuspect) this.#suspect = message;
    if (message.decodeError !== undefined) this.#reject(message, message.decodeError);
    else if (this.#isTaking) this.sink.accept(message);
    else message.settle('hand back');
  }

  /**
   * A message that cannot be decoded becomes a dead letter at once. Its event omits the reason, which may quote the
   * value.
   */
  #reject(message: HeldMessage<T>, decodeError: string): void {
    message.traceAttempt();
    message.endAttempt(true, new TypeError('the message could not be decoded'));
    message.settle({ error: decodeError, delay: false });
  }

  readonly #onOutcome = (message: HeldMessage<T>): void => {
    this.#held.noteSettled(message);
    this.requestExchange();
    this.#leaveSoon();
  };

  #handBackPrefetched(): void {
    for (const message of this.sink.takeBack()) message.settle('hand back');
  }

  #abortUnsettled(): void {
    const reason = this.runner.error('ERR_LEASE_LOST', 'Redis could not be reached to renew the lease');
    for (const message of this.#held.all) if (!message.outcome) message.abort(reason);
  }
}
