// jest's fakes are tried in test/setups.
import FakeTimers from '@sinonjs/fake-timers';
import { batch, Channel, RateLimiter, select, sleep, Ticker, TimeoutError, withTimeout } from 'millrace';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { flush, printed, range, runCode, runNode, watch } from '../support/helpers.js';

const FAKES = {
  vitest() {
    vi.useFakeTimers();
    return { tick: (ms) => vi.advanceTimersByTimeAsync(ms), restore: () => vi.useRealTimers() };
  },
  sinon() {
    const toFake = ['setTimeout', 'clearTimeout', 'setImmediate', 'clearImmediate', 'Date', 'performance'];
    const clock = FakeTimers.install({ toFake });
    let isOn = true;
    const restore = () => void (isOn && clock.uninstall(), (isOn = false));
    onTestFinished(restore);
    return { tick: (ms) => clock.tickAsync(ms), restore };
  },
};

function stall(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

describe.each(Object.entries(FAKES))('under %s', (_, install) => {
  test('a slow machine changes no result', async () => {
    async function play(stallMs) {
      const { tick, restore } = install();
      const [a, b, log] = [new Channel(200), new Channel(200), []];
      await Promise.all([a.sendMany(range(200)), b.sendMany(range(200))]);
      const work = (async () => {
        for (let i = 0; i < 200; i++) {
          if (i % 40 === 0) stall(stallMs);
          log.push((await select([a, b])).case);
        }
      })();
      await Promise.all([sleep(1).then(() => log.push('timer')), tick(1), work]);
      restore();
      return log;
    }
    const log = await play(0);
    expect([log.at(-1), new Set(log).size]).toEqual(['timer', 3]);
    expect(await play(4)).toEqual(log);
  });

  test('timers, timeouts, scopes and limiters follow the fake clock', async () => {
    const { tick } = install();
    const [start, log] = [Date.now(), []];
    const note = (what) => () => log.push(`${what} ${Date.now() - start}`);
    const [ticker, limiter] = [new Ticker(40), new RateLimiter({ limit: 1, interval: 70 })];
    void ticker.channel
      .receive()
      .then(note('tick'))
      .then(() => ticker.channel.receive())
      .then(note('tick'));
    void new Channel().receive({ timeout: 10 }).catch(note('timeout'));
    void select([withTimeout(undefined, 50).signal]).then(note('scope'));
    void Promise.all([limiter.acquire(), limiter.acquire()]).then(note('limiter'));
    await tick(100);
    expect(log).toEqual(['timeout 10', 'tick 40', 'scope 50', 'limiter 70', 'tick 80']);
  });

  test('the first move of the clock counts, each time that it is installed', async () => {
    const limiter = new RateLimiter({ limit: 1, interval: 60_000 });
    limiter.tryAcquire();
    const allowed = [];
    for (const ms of [60_000, 60_000, 30_000, 30_000]) {
      const { tick, restore } = install();
      await tick(ms);
      allowed.push(limiter.tryAcquire());
      restore();
    }
    expect(allowed).toEqual([true, true, false, true]);
  });

  test('a waiter that is left on old timers holds up no later test', async () => {
    const first = install();
    const [limiter, ticker] = [new RateLimiter({ limit: 1, interval: 10 }), new Ticker(10)];
    const wait = () => [limiter.acquire(), ticker.channel.receive()].map(watch);
    limiter.tryAcquire();
    wait();
    first.restore();
    const { tick } = install();
    const waits = wait();
    await tick(20);
    expect(waits.map(({ status }) => status)).toEqual(['resolved', 'resolved']);
  });

  test('a test that polls on microtasks sees a long job end', async () => {
    install();
    const channel = new Channel(1);
    let isDone = false;
    void (async () => {
      for (let i = 0; i < 150_000; i++) await channel.send(i).then(() => channel.receive());
      isDone = true;
    })();
    let polls = 0;
    while (!isDone && ++polls < 1e7) await null;
    expect(isDone).toBe(true);
  });

  test('once the real clock is back, a busy channel starves no timer', async () => {
    const { tick, restore } = install();
    const channel = new Channel(1);
    await Promise.all([sleep(1e9), tick(1e9), channel.send(0)]);
    restore();
    const { signal } = withTimeout(undefined, 1);
    const spin = async () => {
      for (;;) await channel.send(await channel.receive({ signal }));
    };
    await expect(spin()).rejects.toThrow(TimeoutError);
  });
});

test('clearing all timers wedges no limiter or ticker', async () => {
  vi.useFakeTimers();
  const [limiter, ticker] = [new RateLimiter({ limit: 1, interval: 10 }), new Ticker(10)];
  const wait = () => [limiter.acquire(), ticker.channel.receive()].map(watch);
  limiter.tryAcquire();
  wait();
  vi.clearAllTimers();
  const waits = wait();
  await vi.advanceTimersByTimeAsync(20);
  expect(waits.map(({ status }) => status)).toEqual(['resolved', 'resolved']);
});

test('real time counts from when the fakes were last read, and not from when they are found gone', () => {
  vi.useFakeTimers();
  const limiter = new RateLimiter({ limit: 1, interval: 3_600_000 });
  limiter.tryAcquire();
  vi.useRealTimers();
  const later = performance.now() + 3_600_001;
  vi.spyOn(performance, 'now').mockReturnValue(later);
  expect(limiter.tryAcquire()).toBe(true);
});

test('a spy on the fake timers, or a start date, moves no clock', () => {
  vi.useFakeTimers({ now: new Date('2030-01-01') });
  const limiter = new RateLimiter({ limit: 1, interval: 100 });
  vi.advanceTimersByTime(1000);
  limiter.tryAcquire();
  vi.spyOn(globalThis, 'setTimeout');
  vi.setSystemTime(new Date('2031-01-01'));
  expect(limiter.tryAcquire()).toBe(false);
  vi.restoreAllMocks();
});

test('a batch with no wait goes when the fake clock moves, or else when the real loop turns', async () => {
  vi.useFakeTimers();
  const rows = new Channel(5);
  const groups = batch(rows, { size: 10, maxWait: 0 });
  const settle = async () => {
    for (let i = 0; i < 50; i++) await null;
  };
  rows.trySend('oats');
  await settle();
  vi.advanceTimersByTime(0);
  await settle();
  expect(groups.tryReceive()?.value).toEqual(['oats']);
  rows.trySend('rye');
  await settle();
  await flush();
  expect([await groups.receive(), vi.getTimerCount()]).toEqual([['rye'], 0]);
});

test("sinon's runAllAsync ends beside a wait for a shutdown", async () => {
  const code = `const clock = (await import('@sinonjs/fake-timers')).default.install({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'], now: 0 });
    const { signal, cancel } = m.withShutdown();
    const waits = Promise.all([m.select([signal]), m.sleep(50, { signal })]);
    await clock.runAllAsync();
    console.log(Date.now());
    cancel();
    await waits;`;
  expect(await runCode(code)).toEqual(printed('50\n'));
});

test("node:test's mock.timers count their first move, and a reset loses no timer of the next test", async () => {
  const code = `const { mock } = await import('node:test');
    const limiter = new m.RateLimiter({ limit: 1, interval: 1000 }), log = [];
    limiter.tryAcquire();
    for (const [options, ms] of [[{}, 1000], [{}, 1000], [{ now: 2e12 }, 0], [{ apis: ['setTimeout'] }, 5000], [{ apis: ['setTimeout'] }, 1000]]) {
      mock.timers.enable(options);
      mock.timers.tick(ms);
      log.push(limiter.tryAcquire());
      mock.timers.reset();
    }
    mock.timers.enable();
    limiter.acquire();
    mock.timers.reset();
    mock.timers.enable();
    setTimeout(() => log.push('own'), 5);
    const next = limiter.acquire();
    for (let i = 0; i < 2; i++) mock.timers.tick(1000);
    mock.timers.reset();
    await next;
    console.log(log.join());`;
  expect(await runCode(code, ['--no-warnings'])).toEqual(printed('true,true,false,true,true,own\n'));
});

test("under node:test's mock.timers, even when imported with them on", async () => {
  const code = `import { mock } from 'node:test';
    const turn = setImmediate, flush = () => new Promise((resolve) => turn(resolve));
    mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'setImmediate'] });
    const m = await import('millrace');
    const log = [], ticker = new m.Ticker(3), channel = new m.Channel(1);
    let now = 0;
    m.sleep(1).then(() => log.push('slept ' + now));
    (async () => { for await (const _ of ticker.channel) log.push('tick ' + now); })();
    for (let i = 0; i < 300000; i++) await channel.send(i), await channel.receive();
    while (now < 7) now++, mock.timers.tick(1), await flush();
    mock.timers.reset();
    console.log(log.join());
    process.exit();`;
  expect(await runNode(['--no-warnings', '--input-type=module', '-e', code])).toEqual(
    printed('slept 1,tick 3,tick 6\n'),
  );
});

test.each([
  [
    'fake',
    "(await import('@sinonjs/fake-timers')).default.install({ toFake: ['setTimeout', 'clearTimeout'] })",
  ],
  ["a closed page's", 'globalThis.setTimeout = () => 1'],
])('a scope on %s timers, which may never fire, holds no process', async (_, install) => {
  const code = `${install}; m.select([m.withTimeout(undefined, 1e7).signal]);`;
  expect(await runCode(code)).toEqual(printed(''));
});

test('with no setImmediate and no MessageChannel, channels flow and timers fire', async () => {
  const code = `delete globalThis.setImmediate; delete globalThis.MessageChannel; delete process.getBuiltinModule;
    let fired = false;
    setTimeout(() => (fired = true), 5);
    for (const channel = new m.Channel(1); !fired; ) await channel.send(1), await channel.receive();
    console.log('fired');`;
  expect(await runCode(code)).toEqual(printed('fired\n'));
});
