import { callSite } from '../../internal/stack-frames.js';
import { swapStackLimit } from '../../internal/stack-limit.js';
import { nameOfSubject } from '../../internal/subject.js';
import { now } from '../../internal/time/current-clock.js';
import { observeWaits, origin } from '../../internal/wait.js';

/** An operation that is waiting. */
export interface BlockedWait {
  /** What it is doing, such as `'send'`, `'select'` or `'Mutex.lock'`. */
  operation: string;
  /**
   * The name of its channel, stage or lock. For a `select`, the names of its channels. For an unnamed keyed lock,
   * the key.
   */
  name: string | undefined;
  /** How long it has waited so far. */
  waitedMs: number;
  /** The stack trace of the call, or of the code that created its stage, with one frame on each line. */
  stack: string;
}

/** The result of `trackWaits`. */
export interface WaitTracker extends Disposable {
  /** The waits that started while tracking was on and have not ended, longest first. */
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

/** The library's deepest calls, such as `KeyedSemaphore.withPermits`, would fill V8's default of 10 frames by themselves. */
const OWN_FRAMES = 12;

/** Keeps `records` up to date. Returns a function that stops recording. */
export function recordWaits(records: Records): () => void {
  const stop = observeWaits({
    started(wait, operation, subject) {
      const limit = swapStackLimit(Error.stackTraceLimit + OWN_FRAMES);
      const site = origin ?? new Error();
      swapStackLimit(limit);
      records.set(wait, { operation, subject, since: now(), origin: site });
    },
    ended: (wait) => records.delete(wait),
  });
  return () => {
    records.clear();
    stop();
  };
}

export function toBlockedWait(record: WaitRecord, time: number): BlockedWait {
  return {
    operation: record.operation,
    name: nameOfSubject(record.subject),
    waitedMs: time - record.since,
    stack: callSite(record.origin),
  };
}

/**
 * Starts recording every wait on this thread, so that a stuck server can show who is waiting for what. While it is
 * on, each wait takes a stack trace, which costs a few microseconds.
 *
 * @example
 * ```ts
 * import { Channel, trackWaits } from 'millrace';
 *
 * const tracker = trackWaits();
 * void new Channel<number>(0, { name: 'orders' }).receive();
 * for (const { operation, name } of tracker.blocked()) console.log(`${operation} on ${name}`);
 * tracker.stop();
 * // Output:
 * // receive on orders
 * ```
 */
export function trackWaits(): WaitTracker {
  const records: Records = new Map();
  const stop = recordWaits(records);
  const blocked = (): BlockedWait[] => [...records.values()].map((record) => toBlockedWait(record, now()));
  return { blocked, stop, [Symbol.dispose]: stop };
}
