import { AsyncLocalStorage } from 'node:async_hooks';
import { performance as hooksPerformance } from 'node:perf_hooks';
import { Readable } from 'node:stream';
import { setTimeout as moduleSetTimeout } from 'node:timers';
import {
  scheduler,
  setImmediate as turn,
  setInterval as every,
  setTimeout as delay,
} from 'node:timers/promises';
import { promisify } from 'node:util';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { collect, range, seeded } from '../support/helpers.js';
import { failureOf } from './support.js';

const HOUR = 3_600_000;
const globals = () => [
  setTimeout,
  clearInterval,
  setImmediate,
  Date,
  performance.now,
  AbortSignal.timeout,
  delay,
  process.emit,
  Date.now,
  Date.prototype.constructor,
  Math.random,
  process.hrtime,
  process.hrtime.bigint,
  Object.getOwnPropertyDescriptor(Intl.DateTimeFormat.prototype, 'format'),
  Object.getOwnPropertyNames(performance),
];

const WAITS = {
  sleep: (ms) => m.sleep(ms),
  after: (ms) => m.after(ms).receive(),
  Ticker: (ms) => new m.Ticker(ms).channel.receive(),
  timeout: (ms) => new m.Channel().receive({ timeout: ms }).catch(() => {}),
  withTimeout: (ms) => m.select([m.withTimeout(undefined, ms).signal]),
  withDeadline: (ms) => m.select([m.withDeadline(undefined, new Date(Date.now() + ms)).signal]),
  RateLimiter: (ms, limiter = new m.RateLimiter({ limit: 1, interval: ms })) =>
    limiter.acquire().then(() => limiter.acquire()),
  batch: (ms, source = new m.Channel(1)) => (
    source.trySend(1),
    m
      .batch(source, { size: 2, maxWait: ms })
      .receive()
      .finally(() => source.close())
  ),
  setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
  setInterval: (ms) => new Promise((resolve) => setInterval(resolve, ms)),
  'node:timers': (ms) => new Promise((resolve) => moduleSetTimeout(resolve, ms)),
  'node:timers/promises': (ms) => delay(ms),
  'its setInterval': (ms) => every(ms).next(),
  'its scheduler': (ms) => scheduler.wait(ms),
  promisify: (ms) => promisify(setTimeout)(ms),
  'AbortSignal.timeout': (ms) => m.select([AbortSignal.timeout(ms)]),
};

describe('the virtual clock', () => {
  test.each(Object.keys(WAITS))('%s takes exactly its time, by every clock', async (name) => {
    const times = await simulate(async () => {
      await WAITS[name](HOUR);
      return [Date.now(), +new Date(), Date.parse(Date()), performance.now(), hooksPerformance.now()];
    });
    const date = Date.UTC(2000, 0, 1, 1);
    expect(times).toEqual([date, date, date, HOUR, HOUR]);
  });

  test('a delay may be nothing, a fraction, or more than a host timer holds', async () => {
    const times = await simulate(async () => {
      const ends = [];
      for (const ms of [0, -5, 0.2, 2 ** 33]) ends.push(await m.sleep(ms).then(() => performance.now()));
      return ends;
    });
    expect(times).toEqual([0, 0, 1, 1 + 2 ** 33]);
  });

  test('natural order is the order outside a test', async () => {
    async function program() {
      const [log, channel, lock, group] = [
        [],
        new m.Channel(1),
        new m.Mutex(),
        new m.TaskGroup({ limit: 2 }),
      ];
      const note = (entry) => () => log.push(entry);
      const timers = new Promise((resolve) => {
        setTimeout(
          () => (
            log.push('first timer'),
            setImmediate(note('its immediate')),
            queueMicrotask(note('its microtask'))
          ),
          20,
        );
        setTimeout(() => setImmediate(resolve), 40);
      });
      void m.go(() => channel.sendMany(range(6)).then(() => channel.close()));
      for (const id of 'abc') {
        group.go(async () => {
          for await (const n of channel) await lock.withLock(note(id + n));
        });
        void m.go(async () => note(id)()).then(note(`${id} ended`));
      }
      for (const n of range(12)) await Promise.resolve().then(note(n));
      await Promise.all([group.wait(), timers]);
      return log;
    }
    // Fake timers keep a slow machine from ending a time slice within it.
    vi.useFakeTimers();
    const [outside] = await Promise.all([program(), vi.runAllTimersAsync()]);
    vi.useRealTimers();
    expect(await simulate(program)).toEqual(outside);
  });

  test('timers of one instant go in order, each with its promises, and before immediates and new timers', async () => {
    const log = [];
    await simulate(async () => {
      setTimeout(() => {
        setTimeout(() => log.push(`no delay at ${performance.now()}`));
        setImmediate(() => log.push('immediate'));
        void Promise.resolve().then(() => log.push('promise'));
      }, 5);
      setTimeout((word) => log.push(word), 5, 'second');
      await delay(6);
    });
    expect(log).toEqual(['promise', 'second', 'immediate', 'no delay at 5']);
  });

  test('the clock stands while immediates, ticks and streams are at work', () =>
    simulate(async () => {
      const late = new m.Timer(1);
      const work = async () => {
        for (const _ of range(20))
          await turn().then(() => new Promise((resolve) => process.nextTick(resolve)));
        return collect(Readable.from(range(50)).map((n) => n));
      };
      expect((await m.select({ work: work(), late: late.channel })).value).toEqual(range(50));
    }));

  test.each([() => turn(), () => m.sleep(0), () => delay(0)])(
    'a loop that polls by %s lets time pass',
    (poll) =>
      explore(
        async () => {
          let isDone = false;
          setTimeout(() => (isDone = true), 3);
          while (!isDone) await poll();
        },
        { runs: 2 },
      ),
  );

  test('a hundred turns take a millisecond, counted afresh when the clock has moved', async () => {
    const turns = async (count) => {
      for (const _ of range(count)) await turn();
      return performance.now();
    };
    const times = await simulate(async () => [
      await turns(90),
      await delay(5).then(() => turns(90)),
      await turns(20),
    ]);
    expect(times).toEqual([0, 5, 6]);
  });

  test('many timers fire in order of time and then of setting, whichever are cleared', async () => {
    const random = seeded(3);
    const timers = range(2000).map((id) => ({
      id,
      ms: 2 + Math.floor(400 * random()),
      isCleared: random() < 0.4,
    }));
    const fired = [];
    await simulate(() => {
      const handles = timers.map(({ id, ms }) => setTimeout(() => fired.push(id), ms));
      for (const { id, isCleared } of timers.toSorted((a, b) => b.ms - a.ms))
        if (isCleared) clearTimeout(handles[id]);
      return delay(500);
    });
    const expected = timers.filter(({ isCleared }) => !isCleared).sort((a, b) => a.ms - b.ms);
    expect(fired).toEqual(expected.map(({ id }) => id));
  });

  test('timers can be cleared, refreshed and aborted as Node allows', async () => {
    const log = [];
    await simulate(async () => {
      const never = () => log.push('cleared');
      clearTimeout(setTimeout(never, 1));
      clearTimeout(+setTimeout(never, 1));
      clearInterval(setInterval(never, 1));
      clearImmediate(setImmediate(never));
      setTimeout(never, 1).close();
      const refreshed = setTimeout(() => log.push(performance.now()), 10).unref();
      await delay(5);
      refreshed.refresh();
      const signal = AbortSignal.timeout(20);
      const aborted = { name: 'AbortError', code: 'ABORT_ERR', cause: { name: 'TimeoutError' } };
      await expect(delay(HOUR, 0, { signal })).rejects.toMatchObject(aborted);
      await expect(collect(every(1, 0, { signal }))).rejects.toMatchObject(aborted);
      expect(() => setTimeout('code')).toThrow(/callback/);
      expect(() => AbortSignal.timeout(-1)).toThrow(/out of range/);
    });
    expect(log).toEqual([15]);
  });

  test('a reader of setInterval gets the ticks that it missed', async () => {
    const times = [];
    await simulate(async () => {
      for await (const _ of every(10)) {
        if (times.push(performance.now()) === 4) break;
        if (times.length === 1) await delay(25);
      }
    });
    expect(times).toEqual([10, 35, 35, 40]);
  });

  test('dates are the real kind, and keep their arguments and subclasses', () =>
    simulate(() => {
      class Stamp extends Date {}
      expect(structuredClone(new Date(5))).toStrictEqual(new Date(5));
      expect([new Stamp() instanceof Stamp, new Stamp().getUTCFullYear()]).toEqual([true, 2000]);
    }));

  test("the test and its timers keep the caller's context", async () => {
    const storage = new AsyncLocalStorage();
    const inTimer = () => new Promise((resolve) => setTimeout(() => resolve(storage.getStore()), 1));
    const stores = ['a', 'b'].map((name) =>
      storage.run(name, () =>
        simulate(async () => [storage.getStore(), await storage.run('inner', inTimer)]),
      ),
    );
    expect((await Promise.all(stores)).flat()).toEqual(['a', 'inner', 'b', 'inner']);
  });
});

describe('around a run', () => {
  test.each([() => {}, () => m.select({}), () => Promise.reject(new Error())])(
    'the host is as it was after %s',
    async (body) => {
      const before = globals();
      await simulate(body).catch(() => {});
      expect(globals()).toEqual(before);
      expect(Object.hasOwn(performance, 'now')).toBe(false);
    },
  );

  test('code beside a run keeps real time', async () => {
    const [started, finish] = [new m.Channel(), new m.Channel()];
    const finished = finish.next();
    const scope = m.withTimeout(undefined, HOUR / 2);
    const running = simulate(async (sim) => {
      await m.sleep(HOUR);
      started.close();
      await sim.real(finished);
    });
    await started.next();
    await Promise.all([delay(1), m.sleep(1), m.select([AbortSignal.timeout(1)])]);
    expect(new Date().getUTCFullYear()).toBeGreaterThan(2000);
    finish.close();
    await running;
    expect(scope.signal.aborted).toBe(false);
    scope.cancel();
  });

  test('a timer function that was kept from a run is real afterwards', async () => {
    const kept = await simulate(() => setTimeout);
    expect(await new Promise((resolve) => kept(resolve, 1, 'fired'))).toBe('fired');
  });

  test('a limiter and a ticker that were used in its future go on working', async () => {
    const [limiter, ticker] = [new m.RateLimiter({ limit: 1, interval: 2 }), new m.Ticker(2)];
    const use = () => Promise.all([limiter.acquire(), limiter.acquire(), ticker.channel.receive()]);
    await simulate(() => m.sleep(HOUR).then(use));
    expect(await simulate(() => use().then(() => performance.now()))).toBeLessThan(10);
  });

  test("it works under another tool's fake timers, and leaves them as they were", async () => {
    vi.useFakeTimers({ now: 5 });
    const outer = vi.fn();
    setTimeout(outer, 10);
    await explore(() => Promise.all([m.sleep(HOUR), WAITS.setTimeout(HOUR), turn()]), { runs: 3 });
    expect([Date.now(), vi.getTimerCount(), outer.mock.calls.length]).toEqual([5, 1, 0]);
    vi.advanceTimersByTime(10);
    expect(outer).toHaveBeenCalledOnce();
  });

  test('fake timers that are turned on within it are named as the cause', async () => {
    const stuck = simulate(() => {
      vi.useFakeTimers();
      const done = new m.Channel();
      setTimeout(() => done.close(), 5);
      return done.next();
    });
    expect((await failureOf(stuck)).message).toContain('Fake timers were turned on');
    vi.useRealTimers();
    await WAITS.setTimeout(1);
  });
});
