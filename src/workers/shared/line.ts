/**
 * One thread's waiters on one side of a shared channel.
 *
 * A waiter is never promised anything by another thread: this thread is told that something changed, and
 * then does the operation and completes the waiter in one step. That is why cancelling and `select` work
 * just as they do on a local channel.
 */
import { clearInterval, setInterval } from 'node:timers';
import { nextTurn, realNow } from '../../internal/time-slice.js';
import { WaitQueue, type Waiter } from '../../internal/wait-queue.js';
import type { Bell } from './bell.js';

/** A busy peer answers within this, and sleeping and waking would cost about as much. */
export const SPIN_MS = 0.05;
/** How often a sleeper looks anyway, in case a thread died between its commit and the bell. */
export const LOOK_MS = 1000;

export class Line<W extends Waiter> {
  readonly waiters = new WaitQueue<W>(() => this.#changed());
  /** Whether a look is scheduled for the next turn of the event loop. */
  #polling = false;
  #pollUntil = 0;
  /** Exists during a `waitAsync`, which does not itself keep the thread alive. */
  #keepAlive: NodeJS.Timeout | undefined;

  /** @param serve Completes every waiter whose operation can happen now. */
  constructor(
    private readonly bell: Bell,
    private readonly serve: () => void,
  ) {}

  #changed(): void {
    if (this.waiters.first === undefined) {
      this.#keepAlive?.unref();
      return;
    }
    this.#pollUntil = 0;
    if (this.#polling) return;
    this.#polling = true;
    nextTurn(this.#poll);
  }

  readonly #poll = (): void => {
    this.serve();
    if (this.waiters.first !== undefined) {
      const now = realNow();
      this.#pollUntil ||= now + SPIN_MS;
      if (now < this.#pollUntil) return nextTurn(this.#poll);
      this.#sleep();
    }
    this.#polling = false;
  };

  #sleep(): void {
    const ticket = this.bell.arm();
    this.serve();
    if (this.waiters.first === undefined) return;
    if (this.#keepAlive?.ref()) return; // The earlier wait is still good.
    // A `waitAsync` cannot be cancelled, so one that nobody needs is ended by ringing.
    this.#keepAlive = setInterval(() => (this.waiters.first ? this.serve() : this.bell.peal()), LOOK_MS);
    void this.bell.wait(ticket).then(() => {
      clearInterval(this.#keepAlive);
      this.#keepAlive = undefined;
      this.serve();
      this.#changed();
    });
  }
}

/** Blocks the thread until `attempt` gives true, and gives false if `ms` passes first. */
export function blockUntil(bell: Bell, attempt: () => boolean, ms: number): boolean {
  const start = realNow();
  for (let elapsed = 0; elapsed < ms; elapsed = realNow() - start) {
    const ticket = elapsed < SPIN_MS ? undefined : bell.arm();
    if (attempt()) return true;
    if (ticket !== undefined) bell.waitSync(ticket, Math.min(ms - elapsed, LOOK_MS));
  }
  return attempt();
}
