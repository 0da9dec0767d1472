/**
 * A run's time, in whole milliseconds, and its timers. The time moves only when it is told to. Timers fire one at a
 * time, because Node runs the microtasks of each timer before the next.
 */
import { precedes, RankedQueue, type Ranked } from './ranked-queue.js';

/** Every run starts at the same date, so that one which reads it can be repeated. */
export const START_DATE = Date.UTC(2000, 0, 1);
/** A loop that polls on each turn of the event loop must take time, or what it waits for would never happen. */
const TURNS_IN_A_MILLISECOND = 100;
/**
 * This many readings of the clock within one step count as a busy-wait, and time then passes as the loop keeps
 * reading.
 */
const READINGS_OF_A_SPIN = 500_000;
const READINGS_IN_A_MILLISECOND = 10;

/**
 * What a timer represents. The end of a pause or of a slow call is simulated I/O, which can end while the clock is
 * stopped.
 */
export type TimerKind = 'timer' | 'pause' | 'call';

/** Its rank is the time at which it fires. */
export interface VirtualTimer extends Ranked {
  readonly kind: TimerKind;
  readonly setAt: number;
  fire(): void;
}

export class VirtualClock {
  elapsed = 0;
  readonly #queues = {
    timer: new RankedQueue<VirtualTimer>(),
    pause: new RankedQueue<VirtualTimer>(),
    call: new RankedQueue<VirtualTimer>(),
  };
  #timersSet = 0;
  /** How many consecutive turns of the event loop led to the current one, within this instant. */
  #turns = 0;
  #readings = 0;

  /** @param mayMove Whether time may pass now. */
  constructor(readonly mayMove: () => boolean) {}

  get next(): VirtualTimer | undefined {
    return this.firstOf('timer', 'pause', 'call');
  }

  /**
   * The next timer, if the clock has reached its time. One that was set with no delay is not due until the ready
   * tasks have run.
   */
  get due(): VirtualTimer | undefined {
    const { next } = this;
    return next && next.rank <= this.elapsed && next.setAt < this.elapsed ? next : undefined;
  }

  /** Whether a further turn of the event loop has to wait for the next millisecond. */
  get isInstantFull(): boolean {
    return this.#turns >= TURNS_IN_A_MILLISECOND && this.mayMove();
  }

  /** `elapsed`, for the code under test. */
  read(): number {
    if (++this.#readings >= READINGS_OF_A_SPIN + READINGS_IN_A_MILLISECOND) {
      this.#readings = READINGS_OF_A_SPIN;
      this.moveTo(this.elapsed + 1);
    }
    return this.elapsed;
  }

  startStep(): void {
    this.#readings = 0;
  }

  firstOf(...kinds: TimerKind[]): VirtualTimer | undefined {
    let earliest: VirtualTimer | undefined;
    for (const kind of kinds) {
      const { first } = this.#queues[kind];
      if (first && !(earliest && precedes(earliest, first))) earliest = first;
    }
    return earliest;
  }

  /** How far off the timers and pauses within `ms` are, nearest first and each distance once. */
  timersWithin(ms: number): number[] {
    const { timer, pause } = this.#queues;
    const distances = [...timer.entries, ...pause.entries].map(({ rank }) => rank - this.elapsed);
    return [...new Set(distances)].filter((distance) => distance <= ms).sort((a, b) => a - b);
  }

  /** Makes `callback` count as a turn of the event loop that follows the current one. */
  asNextTurn(callback: () => void): () => void {
    const turns = this.#turns + 1;
    return () => {
      this.#turns = turns;
      callback();
    };
  }

  /** Timers of the same instant fire by `order`, which by default is the order in which they were set. */
  set(kind: TimerKind, ms: number, callback: () => void, order = this.#timersSet++): VirtualTimer {
    if (ms === 0 && this.isInstantFull) ms = 1;
    const fire = ms === 0 ? this.asNextTurn(callback) : callback;
    const timer = { kind, rank: this.elapsed + ms, order, index: -1, setAt: this.elapsed, fire };
    this.#queues[kind].add(timer);
    return timer;
  }

  clear(timer: VirtualTimer): void {
    this.#queues[timer.kind].remove(timer);
  }

  /** Fires a timer now, whatever its time. */
  fire(timer: VirtualTimer): void {
    this.clear(timer);
    timer.fire();
  }

  moveTo(time: number): void {
    if (time <= this.elapsed) return;
    this.elapsed = time;
    this.#turns = 0;
  }
}
