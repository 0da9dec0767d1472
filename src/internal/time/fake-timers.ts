/**
 * All that the library knows about the fake timers of sinon, vitest, jest and node:test: how to notice them, how to
 * read their time, and how to reach the real functions that they replace. `FakeClock` builds on it.
 */

/** What sinon, vitest and jest attach to each fake function. It keeps each real function as `_name`. */
interface SinonClock extends Record<`_${string}`, unknown> {
  now: number;
  performance?: { now(): number };
}

/** One installation of fake timers, from when a test turns them on until it turns them off. */
export interface FakeTimers {
  /** An object that belongs to this installation alone. */
  readonly id: object;
  /** The fake time in milliseconds. It is always 0 if the tool has no clock. */
  read(): number;
}

const sinonClockOf = (fn: object): SinonClock | undefined => (fn as { clock?: SinonClock }).clock;

/** sinon, vitest and jest attach a `clock` to a fake. jest's legacy fakes are mocks, and node:test's are bound methods. */
export function isFake(fn: { name: string }): boolean {
  return 'clock' in fn || '_isMockFunction' in fn || fn.name.startsWith('bound #');
}

/** The real function that the fake `fn` replaces, if its tool has kept it within reach. */
export function realFunctionBehind<F extends object>(fn: F, name: string): F | undefined {
  return sinonClockOf(fn)?.[`_${name}`] as F | undefined;
}

function timeReader(clock: SinonClock | undefined): () => number {
  if (isFake(performance.now)) return () => performance.now();
  if (clock) return () => clock.performance?.now() ?? clock.now;
  const [set, clear] = [setTimeout, clearTimeout];
  // jest's legacy fakes have no clock, so time moves only when one of our timers fires.
  if ('_isMockFunction' in set) return () => 0;
  // node:test reveals its time only on a timer.
  return () => {
    const probe = set(() => {}, 1);
    clear(probe);
    return ((probe as { runAt?: number }).runAt ?? 1) - 1;
  };
}

function detect(): FakeTimers | undefined {
  const clock = sinonClockOf(setTimeout) ?? sinonClockOf(clearTimeout);
  // A mock `setTimeout` beside a real `clearInterval` is only a spy.
  if (!clock && !isFake('_isMockFunction' in setTimeout ? clearInterval : setTimeout)) return undefined;
  // node:test reuses its timer functions each time that it is turned on, but makes a new `Date`.
  const id = clock ?? ('isMock' in Date ? Date : clearTimeout);
  return id === installed?.id ? installed : { id, read: timeReader(clock) };
}

/** The result of the last detection, and the globals that it saw. */
let installed: FakeTimers | undefined;
let seenSetTimeout: unknown;
let seenDate: unknown;

/** The fake timers that are on now, if any. */
export function installedFakeTimers(): FakeTimers | undefined {
  if (seenSetTimeout !== setTimeout || (installed !== undefined && seenDate !== Date)) {
    [seenSetTimeout, seenDate] = [setTimeout, Date];
    installed = detect();
  }
  return installed;
}

/** `setTimeout` on `fakes`. Returns a function that cancels the timer. */
export function setFakeTimeout(fakes: FakeTimers, ms: number, callback: () => void): () => void {
  const clear = clearTimeout;
  const handle = setTimeout(callback, ms);
  // If node:test has dropped a timer, clearing it removes some other one.
  return () => installedFakeTimers()?.id === fakes.id && clear(handle);
}
