/**
 * What the library does under a test's fake timers, so that the test gives the same result on every run:
 * nothing then depends on real time or on chance.
 *
 * The clock never goes back. When fakes are turned on or off it carries on from its last reading, so a
 * deadline that was set on one clock keeps its meaning on the next.
 */
import { builtin, isFake, realNow } from './host.js';

/** Most tests finish within this, before their clock moves; an endless loop yields after some 30 ms. */
const SLICE_OPERATIONS = 262_144;
/** This many promises while settlements are held mean a test that polls, and will let no turn come. */
const POLLING_PROMISES = 16_384;

const hostClock = (): number => performance.now();

function fakeClock(set: typeof setTimeout): () => number {
  const { clock } = set as { clock?: { now: number; performance?: { now(): number } } };
  if (isFake(performance.now)) return hostClock;
  if (clock) return () => clock.performance?.now() ?? clock.now;
  // jest's legacy fakes have no clock, so time moves only as alarms ring.
  if ('_isMockFunction' in set) return () => 0;
  // node:test shows its clock only on a timer.
  return () => {
    const probe = set(() => {}, 1);
    clearTimeout(probe);
    return (probe as { runAt?: number }).runAt ?? 0;
  };
}

/** The host's own clock and timers, as far as the fakes have left them within reach. */
class RealHost {
  readonly now = realNow;
  #immediate: typeof setImmediate | undefined;

  get setImmediate(): typeof setImmediate | undefined {
    const found = this.#immediate ?? (builtin('timers') ?? globalThis).setImmediate;
    if (found && !isFake(found)) this.#immediate = found;
    return this.#immediate;
  }

  get setTimeout(): typeof setTimeout {
    return (setTimeout as { clock?: { _setTimeout: typeof setTimeout } }).clock?._setTimeout ?? setTimeout;
  }
}

export class FakeTimers {
  /** The `setTimeout` that the rest of this state describes. */
  #known: unknown;
  #areOn = false;
  #read = hostClock;
  #offset = 0;
  #latest = 0;
  #seed = 1;
  #operations = 0;
  #stopWatching: (() => void) | undefined;

  readonly real = new RealHost();

  get areOn(): boolean {
    if (this.#known !== setTimeout) this.#adopt();
    return this.#areOn;
  }

  now(): number {
    if (this.#known !== setTimeout) this.#adopt();
    const time = this.#read() + this.#offset;
    if (time < this.#latest) this.#offset += this.#latest - time; // A fake was reset and turned on again.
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
    // A mock `setTimeout` beside a real `clearInterval` is only a spy.
    this.#areOn =
      'clock' in setTimeout || isFake('_isMockFunction' in setTimeout ? clearInterval : setTimeout);
    const read = this.#areOn ? fakeClock(setTimeout) : hostClock;
    if (this.#areOn || read !== this.#read) this.#offset = Math.ceil(this.#latest) - read();
    this.#read = read;
    this.#seed = 1;
  }
}
