/** Makes everything that reads the time, and `Math.random`, follow the current run. */
import os from 'node:os';
import perfHooks from 'node:perf_hooks';
import { currentRun, type Run } from '../run.js';
import { START_DATE } from '../virtual-clock.js';
import { divert, type Virtual } from './divert.js';
import { interceptGetter, NOT_OURS, patch } from './patch.js';

type Undos = (() => void)[];

const dateIn = (run: Run): number => START_DATE + run.clock.read();

/**
 * One proxy for each host `Date`, so that a module which was loaded in one simulation sees the same class in the
 * next.
 */
const divertedDates = new WeakMap<DateConstructor, DateConstructor>();

function divertDate(): Undos {
  const host = Date;
  const date: DateConstructor =
    divertedDates.get(host) ??
    new Proxy(host, {
      apply: () => (currentRun() ? new date().toString() : host()),
      construct(_, args, kind) {
        const run = args.length === 0 ? currentRun() : undefined;
        return Reflect.construct(host, run ? [dateIn(run)] : args, kind === date ? host : kind);
      },
    });
  divertedDates.set(host, date);
  return [
    ...divert(host, { now: dateIn }),
    patch(globalThis, 'Date', date),
    // Helpers that compare or clone values recognise a date by its `constructor`.
    ...(host.prototype.constructor === host ? [patch(host.prototype, 'constructor', date)] : []),
  ];
}

/** A formatter that is given no date formats the current time. */
function divertIntl(): Undos {
  const prototype = globalThis.Intl?.DateTimeFormat.prototype;
  if (prototype === undefined) return [];
  const orNow = (date: unknown, run = currentRun()): unknown =>
    date === undefined && run ? dateIn(run) : date;
  return [
    interceptGetter(
      prototype,
      'format',
      (format: (date: unknown) => string) => (date: unknown) => format(orNow(date)),
    ),
    ...divert(prototype, {
      formatToParts(_, date) {
        return this(orNow(date));
      },
    }),
  ];
}

interface Zoned extends Record<'toPlainDateTime' | 'toPlainDate' | 'toPlainTime', () => unknown> {
  timeZoneId?: string;
  /** In drafts of the standard, which Node has behind a flag. */
  timeZone?: unknown;
}

interface TemporalApi {
  Now: { zonedDateTimeISO(zone: unknown): Zoned };
  Instant: { fromEpochMilliseconds(ms: number): { toZonedDateTimeISO(zone: unknown): Zoned } };
}

function divertTemporal(): Undos {
  const { Temporal } = globalThis as { Temporal?: TemporalApi };
  if (Temporal === undefined) return [];
  const { Now, Instant } = Temporal;
  const hostZoned = Now.zonedDateTimeISO.bind(Now);
  const zoned = (run: Run, zone: unknown): Zoned => {
    // The host checks the zone, and supplies the default.
    const { timeZoneId, timeZone } = hostZoned(zone);
    return Instant.fromEpochMilliseconds(dateIn(run)).toZonedDateTimeISO(timeZoneId ?? timeZone);
  };
  return divert(Now, {
    instant: (run) => Instant.fromEpochMilliseconds(dateIn(run)),
    zonedDateTimeISO: zoned,
    plainDateTimeISO: (run, zone) => zoned(run, zone).toPlainDateTime(),
    plainDateISO: (run, zone) => zoned(run, zone).toPlainDate(),
    plainTimeISO: (run, zone) => zoned(run, zone).toPlainTime(),
  });
}

type MeasureOptions = Partial<Record<'start' | 'end' | 'duration', unknown>>;

const PERFORMANCE: Record<string, Virtual> = {
  now: (run) => run.clock.read(),
  mark(run, name, options?: { startTime?: number }) {
    if (name === undefined || typeof (options ?? {}) !== 'object') return NOT_OURS;
    return this(name, { ...options, startTime: options?.startTime ?? run.clock.read() });
  },
  measure(run, name, from?: string | MeasureOptions, endMark?: string) {
    const span = typeof from === 'string' ? { start: from } : (from ?? {});
    const hasEnd = endMark !== undefined || span.end !== undefined || span.duration !== undefined;
    return name === undefined || hasEnd ? NOT_OURS : this(name, { ...span, end: run.clock.read() });
  },
};

function divertPerformance(): Undos {
  return [...new Set([performance, perfHooks.performance])].flatMap((owner) => [
    ...divert(owner, PERFORMANCE),
    interceptGetter(owner, 'timeOrigin', (origin) => (currentRun() ? START_DATE : origin)),
  ]);
}

/**
 * Clocks that count from some moment in the past. Each continues from its real reading, so that a reading from
 * before the run stays earlier.
 */
function divertUptimes(): Undos {
  const origins = new WeakMap<Run, Map<string, number>>();
  function read(run: Run, clock: string, realSeconds: () => number): number {
    const ofRun = origins.get(run) ?? origins.set(run, new Map()).get(run)!;
    if (!ofRun.has(clock)) ofRun.set(clock, Math.ceil(run.outside(realSeconds)));
    return ofRun.get(clock)! * 1000 + run.clock.read();
  }
  const hrtimeMs = (run: Run): number => read(run, 'hrtime', () => process.hrtime()[0] + 1);
  return [
    ...divert(process.hrtime, { bigint: (run) => BigInt(hrtimeMs(run)) * 1_000_000n }),
    ...divert(process, {
      uptime: (run) => read(run, 'process', process.uptime) / 1000,
      hrtime(run, since: [number, number] = [0, 0]) {
        if (!Array.isArray(since) || since.length !== 2) return NOT_OURS;
        const ms = hrtimeMs(run);
        const [seconds, nanoseconds] = [Math.floor(ms / 1000) - since[0], (ms % 1000) * 1e6 - since[1]];
        return nanoseconds < 0 ? [seconds - 1, nanoseconds + 1e9] : [seconds, nanoseconds];
      },
    }),
    ...divert(os, { uptime: (run) => read(run, 'os', os.uptime) / 1000 }),
  ];
}

/** A `Math.random` that the test has mocked is left to the mock. */
function divertRandom(): Undos {
  if (!/^function random\(\) \{\s*\[native code]/.test(Function.prototype.toString.call(Math.random)))
    return [];
  return divert(Math, { random: (run) => run.chance.mathRandom(run.journal.chains.current) });
}

/** Returns the functions that undo it. */
export function divertClocks(): Undos {
  return [divertDate, divertIntl, divertTemporal, divertPerformance, divertUptimes, divertRandom].flatMap(
    (each) => each(),
  );
}
