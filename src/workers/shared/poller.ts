/**
 * How a thread waits for a change in shared memory: it looks on each turn of its event loop for a moment,
 * and then sleeps on an event count.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { EventCount } from './event-count.js';

/** A busy peer answers within this, and sleeping and waking would cost about as much. */
const SPIN_MS = 0.05;
/** A sleep this short cost its waker more than a spin would have cost the sleeper. */
const SHORT_SLEEP_MS = 0.2;
/** When threads outnumber CPUs a spin only keeps the peer waiting, so after a few fail, few are tried. */
const FAILED_SPINS = 2;
const RETRY_SPIN_EVERY = 32;
/** How long a thread that may block does so, and delays its own timers, before it sleeps on its event loop. */
const BLOCK_MS = 1;
/** How often a sleeper looks anyway, in case a thread died between its commit and its notification. */
const LOOK_MS = 1000;

export interface Polling {
  /** Does whatever can be done now, and says whether there was anything. */
  readonly serve: () => boolean;
  isWaiting(): boolean;
  /** Told when the thread goes to sleep on this, and when it wakes. */
  onSleep?(asleep: boolean): void;
  /** For a wait that lasts the thread's life and that only the thread's owner ends: it needs no timer. */
  readonly isPassive?: boolean;
  /** Whether the thread has nothing better to do than to block for a moment, which is the cheapest way to wait. */
  mayBlock?(): boolean;
}

export class Poller {
  /** Whether a look is scheduled for the next turn of the event loop. */
  #polling = false;
  #pollUntil = 0;
  /** Sleeps since a spin last paid off. */
  #sleeps = 0;
  #inWaitAsync = false;
  /** Set during a `waitAsync`, which does not itself keep the thread alive. */
  readonly #keepAlive = new RealTimeTimer(() => this.#look());

  constructor(
    private readonly event: EventCount,
    private readonly work: Polling,
  ) {}

  /** Blocks the thread until `attempt` gives true, and gives false if `ms` passes first. */
  blockUntil(attempt: () => boolean, ms: number): boolean {
    const start = realNow();
    for (const spinMs = Math.min(this.#spinMs(), ms); realNow() - start < spinMs;) {
      if (!attempt()) continue;
      this.#sleeps = 0;
      return true;
    }
    this.#sleeps++;
    for (let left = ms; left > 0; left = ms - (realNow() - start)) {
      const ticket = this.event.prepareWait();
      if (attempt()) return true;
      this.work.onSleep?.(true);
      this.event.waitSync(ticket, Math.min(left, LOOK_MS));
      this.work.onSleep?.(false);
    }
    return attempt();
  }

  /** To be called whenever `isWaiting` may have changed. */
  changed(): void {
    if (!this.work.isWaiting()) return this.#keepAlive.keepProcessAlive(false);
    this.#pollUntil = 0;
    if (this.#polling) return;
    this.#polling = true;
    nextTurn(this.#poll);
  }

  #spinMs(): number {
    return this.#sleeps < FAILED_SPINS || this.#sleeps % RETRY_SPIN_EVERY === 0 ? SPIN_MS : 0;
  }

  readonly #poll = (): void => {
    const looksAgain = this.work.mayBlock?.() ? this.#block() : this.#spin();
    if (this.work.isWaiting()) {
      if (looksAgain) return nextTurn(this.#poll);
      this.#sleep();
    }
    this.#polling = false;
  };

  /** Looks once, and returns whether there is time left to look again. */
  #spin(): boolean {
    if (this.work.serve()) this.#sleeps = this.#pollUntil = 0;
    const now = realNow();
    this.#pollUntil ||= now + this.#spinMs();
    return now < this.#pollUntil;
  }

  /** Returns whether anything came. */
  #block(): boolean {
    const start = realNow();
    const served = this.blockUntil(this.work.serve, BLOCK_MS);
    if (served && realNow() - start < SHORT_SLEEP_MS) this.#sleeps = 0;
    return served;
  }

  #sleep(): void {
    this.#sleeps++;
    const ticket = this.event.prepareWait();
    this.work.serve();
    if (!this.work.isWaiting()) return;
    if (!this.work.isPassive && !this.#keepAlive.isSet) this.#keepAlive.set(LOOK_MS);
    this.#keepAlive.keepProcessAlive(true);
    if (this.#inWaitAsync) return; // The earlier wait is still good.
    this.#inWaitAsync = true;
    this.work.onSleep?.(true);
    const asleepAt = realNow();
    void this.event.wait(ticket).then(() => {
      if (this.work.isPassive && realNow() - asleepAt < SHORT_SLEEP_MS) this.#sleeps = 0;
      this.#inWaitAsync = false;
      this.#keepAlive.clear();
      this.work.onSleep?.(false);
      this.work.serve();
      this.changed();
    });
  }

  #look(): void {
    // A `waitAsync` cannot be cancelled, so one that nobody needs is ended by notifying.
    if (!this.work.isWaiting()) return this.event.notifyAlways();
    this.#keepAlive.set(LOOK_MS);
    this.#keepAlive.keepProcessAlive(true);
    this.work.serve();
  }
}
