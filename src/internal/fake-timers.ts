/**
 * What the library does under a test's fake timers, so that the test gives the same result on every run:
 * nothing then depends on real time or on chance.
 *
 * The clock never goes back. When fakes are turned on or off it carries on from its last reading, so a
 * deadline that was set on one clock keeps its meaning on the next. The change is seen only at the next
 * reading, and the time that the new clock has run by then counts.
 */
import { builtin, isFake, realNow } from './host.js';

/** Most tests finish within this, before their clock moves; an endless loop yields after some 30 ms. */
const SLICE_OPERATIONS = 262_144;
/** This many promises while settlements are held mean a test that polls, and will let no turn come. */
const POLLING_PROMISES = 16_384;
/** A fake clock counts from 0 unless it was given a date. A first reading of over ten years is such a date. */
const LEAST_DATE = 10 * 365 * 86_400_000;

/** What sinon, vitest and jest put on each fake. */
interface SinonClock {
  now: number;
  performance?: { now(): number };
}

const hostClock = (): number => performance.now();

function fakeClock(clock: SinonClock | undefined): () => number {
  if (isFake(performance.now)) return hostClock;
  if (clock) return () => clock.performance?.now() ?? clock.now;
  const [set, clear] = [setTimeout, clearTimeout];
  // jest's legacy fakes have no clock, so time moves only as alarms ring.
  if ('_isMockFunction' in set) return () => 0;
  // node:test shows its clock only on a timer.
  return () => {
    const probe = set(() => {}, 1);
    clear(probe);
    return ((probe as { runAt?: number }).runAt ?? 1) - 1;
  };
}

class FakeTimers {
  /** The `setTimeout` and the `Date` that the rest of this state describes. */
  #known: unknown;
  #knownDate: unknown;
  #current: object | undefined;
  #read = hostClock;
  #offset = 0;
  #latest = 0;
  /** What a fake clock last said, and the real time then. */
  #lastReading = 0;
  #readAt = 0;
  #seed = 1;
  #operations = 0;
  #stopWatching: (() => void) | undefined;

  /** Stands for the fakes that are on, if any, from when they are turned on until they are turned off. */
  get current(): object | undefined {
    if (this.#known !== setTimeout || (this.#current !== undefined && this.#knownDate !== Date))
      this.#adopt();
    return this.#current;
  }

  get areOn(): boolean {
    return this.current !== undefined;
  }

  now(): number {
    const { areOn } = this;
    const reading = this.#read();
    if (areOn) {
      if (reading < this.#lastReading) this.#startFrom(reading); // It was reset.
      this.#lastReading = reading;
      this.#readAt = realNow();
    }
    const time = reading + this.#offset;
    if (time < this.#latest) this.#offset += this.#latest - time;
    return (this.#latest = Math.max(this.#latest, time));
  }

  /** A timer for `deadline` has fired, so that is the time even if the fake has no clock to say so. */
  reach(deadline: number): void {
    if (!this.areOn) return;
    const early = deadline - this.now();
    if (early > 0) this.#offset += early;
  }

  /** `Math.random`, or under fakes the next of a fixed sequence. */
  random(): number {
    if (!this.areOn) return Math.random();
    return (this.#seed = (this.#seed * 48_271) % 0x7fff_ffff) / 0x7fff_ffff;
  }

  /** Counts an operation, and says whether it ends a time slice. If the test then polls, `release` is called. */
  endsSlice(release: () => void): boolean {
    if (++this.#operations !== SLICE_OPERATIONS) return false;
    let promises = 0;
    try {
      this.#stopWatching = builtin('v8')?.promiseHooks.onInit(() => {
        if (++promises === POLLING_PROMISES) void Promise.resolve().then(release);
      }) as () => void;
    } catch {
      // Bun and Deno may lack the hooks.
    }
    return true;
  }

  startSlice(): void {
    this.#stopWatching?.();
    this.#stopWatching = undefined;
    this.#operations = 0;
  }

  #adopt(): void {
    this.#known = setTimeout;
    this.#knownDate = Date;
    this.#seed = 1;
    const clock = [setTimeout, clearTimeout].map((fn) => (fn as { clock?: SinonClock }).clock).find(Boolean);
    // A mock `setTimeout` beside a real `clearInterval` is only a spy.
    const areOn = clock || isFake('_isMockFunction' in setTimeout ? clearInterval : setTimeout);
    // node:test uses the same timers each time that it is turned on, but makes a new `Date`.
    const current = areOn ? (clock ?? ('isMock' in Date ? Date : clearTimeout)) : undefined;
    if (current === this.#current) return;
    this.#current = current;
    this.#read = areOn ? fakeClock(clock) : hostClock;
    if (areOn) this.#startFrom(this.#read());
    else this.#offset = this.#latest - this.#readAt;
  }

  #startFrom(reading: number): void {
    this.#offset = Math.ceil(this.#latest) - (reading < LEAST_DATE ? 0 : reading);
    this.#lastReading = reading;
    this.#readAt = realNow();
  }
}

export const fakes = /* @__PURE__ */ new FakeTimers();
