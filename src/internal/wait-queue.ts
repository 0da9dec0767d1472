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
  first: W | undefined = undefined;
  private last: W | undefined = undefined;

  /** @param onChange Called when a waiter has joined or left. */
  constructor(private readonly onChange?: () => void) {}

  push(waiter: W): void {
    const { last } = this;
    waiter.queue = this;
    waiter.prev = last;
    if (last === undefined) this.first = waiter;
    else last.next = waiter;
    this.last = waiter;
    this.onChange?.();
  }

  remove(waiter: W): void {
    const { prev, next } = waiter;
    if (prev === undefined) this.first = next as W | undefined;
    else prev.next = next;
    if (next === undefined) this.last = prev as W | undefined;
    else next.prev = prev;
    waiter.queue = waiter.prev = waiter.next = undefined;
    this.onChange?.();
  }
}
