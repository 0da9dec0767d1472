/**
 * One member of the consumer group: it holds messages under a lease, for a sink that hands them to the user.
 *
 * - One exchange with Redis is under way at a time. Whatever happens meanwhile goes in the next, so
 *   acknowledgements are batched and cost no round trip of their own.
 * - A message is in `#held` from when it is taken until Redis has its outcome or the lease is lost.
 * - With nothing to take it sleeps in a blocking read. With messages in hand it renews its lease.
 */
import { LONGEST_HOST_DELAY, realNow } from '../internal/host.js';
import { nextTurn } from '../internal/next-turn.js';
import { UpkeepTimer } from '../internal/upkeep-timer.js';
import { describeError, HeldMessage } from './delivery.js';
import { uniqueId, within, type Link } from './link.js';
import { COUNTED, EXCHANGE, SUSPECT, type Exchange } from './scripts/exchange.js';
import { Watcher } from './watcher.js';

/** Of each kind in one exchange, which keeps the script short and within Lua's stack. */
const MOST_BATCHED = 1000;
/** Two renewals may fail before the lease ends. */
const RENEWALS_PER_LEASE = 3;

/** How long a consumer that is leaving waits for a Redis that does not answer. Its lease then hands everything back. */
export const LEAVE_MS = 2000;

/** Where a consumer's messages go. */
export interface Sink<T> {
  /** How many more it has room for, how many of those it will hand over at once, and how many may be orphans. */
  appetite(): Pick<Exchange, 'want' | 'demand' | 'orphans'>;
  accept(message: HeldMessage<T>): void;
  /** Forgets the messages that it has not handed over, and gives them. */
  takeBack(): HeldMessage<T>[];
}

export class Consumer<T> {
  /** Resolves once it has left the group, with the error that made it, if any. */
  readonly ended: Promise<unknown>;
  readonly #id = uniqueId();
  readonly #held = new Set<HeldMessage<T>>();
  readonly #settled: HeldMessage<T>[] = [];
  readonly #started: HeldMessage<T>[] = [];
  readonly #watcher: Watcher;
  readonly #renewal = new UpkeepTimer(() => this.#nudge());
  readonly #dueSooner = new UpkeepTimer(() => this.#wake());
  readonly #expiry = new UpkeepTimer(() => this.#abortHeld('Redis could not be reached to renew the lease'));
  readonly #leaving = new UpkeepTimer(() => this.#abandon?.());
  #suspect: HeldMessage<T> | undefined;
  #sequence = 0;
  #isTaking = true;
  /** Whether the last exchange left nothing to take. */
  #isStarved = false;
  /** While a blocking read is under way, when it will end by itself. */
  #watchEnds: number | undefined;
  #mustExchange = true;
  #resume: (() => void) | undefined;
  #abandon: (() => void) | undefined;
  #hasEnded = false;

  constructor(
    private readonly link: Link,
    private readonly sink: Sink<T>,
  ) {
    this.#watcher = new Watcher(link);
    this.ended = this.#run();
  }

  /** For the sink, as the user gets a message. */
  handOver(message: HeldMessage<T>): void {
    if (message.handOver()) this.#started.push(message);
    if (this.#started.length > 0 || !this.#isStarved) this.#nudge();
  }

  /** For the sink, when it has gained room or will now take an orphan. */
  lookAgain(): void {
    this.#nudge();
  }

  /** Hands back what the user has not had, and leaves once the rest is settled. */
  stopTaking(): void {
    this.#isTaking = false;
    for (const message of this.sink.takeBack()) message.settle({ delay: 0, error: false });
    this.#watcher.close();
    this.#nudge();
    this.#leaveSoon();
  }

  /** Hands back everything.  */
  async disconnect(reason: Error): Promise<void> {
    this.stopTaking();
    for (const message of this.#held) if (message.settle({ delay: 0, error: false })) message.abort(reason);
    await within(LEAVE_MS, this.ended);
    this.#abandon?.();
    await this.ended;
  }

  /** With no message left in the user's hands, an outage must not hold up a shutdown. */
  #leaveSoon(): void {
    if (this.#isTaking || this.#leaving.isSet) return;
    for (const { outcome } of this.#held) if (!outcome) return;
    this.#leaving.set(
      Math.min(this.#held.size > 0 ? this.link.settings.offlineTimeout : 0, LONGEST_HOST_DELAY - LEAVE_MS) +
        LEAVE_MS,
    );
  }

  #nudge(): void {
    this.#mustExchange = true;
    this.#resume?.();
  }

  #wake(): void {
    this.#isStarved = false;
    if (this.#isTaking && this.sink.appetite().want > 0) this.#nudge();
  }

  async #run(): Promise<unknown> {
    const abandoned = new Promise<void>((resolve) => (this.#abandon = resolve));
    const stopListening = this.link.connection.listen('end', () => this.#nudge());
    let failure: unknown;
    try {
      await Promise.race([this.#exchangeUntilDone(), abandoned]);
    } catch (error) {
      failure = error;
    }
    this.#isTaking = false;
    this.#hasEnded = true;
    stopListening();
    this.#watcher.close();
    for (const timer of [this.#renewal, this.#dueSooner, this.#expiry, this.#leaving]) timer.clear();
    this.#loseAll(failure ?? this.link.error('ERR_REDIS_DISCONNECTED', 'the consumer has ended'));
    return failure;
  }

  async #exchangeUntilDone(): Promise<void> {
    for (let turn: Exchange | undefined; !turn?.leaving && !this.#hasEnded;) {
      if (!this.#mustExchange) await new Promise<void>((resolve) => (this.#resume = resolve));
      await new Promise<void>(nextTurn); // Handlers that end in the same turn are acknowledged together.
      this.#mustExchange = false;
      const settled = this.#settled.splice(0, MOST_BATCHED);
      turn = this.#prepare(settled);
      const reply = await this.#send(turn);
      if (reply !== undefined && !this.#hasEnded) this.#apply(turn, settled, reply);
    }
  }

  #prepare(settled: HeldMessage<T>[]): Exchange {
    const { lease, maxDeliveries } = this.link.settings;
    const { want, demand, orphans } = this.sink.appetite();
    const started = this.#started
      .splice(0, MOST_BATCHED)
      .filter((message) => !message.outcome && this.#held.has(message));
    const turn: Exchange = {
      ...{
        consumer: this.#id,
        sequence: ++this.#sequence,
        lease,
        maxDeliveries: Math.min(maxDeliveries, 1e9),
      },
      holding: this.#held.size > 0,
      started: started.map(({ id, attempt }) => [id, attempt]),
      ...{ acks: [], returns: [], undecodable: [] },
      want: this.#isTaking ? Math.min(want, MOST_BATCHED) : 0,
      demand: Math.min(demand, MOST_BATCHED),
      orphans: Math.min(orphans, MOST_BATCHED),
      takesSuspect: !this.#suspect || !this.#held.has(this.#suspect) || settled.includes(this.#suspect),
      leaving: !this.#isTaking && this.#held.size === settled.length,
    };
    for (const { id, outcome, attempt, attemptsMade } of settled) {
      if (outcome === 'ack') turn.acks.push(id);
      else if (outcome!.isFinal) turn.undecodable.push([id, attempt, outcome!.error as string]);
      else turn.returns.push([id, attemptsMade, outcome!.delay, outcome!.error]);
    }
    return turn;
  }

  async #send(turn: Exchange): Promise<(Buffer | number)[] | undefined> {
    const { lease, offlineTimeout } = this.link.settings;
    // A consumer waits out any outage, unless Redis has never been reached.
    const patience = this.link.hasAnswered ? Infinity : offlineTimeout;
    const isWanted = (): boolean => !this.#hasEnded;
    const attempt = { issued: false, isWanted, patience };
    if (turn.holding) this.#expiry.set(lease - lease / RENEWALS_PER_LEASE);
    try {
      return await this.link.run(EXCHANGE, [JSON.stringify(turn)], attempt);
    } finally {
      this.#expiry.clear();
    }
  }

  #apply(turn: Exchange, settled: HeldMessage<T>[], reply: (Buffer | number)[]): void {
    const [lost, drained, dueIn, lastMessage, lastSignal, taken, ...values] = reply;
    if (Number(lost) === 1)
      this.#loseAll(this.#leaseError('the lease ended, and the message went to another consumer'));
    for (const message of settled) if (this.#held.delete(message)) message.release(true);
    this.#isStarved = values.length < turn.want;
    const words = `${taken}`.split(' ');
    values.forEach((bytes, i) =>
      this.#hold(words[3 * i]!, +words[3 * i + 1]!, +words[3 * i + 2]!, bytes as Buffer),
    );

    if (Number(drained) === 1) this.stopTaking();
    const isDone = !this.#isTaking && this.#held.size === 0;
    const wantsMore = this.#isTaking && !this.#isStarved && this.sink.appetite().want > 0;
    if (isDone || wantsMore || this.#settled.length > 0 || this.#started.length > 0) this.#nudge();
    if (this.#isStarved && this.#isTaking) this.#watch(`${lastMessage}`, `${lastSignal}`, Number(dueIn));
    if (this.#held.size > 0) this.#renewal.set(turn.lease / RENEWALS_PER_LEASE);
    else this.#renewal.clear();
  }

  #hold(id: string, earlierAttempts: number, flags: number, bytes: Buffer): void {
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
      (flags & COUNTED) !== 0,
      this.#onOutcome,
    );
    this.#held.add(message);
    if (flags & SUSPECT) this.#suspect = message;
    if (error !== undefined) message.settle({ delay: 0, error, isFinal: true });
    else if (this.#isTaking) this.sink.accept(message);
    else message.settle({ delay: 0, error: false });
  }

  readonly #onOutcome = (message: HeldMessage<T>): void => {
    this.#settled.push(message);
    this.#nudge();
    this.#leaveSoon();
  };

  /** A read that is already under way began from earlier ids, so it misses nothing that this one would see. */
  #watch(messages: string, signal: string, ms: number): void {
    if (this.#watchEnds !== undefined && realNow() + ms > this.#watchEnds) return;
    this.#dueSooner.set(ms); // Redis checks its own timeouts only ten times a second.
    if (this.#watchEnds !== undefined) return;
    this.#watchEnds = realNow() + ms;
    void this.#watcher.wait({ messages, signal }, ms).then(() => {
      this.#watchEnds = undefined;
      this.#dueSooner.clear();
      this.#wake();
    });
  }

  #leaseError(text: string): Error {
    return this.link.error('ERR_LEASE_LOST', text);
  }

  #abortHeld(text: string): void {
    const reason = this.#leaseError(text);
    for (const message of this.#held) if (!message.outcome) message.abort(reason);
  }

  #loseAll(reason: unknown): void {
    const messages = [...this.#held];
    this.#held.clear();
    this.#settled.length = this.#started.length = 0;
    this.sink.takeBack();
    for (const message of messages) message.release(false);
    for (const message of messages) message.abort(reason);
  }
}
