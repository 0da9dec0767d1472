import { now } from '../../internal/clock.js';
import { observeWaits, origin } from '../../internal/wait.js';

/** An operation that is waiting. */
export interface BlockedWait {
  /** What it is doing, such as `'send'`, `'select'` or `'Mutex.lock'`. */
  operation: string;
  /** The name of its channel, stage or lock, the names of a `select`'s channels, or a `KeyedMutex`'s key. */
  name: string | undefined;
  /** How long it has waited so far. */
  waitedMs: number;
  /** Where it was called, or where its stage was made, a frame a line. */
  stack: string;
}

/** What `trackWaits` gives. */
export interface WaitTracker extends Disposable {
  /** The waits that began since tracking did and have not ended, longest first. */
  blocked(): BlockedWait[];
  /** Ends the tracking. */
  stop(): void;
}

export interface WaitRecord {
  operation: string;
  /** A channel, a case, a list of cases, or anything else with a name. */
  subject: unknown;
  since: number;
  origin: Error;
}

type Records = Map<object, WaitRecord>;

const trackers = /* @__PURE__ */ new Set<Records>();

/** Keeps `records` up to date until the function that it returns is called. */
export function recordWaits(records: Records): () => void {
  trackers.add(records);
  observeWaits({
    started(wait, operation, subject) {
      const record = { operation, subject, since: now(), origin: origin ?? new Error() };
      for (const each of trackers) each.set(wait, record);
    },
    ended(wait) {
      for (const each of trackers) each.delete(wait);
    },
  });
  return () => {
    records.clear();
    if (trackers.delete(records) && trackers.size === 0) observeWaits(undefined);
  };
}

type Subject = { channel?: Subject; name?: string; signal?: unknown; promise?: unknown };

/** The channels, signals and promises that a wait is on. */
export function subjectsOf({ subject }: WaitRecord): Subject[] {
  return ([subject].flat() as (Subject | undefined)[]).flatMap((each) =>
    each ? [each.channel ?? each] : [],
  );
}

/** The caller's frames, without the library's own. */
export function callSite(record: WaitRecord): string {
  const frames = (record.origin.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line));
  // The first two frames are always ours, even when bundled with the caller.
  const library = /([^\s(]*[/\\])[^/\\]*$/.exec(frames[0] ?? '')?.[1];
  const outside = frames.filter((frame) => library === undefined || !frame.includes(library));
  return (outside.some((frame) => !frame.includes('node:')) ? outside : frames.slice(2)).join('\n');
}

/**
 * Starts to record every wait on this thread, so that a stuck server can show who waits on what. Each wait
 * takes a stack trace while it is on, which costs some microseconds.
 */
export function trackWaits(): WaitTracker {
  const records: Records = new Map();
  const stop = recordWaits(records);
  const describe = (record: WaitRecord): BlockedWait => ({
    operation: record.operation,
    name:
      subjectsOf(record)
        .flatMap(({ name }) => name ?? [])
        .join(', ') || undefined,
    waitedMs: now() - record.since,
    stack: callSite(record),
  });
  return { blocked: () => [...records.values()].map(describe), stop, [Symbol.dispose]: stop };
}
