/**
 * An unbuffered shared channel. Its ring holds one message, which is only an offer until a receiver takes it.
 * Invariants:
 *
 * - One compare-and-swap decides an offer: either a receiver takes it or the sender withdraws it. The send has
 *   happened exactly if a receiver wins.
 * - A wait with an open offer withdraws it before it ends in any other way, so a `select` takes only one case.
 * - A `select` has at most one open offer, because two channels share no word that could decide between two offers.
 *   If it has several send cases, the offer moves to the channel where receivers are waiting.
 * - Senders and receivers on the same thread meet directly, as on a local channel.
 */
import { BLOCKED, type Polled, type ReceiveWaiter, type SendWaiter } from '../../channel/protocol.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { StandingOffer, Withdrawable } from '../../internal/wait-queue.js';
import { Flavour, type Owner } from './flavour.js';
import type { SharedRing } from './ring.js';
import { Payload } from './slots.js';

/** How long `trySend` allows for a waiting receiver on another thread to wake up. */
const WAKE_MS = 100;
/**
 * How long a `select` leaves its offer on a channel whose receivers do not take it, while receivers wait on
 * another.
 */
const OFFER_TURN_MS = 2;

class Offer implements StandingOffer {
  readonly since = realNow();

  constructor(
    readonly channel: Rendezvous,
    readonly sender: SendWaiter,
    readonly number: number,
  ) {}

  withdraw(): boolean {
    return this.channel.settle(this);
  }
}

const waitOf = (waiter: SendWaiter): Withdrawable => waiter.wait ?? (waiter as Withdrawable);

export class Rendezvous extends Flavour {
  #offer: Offer | undefined;
  #countedAsReceiver = false;
  readonly #retry = new RealTimeTimer(() => this.serve());

  /** @param id The same for every object that opens this channel. */
  constructor(
    ring: SharedRing,
    owner: Owner,
    private readonly id: string,
  ) {
    super(ring, owner);
  }

  offerMany(items: readonly unknown[]): number {
    if (this.mustQueue(this.senders) && this.receivers.first === undefined) return 0;
    let sent = 0;
    for (
      let receiver;
      sent < items.length && !this.ring.closed && (receiver = this.receivers.claimFirst());
    ) {
      const values: unknown[] = [];
      try {
        while (values.length < (receiver.max ?? 1) && sent < items.length) {
          values.push(this.#copy(items[sent]));
          sent++;
        }
      } catch (error) {
        if (values.length === 0) {
          sent++;
          receiver.fail(error);
          continue;
        }
      }
      receiver.succeed(receiver.max === undefined ? values[0] : values);
    }
    return sent;
  }

  offerOnce(item: unknown): boolean {
    if (this.offerMany([item]) === 1) return true;
    if (this.senders.first !== undefined || this.ring.waitingReceivers === 0) return false;
    return this.#offerBlocking(item, (attempt) => this.senders.poller.blockUntil(attempt, WAKE_MS));
  }

  sendSync(item: unknown, options: WaitOptions | undefined): boolean {
    return (
      this.offerMany([item]) === 1 ||
      this.#offerBlocking(item, (attempt) =>
        this.senders.block(attempt, options, 'sendSync', this.owner.name),
      )
    );
  }

  override receiveSync(options: WaitOptions | undefined): Polled<unknown[]> {
    this.ring.countReceiver(1);
    try {
      return super.receiveSync(options);
    } finally {
      this.ring.countReceiver(-1);
    }
  }

  override pollMany(max: number): Polled<unknown[]> {
    this.serve();
    // A receiver that is still waiting now belongs to the `select` that made this offer, so it is not being
    // overtaken.
    return this.take(max);
  }

  override parkSender(waiter: SendWaiter): void {
    super.parkSender(waiter);
    if (this.senders.first === waiter && !waitOf(waiter).offer) this.#post(waiter);
  }

  /** Withdraws the offer. If it was already taken, completes its sender and returns `false`. */
  settle(offer: Offer): boolean {
    this.#offer = waitOf(offer.sender).offer = undefined;
    const withdrawn = this.ring.withdraw(offer.number);
    if (!withdrawn) offer.sender.succeed(undefined);
    this.senders.poller.changed(); // If the sender is still waiting, the offer is made again.
    return withdrawn;
  }

  protected take(max: number): Polled<unknown[]> {
    if (this.ring.closed) return this.owner.end();
    const values: unknown[] = [];
    do {
      // A message that cannot be decoded is consumed only if it is the first, so that its error loses no other
      // message.
      const taken = this.ring.pop(1, this.owner.decoder(), values.length > 0);
      if (taken === undefined) break;
      values.push(taken[0]);
      while (this.serveSender());
    } while (values.length < max);
    return values.length > 0 ? values : BLOCKED;
  }

  protected nextReceiver(): ReceiveWaiter | undefined {
    if (this.ring.closed) return this.receivers.first;
    if (this.ring.length === 0) return undefined;
    let receiver = this.receivers.first;
    while (receiver !== undefined && this.#isStandingHere(receiver.wait?.offer)) {
      receiver = receiver.next as ReceiveWaiter | undefined; // A `select` never receives its own offer.
    }
    return receiver;
  }

  protected override receiversChanged(): void {
    if (this.#countedAsReceiver === (this.receivers.first !== undefined)) return;
    this.#countedAsReceiver = !this.#countedAsReceiver;
    this.ring.countReceiver(this.#countedAsReceiver ? 1 : -1);
  }

  protected serveSender(): boolean {
    const { closed } = this.ring;
    if (this.#offer !== undefined) {
      if (!closed && this.ring.holds(this.#offer.number)) return false;
      this.#offer.withdraw();
      return true;
    }
    // A sender whose offer is open on another channel must not hold up the senders behind it.
    for (let sender = this.senders.first; sender; sender = sender.next as SendWaiter | undefined) {
      const elsewhere = waitOf(sender).offer as Offer | undefined;
      if (elsewhere && !closed && !this.#shouldMoveHere(elsewhere)) continue;
      if (elsewhere?.withdraw() === false) return true;
      if (!closed) return this.#post(sender);
      sender.fail(this.owner.refusal(sender.value));
      return true;
    }
    return false;
  }

  #isStandingHere(offer: StandingOffer | undefined): boolean {
    return offer instanceof Offer && offer.channel.id === this.id && this.ring.holds(offer.number);
  }

  /** Whether a `select` should move its offer here. */
  #shouldMoveHere(offer: Offer): boolean {
    if (this.ring.waitingReceivers === 0 || this.ring.length > 0) return false;
    const isStale = realNow() - offer.since > OFFER_TURN_MS;
    if (isStale || offer.channel.ring.waitingReceivers === 0) return true;
    this.#retry.set(OFFER_TURN_MS);
    return false;
  }

  #post(sender: SendWaiter): boolean {
    if (this.ring.push([sender.item], 0, 1) === 0) return false;
    this.#offer = waitOf(sender).offer = new Offer(this, sender, this.ring.lastPushed);
    return true;
  }

  #offerBlocking(item: unknown, block: (attempt: () => boolean) => unknown): boolean {
    let number: number | undefined;
    const isTaken = (): boolean => number !== undefined && !this.ring.withdraw(number);
    try {
      block(() => {
        if (number === undefined && !this.mustQueue(this.senders) && this.ring.push([item], 0, 1) === 1) {
          number = this.ring.lastPushed;
        }
        return this.ring.closed || (number !== undefined && !this.ring.holds(number));
      });
    } catch (timeout) {
      if (isTaken()) return true;
      throw timeout;
    }
    return isTaken();
  }

  /** The value as it would have come out of the ring. */
  #copy(item: unknown): unknown {
    const raw = item instanceof Payload ? item.raw : item;
    const own = typeof raw === 'object' ? new Uint8Array(raw as Uint8Array) : raw;
    const decode = this.owner.decoder();
    return decode ? decode(own as never) : own;
  }
}
