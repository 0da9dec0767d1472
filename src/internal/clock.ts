/**
 * The clock that timers follow: the real one, or under fake timers the one that drives `setTimeout`.
 *
 * - It never goes back. When fakes are turned on or off it carries on from its last reading, so a
 *   deadline that was set on one clock keeps its meaning on the next.
 * - Under fakes nothing depends on real time or on chance, so a test gives the same result on every run.
 */
import { isFake } from './host.js';

/** The `setTimeout` that the rest of this state describes. */
let known: unknown;
let read: () => number;
let faked = false;
let offset = 0;
let latest = 0;
let seed = 0;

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

/** Whether fake timers are on. */
export function isFaked(): boolean {
  if (known !== setTimeout) {
    known = setTimeout;
    // A mock `setTimeout` beside a real `clearInterval` is only a spy.
    faked = 'clock' in setTimeout || isFake('_isMockFunction' in setTimeout ? clearInterval : setTimeout);
    const next = faked ? fakeClock(setTimeout) : hostClock;
    if (faked || next !== read) offset = Math.ceil(latest) - next();
    read = next;
    seed = 1;
  }
  return faked;
}

/** Milliseconds from an arbitrary start. */
export function now(): number {
  isFaked();
  const time = read() + offset;
  if (time < latest) offset += latest - time; // A fake was reset and turned on again.
  return (latest = Math.max(latest, time));
}

/** A fake timer for `deadline` has fired, so that is the time even if the fake has no clock to say so. */
export function reach(deadline: number): void {
  const early = deadline - now();
  if (early > 0) offset += early;
}

/** A whole number below `limit`: random, or under fake timers the next of a fixed sequence. */
export function draw(limit: number): number {
  return Math.floor(
    limit * (isFaked() ? (seed = (seed * 48_271) % 0x7fff_ffff) / 0x7fff_ffff : Math.random()),
  );
}
