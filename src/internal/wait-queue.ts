/** An element of a `WaitQueue`. It is its own list node. */
export interface Queued {
  queue: WaitQueue<Queued> | undefined;
  prev: Queued | undefined;
  next: Queued | undefined;
}

/** A send that another thread may take at any moment, on an unbuffered shared channel. */
export interface StandingOffer {
  /**
   * Withdraws the offer. Returns `false` if another thread took it first, in which case its waiter has now been
   * completed.
   */
  withdraw(): boolean;
}

/** A wait that must withdraw its offer, if it has one, before it may end in any other way. */
export interface Withdrawable {
  offer?: StandingOffer | undefined;
}

/** One blocked operation, or one case of a blocked `select`. */
export interface Waiter extends Queued {
  /** For a case of a `select`: that `select`. */
  readonly wait?: Withdrawable;
  /** Reports that the operation happened, and removes the waiter from its queue. */
  succeed(result: unknown): void;
  /** Reports that the operation will never happen, and removes the waiter from its queue. */
  fail(error: unknown): void;
}

/** A waiter that is one of several parts of a wait, and has no promise of its own. */
export abstract class PartWaiter implements Waiter {
  queue: Waiter['queue'] = undefined;
  prev: Waiter['prev'] = undefined;
  next: Waiter['next'] = undefined;

  abstract succeed(result: unknown): void;
  abstract fail(error: unknown): void;
}

/** A first-in-first-out queue from which any waiter can be removed in O(1). */
export class WaitQueue<W extends Queued = Waiter> {
  /** `first.prev` is the last waiter. That saves each push a second write to this long-lived object. */
  first: W | undefined = undefined;
  /** How many waiters are behind the first. A queue that never holds more than one therefore never updates a count. */
  private behind = 0;
  readonly #onChange: (() => void) | undefined;

  /** @param onChange Called when a waiter has joined or left. */
  constructor(onChange?: () => void) {
    this.#onChange = onChange;
  }

  get size(): number {
    return this.first === undefined ? 0 : 1 + this.behind;
  }

  push(waiter: W): void {
    const { first } = this;
    waiter.queue = this;
    if (first === undefined) {
      this.first = waiter.prev = waiter;
    } else {
      this.behind++;
      waiter.prev = first.prev;
      first.prev = first.prev!.next = waiter;
    }
    this.#onChange?.();
  }

  /**
   * The first waiter that can be completed now, after withdrawing any offer of its `select`. Use this instead of
   * `first` to transfer a value.
   */
  claimFirst(): W | undefined {
    while ((this.first as Waiter | undefined)?.wait?.offer?.withdraw() === false);
    return this.first;
  }

  remove(waiter: W): void {
    const { prev, next } = waiter;
    if (prev === waiter) {
      this.first = undefined; // It was the only waiter.
    } else {
      this.behind--;
      (next ?? this.first!).prev = prev;
      if (waiter === this.first) this.first = next as W | undefined;
      else prev!.next = next;
    }
    waiter.queue = waiter.prev = waiter.next = undefined;
    this.#onChange?.();
  }
}
