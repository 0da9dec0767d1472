/**
 * A run's time, in whole milliseconds, and its timers. It moves only when it is told to, and fires one timer at a time,
 * since Node runs the promises that come of each timer before the next.
 */
import FakeTimers from '@sinonjs/fake-timers';
import { LONGEST_HOST_DELAY } from '../internal/host.js';

/** Every run starts at the same date, so that one which reads it can be repeated. */
const START = Date.UTC(2000, 0, 1);
/** A loop that polls by turns of the event loop takes time, or what it waits for would never come. */
const TURNS_IN_A_MILLISECOND = 100;

export type TimerId = ReturnType<FakeTimers.Clock['setTimeout']>;

export class VirtualClock {
  readonly #sinon = FakeTimers.createClock(START);
  /** What sinon's last timer left to be called. Within its own callbacks sinon would make a delay of 0 into 1. */
  #fired: (() => void) | undefined;
  /** While timers may be due: a timer of our own that comes after all that were set before this instant. */
  #lastDue: TimerId | undefined;
  /** How many turns of the event loop, one after another, lead to the present one within this instant. */
  #turns = 0;

  /** @param mayMove Whether time may pass at present. */
  constructor(readonly mayMove: () => boolean) {}

  get date(): number {
    return this.#sinon.now;
  }

  get elapsed(): number {
    return this.#sinon.now - START;
  }

  get hasTimers(): boolean {
    return this.#sinon.countTimers() > (this.#lastDue === undefined ? 0 : 1);
  }

  /** Whether a further turn of the event loop has to wait for the next millisecond. */
  get isInstantFull(): boolean {
    return this.#turns >= TURNS_IN_A_MILLISECOND && this.mayMove();
  }

  /** Makes `callback` count as a turn of the event loop that follows the present one. */
  asNextTurn(callback: () => void): () => void {
    const turns = this.#turns + 1;
    return () => {
      this.#turns = turns;
      callback();
    };
  }

  setTimeout(callback: () => void, ms: number): TimerId {
    if (ms === 0 && this.isInstantFull) ms = 1;
    const call = ms === 0 ? this.asNextTurn(callback) : callback;
    return this.#sinon.setTimeout(() => (this.#fired = call), ms);
  }

  setInterval(callback: () => void, ms: number): TimerId {
    return this.#sinon.setInterval(() => (this.#fired = callback), ms);
  }

  clear(id: TimerId): void {
    this.#sinon.clearTimeout(id);
  }

  /** `setTimeout` for a delay of any length. Gives the way to cancel it. */
  after(ms: number, callback: () => void): () => void {
    let id: TimerId;
    const set = (left: number): void => {
      const rest = left - LONGEST_HOST_DELAY;
      id = rest > 0 ? this.setTimeout(() => set(rest), LONGEST_HOST_DELAY) : this.setTimeout(callback, left);
    };
    set(ms);
    return () => this.clear(id);
  }

  /** Fires one of the timers whose time the clock has moved to, and says whether there was one. */
  fireDue(): boolean {
    return this.#lastDue !== undefined && this.fireNext();
  }

  /** Fires the next timer if it is at most `ms` away, and says whether it did. If not, that time passes. */
  fireWithin(ms: number): boolean {
    if (this.fireDue()) return true;
    const limit = this.#sinon.setTimeout(() => {}, ms);
    const hasFired = this.fireNext();
    if (hasFired) this.clear(limit);
    return hasFired;
  }

  /** Moves to the next timer and fires it. Gives `false` if there is none, or it is one of this class's own. */
  fireNext(): boolean {
    const before = this.#sinon.now;
    this.#sinon.next();
    if (this.#sinon.now > before) {
      this.#turns = 0;
      this.#lastDue = this.#sinon.setTimeout(() => (this.#lastDue = undefined), 0);
    }
    const fired = this.#fired;
    this.#fired = undefined;
    fired?.();
    return fired !== undefined;
  }
}
