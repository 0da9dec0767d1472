import { after, Channel, select, sleep, Ticker, Timer, trySelect } from 'millrace';
import { beforeEach, expect, test, vi } from 'vitest';
import { advance, flush, isPending, watch } from '../support/helpers.js';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));

test('after fires once, on time, with the time', async () => {
  const late = after(10);
  const [first, second] = [watch(late.receiveMany(3)), watch(late.receive())];
  await advance(9);
  expect(first.status).toBe('pending');
  await advance(20);
  expect([first.value, second.status, vi.getTimerCount()]).toEqual([[new Date(10)], 'pending', 0]);
  expect([after(0).tryReceive().done, after(-5).tryReceive().done]).toEqual([false, false]);
});

test('a host timer is held only while someone waits', async () => {
  const [ch, late] = [new Channel(), after(10)];
  expect(vi.getTimerCount()).toBe(0);
  const picked = select([ch, late]);
  expect(vi.getTimerCount()).toBe(1);
  ch.trySend(1);
  await picked;
  expect(vi.getTimerCount()).toBe(0);
  await advance(15);
  expect(trySelect([late]).value).toEqual(new Date(10));
});

test('an expired but unread timer is pending, and stop and reset leave no stale value', async () => {
  const timer = new Timer(5);
  await advance(6);
  expect([timer.channel.length, timer.stop(), timer.stop(), timer.channel.tryReceive()]).toEqual([
    0,
    true,
    false,
    undefined,
  ]);
  expect(timer.reset(5)).toBe(false);
  await advance(6);
  expect([timer.reset(5), timer.channel.tryReceive()]).toEqual([true, undefined]);
  await advance(5);
  expect([timer.channel.tryReceive().value, timer.stop()]).toEqual([new Date(17), false]);
});

test('a waiter follows stop and reset', async () => {
  const timer = new Timer(5);
  const fired = watch(timer.channel.receive());
  timer.stop();
  await advance(10);
  timer.reset(2);
  timer.reset(7);
  await advance(10);
  expect(fired.value).toEqual(new Date(17));
});

test('a slow reader skips ticks and the phase holds', async () => {
  const ticker = new Ticker(10);
  await advance(35);
  expect([ticker.channel.tryReceive().value, ticker.channel.tryReceive()]).toEqual([new Date(10), undefined]);
  const ticks = [watch(ticker.channel.receive()), watch(ticker.channel.receive())];
  await advance(30);
  expect(ticks.map(({ value }) => +value)).toEqual([40, 50]);
  ticker.reset(3);
  expect(ticker.channel.tryReceive()).toBeUndefined();
  await advance(3);
  expect(+ticker.channel.tryReceive().value).toBe(68);
  ticker.stop();
  await advance(10);
  expect(ticker.channel.tryReceive()).toBeUndefined();
});

test('a delay beyond 32 bits, or none at all, does not fire early', async () => {
  const delay = 2 ** 32 + 5;
  const waits = [after(delay).receive(), sleep(delay), new Channel().receive({ timeout: delay })].map(watch);
  const never = Promise.race([
    after(Infinity).receive(),
    sleep(Infinity),
    new Channel().receive({ timeout: Infinity }),
  ]);
  vi.advanceTimersByTime(delay - 1);
  await flush();
  expect(waits.map(({ status }) => status)).toEqual(['pending', 'pending', 'pending']);
  await advance(1);
  expect([...waits.map(({ status }) => status), await isPending(never)]).toEqual([
    'resolved',
    'resolved',
    'rejected',
    true,
  ]);
});

test('timers follow a fake setTimeout even when the clock is real', async () => {
  vi.useRealTimers().useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const waits = Promise.all([sleep(3_600_000), after(3_600_000).receive()]);
  vi.advanceTimersByTime(3_600_000);
  expect(await isPending(waits)).toBe(false);
});

test('a cancelled sleep leaves no timer, and bad delays are refused', async () => {
  const controller = new AbortController();
  const nap = sleep(50, { signal: controller.signal, timeout: 90 });
  controller.abort('up');
  await expect(nap).rejects.toBe('up');
  expect(vi.getTimerCount()).toBe(0);
  await expect(sleep('5')).rejects.toThrow(TypeError);
  expect(() => after(NaN)).toThrow(RangeError);
  expect(() => new Ticker(0)).toThrow('ms must be a positive number');
});

test('a host timer that fires a little early is set again', async () => {
  vi.useRealTimers().useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const nap = sleep(5);
  clock.mockReturnValue(4.2);
  await advance(5);
  expect(await isPending(nap)).toBe(true);
  clock.mockReturnValue(5.2);
  await advance(1);
  expect(await isPending(nap)).toBe(false);
});
