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
const SPIN_MS = 0.05;
/** When threads outnumber CPUs a spin only keeps the peer waiting, so after a few fail, few are tried. */
const FAILED_SPINS = 2;
const RETRY_SPIN_EVERY = 32;
/** How often a sleeper looks anyway, in case a thread died between its commit and the bell. */
const LOOK_MS = 1000;

export class Line<W extends Waiter> {
  readonly waiters = new WaitQueue<W>(() => this.#changed());
  /** Whether a look is scheduled for the next turn of the event loop. */
  #polling = false;
  #pollUntil = 0;
  /** Sleeps since a spin last paid off. */
  #sleeps = 0;
  /** Exists during a `waitAsync`, which does not itself keep the thread alive. */
  #keepAlive: NodeJS.Timeout | undefined;

  /** @param serve Completes every waiter whose operation can happen now. */
  constructor(
    private readonly bell: Bell,
    private readonly serve: () => void,
  ) {}

  /** Blocks the thread until `attempt` gives true, and gives false if `ms` passes first. */
  blockUntil(attempt: () => boolean, ms: number): boolean {
    const start = realNow();
    for (const spinMs = Math.min(this.#spinMs, ms); realNow() - start < spinMs;) {
      if (!attempt()) continue;
      this.#sleeps = 0;
      return true;
    }
    this.#sleeps++;
    for (let left = ms; left > 0; left = ms - (realNow() - start)) {
      const ticket = this.bell.arm();
      if (attempt()) return true;
      this.bell.waitSync(ticket, Math.min(left, LOOK_MS));
    }
    return attempt();
  }

  get #spinMs(): number {
    return this.#sleeps < FAILED_SPINS || this.#sleeps % RETRY_SPIN_EVERY === 0 ? SPIN_MS : 0;
  }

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
    if (this.waiters.first === undefined) {
      this.#sleeps = 0;
    } else {
      const now = realNow();
      this.#pollUntil ||= now + this.#spinMs;
      if (now < this.#pollUntil) return nextTurn(this.#poll);
      this.#sleep();
    }
    this.#polling = false;
  };

  #sleep(): void {
    this.#sleeps++;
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
