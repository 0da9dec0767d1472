/**
 * How a thread waits for a change in shared memory: it polls on each turn of its event loop for a moment, and then
 * sleeps on an event count.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { EventCount } from './event-count.js';

/** A busy peer answers within this time, and sleeping and waking would cost about as much. */
const SPIN_MS = 0.05;
/** A sleep this short cost the thread that woke it more than spinning would have cost the sleeper. */
const SHORT_SLEEP_MS = 0.2;
/**
 * When there are more threads than CPUs, spinning only delays the peer. So after this many failed spins, it is
 * rarely tried.
 */
const FAILED_SPINS = 2;
const RETRY_SPIN_EVERY = 32;
/** How long a thread that is allowed to block does so, delaying its own timers, before it waits asynchronously. */
const BLOCK_MS = 1;
/** How often a sleeping thread polls anyway, in case a peer died between making a change and notifying. */
const POLL_MS = 1000;

export interface Polling {
  /** Does whatever can be done now, and returns whether there was anything. */
  readonly serve: () => boolean;
  isWaiting(): boolean;
  /** Called when the thread goes to sleep on this event, and when it wakes. */
  onSleep?(asleep: boolean): void;
  /** For a wait that lasts for the life of the thread and that only the thread's owner ends. It needs no timer. */
  readonly isPassive?: boolean;
  /** Whether the thread has nothing else to do and may block for a moment, which is the cheapest way to wait. */
  mayBlock?(): boolean;
}

export class Poller {
  /** Whether a poll is scheduled for the next turn of the event loop. */
  #polling = false;
  #pollUntil = 0;
  /** How many times it has slept since spinning last succeeded. */
  #sleeps = 0;
  #inWaitAsync = false;
  /** Set during a `waitAsync`, which does not itself keep the thread alive. */
  readonly #keepAlive = new RealTimeTimer(() => this.#onPollTimer());

  constructor(
    private readonly event: EventCount,
    private readonly work: Polling,
  ) {}

  /** Blocks the thread until `attempt` returns `true`. Returns `false` if `ms` passes first. */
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
      this.event.waitSync(ticket, Math.min(left, POLL_MS));
      this.work.onSleep?.(false);
    }
    return attempt();
  }

  /** Call this whenever `isWaiting` may have changed. */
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
    const pollsAgain = this.work.mayBlock?.() ? this.#block() : this.#spin();
    if (this.work.isWaiting()) {
      if (pollsAgain) return nextTurn(this.#poll);
      this.#sleep();
    }
    this.#polling = false;
  };

  /** Polls once, and returns whether there is time left to poll again. */
  #spin(): boolean {
    if (this.work.serve()) this.#sleeps = this.#pollUntil = 0;
    const now = realNow();
    this.#pollUntil ||= now + this.#spinMs();
    return now < this.#pollUntil;
  }

  /** Returns whether anything arrived. */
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
    if (!this.work.isPassive && !this.#keepAlive.isSet) this.#keepAlive.set(POLL_MS);
    this.#keepAlive.keepProcessAlive(true);
    if (this.#inWaitAsync) return; // The earlier wait is still pending.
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

  #onPollTimer(): void {
    // A `waitAsync` cannot be cancelled, so one that is no longer needed is ended by notifying.
    if (!this.work.isWaiting()) return this.event.notifyAlways();
    this.#keepAlive.set(POLL_MS);
    this.#keepAlive.keepProcessAlive(true);
    this.work.serve();
  }
}
