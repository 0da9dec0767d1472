/** One blocked operation, or one case of a blocked `select`. It is its own list node. */
export interface Waiter {
  queue: WaitQueue<Waiter> | undefined;
  prev: Waiter | undefined;
  next: Waiter | undefined;

  /** The operation happened. Leaves the queue. */
  succeed(result: unknown): void;
  /** The operation will never happen. Leaves the queue. */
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

/** A first-come-first-served line that any waiter can leave in O(1). */
export class WaitQueue<W extends Waiter> {
  /** Its `prev` is the last waiter, which spares each push a second store into this long-lived object. */
  first: W | undefined = undefined;
  readonly #onChange: (() => void) | undefined;

  /** @param onChange Called when a waiter has joined or left. */
  constructor(onChange?: () => void) {
    this.#onChange = onChange;
  }

  push(waiter: W): void {
    const { first } = this;
    waiter.queue = this;
    if (first === undefined) {
      this.first = waiter.prev = waiter;
    } else {
      waiter.prev = first.prev;
      first.prev = first.prev!.next = waiter;
    }
    this.#onChange?.();
  }

  remove(waiter: W): void {
    const { prev, next } = waiter;
    (next ?? this.first!).prev = prev;
    if (waiter === this.first) this.first = next as W | undefined;
    else prev!.next = next;
    waiter.queue = waiter.prev = waiter.next = undefined;
    this.#onChange?.();
  }
}
