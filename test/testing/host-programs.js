// Small programs that must give the same result on Node and in a run. Each depends only on orders that Node guarantees.
import { once } from 'node:events';
import os from 'node:os';
import timers from 'node:timers';
import promises from 'node:timers/promises';
import { promisify } from 'node:util';

const nothing = () => {};
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const errorOf = (error) => [error.constructor.name, error.name, error.code, error.cause];
const outcomeOf = async (work) => {
  try {
    return await work();
  } catch (error) {
    return errorOf(error);
  }
};

/** The names that `start` has logged by the time that its timers of up to 3 ms have fired. */
const logOf = (start) => async () => {
  const log = [];
  await start((name) => () => log.push(name));
  await wait(6);
  await promises.setImmediate();
  return log;
};

/** Whether a clock in milliseconds counts a wait. A timer of Node's may fire a millisecond early. */
const countsWait = (read) => async () => {
  const start = read();
  await wait(25);
  return read() - start >= 10;
};

export const PROGRAMS = {
  'timers fire in order of delay, and then of setting': logOf((note) => {
    for (const [name, ms] of Object.entries({ a: 1, b: 1, c: 3, d: '3', e: 3.9 })) setTimeout(note(name), ms);
  }),
  'no delay, and one that is no number, is a delay of 1': logOf((note) => {
    for (const ms of [1, 0, undefined, null, 0.5]) setTimeout(note(String(ms)), ms);
  }),
  'ticks and promises run between two timers': logOf((note) => {
    setTimeout(() => (queueMicrotask(note('microtask')), process.nextTick(note('tick'))), 2);
    setTimeout(note('timer'), 2);
  }),
  'a timer that an immediate sets comes after the immediates that were set with it': logOf((note) => {
    setImmediate(() => setTimeout(note('timer')));
    setImmediate(note('immediate'));
    return promises.setImmediate();
  }),
  'immediates run in order, and one that another sets comes last': logOf((note) => {
    setImmediate(() => (note('first')(), setImmediate(note('nested'))));
    setImmediate(note('second'));
  }),
  'a timer is cleared in every way': logOf((note) => {
    const ways = [
      clearTimeout,
      clearInterval,
      timers.clearTimeout,
      (timer) => clearTimeout(+timer),
      (timer) => clearInterval(`${timer}`),
      (timer) => timer.close(),
      (timer) => timer[Symbol.dispose](),
    ];
    for (const [i, clear] of ways.entries())
      for (const set of [setTimeout, setInterval]) clear(set(note(i), 1));
  }),
  'an immediate is cleared in every way, and not as a timer': logOf((note) => {
    clearImmediate(setImmediate(note('cleared')));
    setImmediate(note('disposed'))[Symbol.dispose]();
    clearTimeout(setImmediate(note('cleared as a timer')));
    const first = setImmediate(() => clearImmediate(second));
    const second = setImmediate(note('cleared by another'), first);
  }),
  'clearing nothing does nothing': logOf((note) => {
    setTimeout(note('fired'), 1);
    for (const handle of [undefined, null, 0, '', {}]) clearTimeout(handle);
  }),
  'a timer clears another of its instant': logOf((note) => {
    setTimeout(() => clearTimeout(second), 2);
    const second = setTimeout(note('second'), 2);
  }),
  'refresh does not bring back a cleared timer': logOf(async (note) => {
    for (const set of [setTimeout, setInterval]) set(note('cleared'), 1).close().refresh();
    const fired = setTimeout(note('fired'), 1);
    await wait(2);
    clearTimeout(fired);
    fired.refresh();
  }),
  'refresh brings back a timer that has fired, and can be cleared again': logOf(async (note) => {
    const [again, cleared] = [setTimeout(note('again'), 1), setTimeout(note('cleared'), 1)];
    await wait(2);
    again.refresh();
    clearTimeout(cleared.refresh());
  }),
  'refresh puts a timer behind those that were set since': logOf((note) => {
    const first = setTimeout(note('first'), 2);
    setTimeout(note('second'), 2);
    first.refresh();
  }),
  'an interval stops when its callback clears it': logOf(
    (note) =>
      new Promise((resolve) => {
        const timer = setInterval(() => note('tick')() === 3 && resolve(clearInterval(timer)), 1);
      }),
  ),
  'a callback gets its handle and its arguments': () =>
    Promise.all(
      [(fn) => setTimeout(fn, 1, 'a', 'b'), (fn) => setImmediate(fn, 'a', 'b')].map(
        (set) =>
          new Promise((resolve) => {
            const handle = set(function (...args) {
              resolve([this === handle, handle.constructor.name, args]);
            });
          }),
      ),
    ),
  async 'a handle says whether it holds the process'() {
    const handles = [setTimeout(nothing, 1), setImmediate(nothing)];
    const states = handles.map((each) => [each.hasRef(), each.unref().hasRef(), each.ref().hasRef()]);
    await wait(2).then(promises.setImmediate);
    return [states, handles.map((each) => each.hasRef())];
  },
  'a handle keeps one number of its own'() {
    const [a, b] = [setTimeout(nothing), setTimeout(nothing)];
    return [+a === +a, +a === +b, Number.isInteger(+a)];
  },
  'bad arguments are refused': () =>
    Promise.all(
      [
        () => setTimeout('code'),
        () => setInterval(),
        () => setImmediate(5),
        () => setTimeout(nothing, 1n),
        () => queueMicrotask(),
        () => AbortSignal.timeout(-1),
        () => AbortSignal.timeout('5'),
        () => AbortSignal.timeout(5n),
        () => promises.setTimeout(1, 0, null),
        () => promises.setTimeout(1, 0, { ref: 1 }),
        () => promises.setImmediate(0, { signal: {} }),
        () => promises.setInterval(1, 0, 'options').next(),
        () => process.hrtime(5),
        () => performance.mark(),
        () => performance.measure('span', 'no such mark'),
      ].map(outcomeOf),
    ),

  'the promise forms resolve with their value': () =>
    Promise.all([
      promises.setTimeout(1, 'a'),
      promises.setImmediate('b'),
      promisify(setTimeout)(1, 'c'),
      promisify(setImmediate)('d'),
      promises.scheduler.wait(1),
      promises.scheduler.yield(),
    ]),
  'the promise forms reject when they are aborted, before or after they begin'() {
    const controller = new AbortController();
    const outcomes = [AbortSignal.abort('early'), controller.signal].flatMap((signal) => [
      outcomeOf(() => promises.setTimeout(1, 0, { signal })),
      outcomeOf(() => promises.setImmediate(0, { signal })),
      outcomeOf(() => promises.setInterval(1, 0, { signal }).next()),
      outcomeOf(() => promises.scheduler.wait(1, { signal })),
    ]);
    controller.abort('late');
    return Promise.all(outcomes);
  },
  async 'an interval that is aborted while its reader is away counts no more ticks'() {
    const controller = new AbortController();
    const ticks = promises.setInterval(3, 'tick', { signal: controller.signal });
    const first = await ticks.next();
    controller.abort('stop');
    await wait(10);
    return [first, await outcomeOf(() => ticks.next()), await ticks.next()];
  },
  async 'AbortSignal.timeout aborts with a TimeoutError'() {
    const signal = AbortSignal.timeout(2);
    await Promise.all([once(signal, 'abort'), wait(3)]);
    return errorOf(signal.reason);
  },

  'a date is a Date'() {
    class Stamp extends Date {}
    return [new Date(), new Date(5), structuredClone(new Date()), new Stamp(), Date.prototype].map((date) => [
      date.constructor === Date,
      date instanceof Date,
      Object.getPrototypeOf(date) === Date.prototype,
    ]);
  },
  'Date has its usual members and arguments': () => [
    [Date.name, Date.length, Date.now.name, Date.now === Date.now, typeof Date(), Date.UTC(2020, 1)],
    [new Date(undefined), new Date(null), new Date(2020, 1), new Date(5).constructor(), new Date(5)].map(
      (date) => typeof date === 'string' || +date,
    ),
  ],
  'a spy on Date.now is called'() {
    const { now } = Date;
    Date.now = () => 7;
    try {
      return Date.now();
    } finally {
      Date.now = now;
    }
  },
  'a formatter with no date formats the present'() {
    const years = new Intl.DateTimeFormat('en-US', { year: 'numeric', timeZone: 'UTC' });
    const year = `${new Date().getUTCFullYear()}`;
    return [
      years.format() === year,
      years.formatToParts()[0].value === year,
      years.format(0),
      years.formatToParts(0),
    ];
  },
  'timeOrigin and now add up to the date': () =>
    Math.abs(performance.timeOrigin + performance.now() - Date.now()) < 60_000,
  'a mark and a measure keep the times that they are given': () => [
    performance.mark('five', { startTime: 5, detail: 'oats' }).toJSON(),
    performance.measure('given', { start: 2, duration: 4 }).duration,
    performance.measure('to a mark', undefined, 'five').duration,
  ],
  'Date.now counts a wait': countsWait(() => Date.now()),
  'performance.now counts a wait': countsWait(() => performance.now()),
  'performance.mark counts a wait': countsWait(() => performance.mark('mark').startTime),
  'performance.measure counts a wait': countsWait(() => performance.measure('measure').duration),
  'process.hrtime.bigint counts a wait': countsWait(() => Number(process.hrtime.bigint() / 1000n) / 1000),
  'process.uptime counts a wait': countsWait(() => process.uptime() * 1000),
  'os.uptime never goes back': async () => os.uptime() <= (await wait(1).then(os.uptime)),
  async 'process.hrtime counts from an earlier reading'() {
    const [seconds, nanoseconds] = process.hrtime();
    await wait(25);
    const since = process.hrtime(nanoseconds < 1e6 ? [seconds - 1, 999_999_999] : [seconds, nanoseconds]);
    return [
      since[0] * 1e3 + since[1] / 1e6 >= 10,
      since.every((n) => Number.isInteger(n) && n >= 0 && n < 1e9),
    ];
  },
  'a loop that spins on the clock ends'() {
    const end = Date.now() + 5;
    while (Date.now() < end);
    return 'ended';
  },
};
