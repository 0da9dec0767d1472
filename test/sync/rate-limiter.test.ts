import fc from 'fast-check';
import { RateLimiter, sleep, TimeoutError } from 'millrace';
import { simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { flush, range, watch } from '../support/helpers.js';

test('it grants what a bucket counted by hand grants', () => {
  vi.useFakeTimers();
  const steps = fc.array(fc.tuple(fc.nat(40), fc.nat(5)), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 4 }), steps, (burst, script) => {
      const limiter = new RateLimiter({ limit: 100, interval: 1000, burst });
      let tenths = 10 * burst;
      for (const [ms, n] of script) {
        vi.advanceTimersByTime(ms);
        tenths = Math.min(10 * burst, tenths + ms);
        expect(limiter.tryAcquire(n)).toBe(tenths >= 10 * n);
        if (tenths >= 10 * n) tenths -= 10 * n;
      }
    }),
  );
});

test('waiters go in order, and one that gives up has spent nothing', async () => {
  const limiter = await simulate(async () => {
    const limiter = new RateLimiter({ limit: 1, interval: 10, burst: 3 });
    await limiter.acquire(3);
    const waits = [limiter.acquire(3, { timeout: 15 }), limiter.acquire(), limiter.acquire()];
    const ends = waits.map((wait) => wait.catch((error) => error).then((end) => [end, performance.now()]));
    expect(await sleep(14).then(() => limiter.tryAcquire())).toBe(false);
    expect(await Promise.all(ends)).toEqual([
      [expect.any(TimeoutError), 15],
      [undefined, 15],
      [undefined, 20],
    ]);
    return limiter;
  });
  await expect(limiter.acquire(4)).rejects.toThrow('at most the burst, 3');
  expect(() => new RateLimiter({ limit: -1, interval: 1 })).toThrow(RangeError);
});

/** A limiter with no tokens left, on a fake clock. */
function drained(options) {
  vi.useFakeTimers();
  const limiter = new RateLimiter(options);
  while (limiter.tryAcquire());
  return limiter;
}

const countDone = async (waits) => (
  await flush(),
  waits.filter(({ status }) => status === 'resolved').length
);

test.each([1, 3])('after a stall, those who waited go, and then only a burst of %i', async (burst) => {
  const limiter = drained({ limit: 1, interval: 10, burst });
  const early = range(5).map(() => watch(limiter.acquire()));
  // The clock moves, and the limiter's timer does not fire.
  vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 500);
  const late = range(20).map(() => watch(limiter.acquire()));
  expect([await countDone(early), await countDone(late), limiter.waiting]).toEqual([5, burst, 20 - burst]);
});

test('a rate above what a timer can fire at is kept', async () => {
  const limiter = drained({ limit: 10, interval: 1 });
  const waits = range(50).map(() => watch(limiter.acquire()));
  vi.advanceTimersByTime(3);
  expect(await countDone(waits)).toBe(30);
});

test('calls that share an aborted signal spend nothing, and leave the count', async () => {
  const [limiter, stop] = [drained({ limit: 1, interval: 10, burst: 2 }), new AbortController()];
  const waits = [2, 1].map((n) => watch(limiter.acquire(n, { signal: stop.signal })));
  vi.advanceTimersByTime(10);
  expect(limiter.waiting).toBe(2);
  stop.abort();
  expect([await countDone(waits), limiter.waiting, limiter.tryAcquire()]).toEqual([0, 0, true]);
  expect(vi.getTimerCount()).toBe(0);
});

describe('setRate', () => {
  test('time gone counts at the old rate, and the rest at the new', async () => {
    const limiter = drained({ limit: 1, interval: 100 });
    const waits = range(2).map(() => watch(limiter.acquire()));
    vi.advanceTimersByTime(50);
    limiter.setRate({ interval: 10 });
    const done = [];
    for (const ms of [4, 1, 9, 1]) done.push((vi.advanceTimersByTime(ms), await countDone(waits)));
    expect(done).toEqual([0, 1, 1, 2]);
  });

  test('0 pauses with no timer, and Infinity lets everything through', async () => {
    const limiter = drained({ limit: 0, interval: 10 });
    const waits = range(3).map(() => watch(limiter.acquire()));
    vi.advanceTimersByTime(1e6);
    expect([await countDone(waits), vi.getTimerCount()]).toEqual([0, 0]);
    limiter.setRate({ limit: Infinity });
    waits.push(watch(limiter.acquire(1000)));
    expect(await countDone(waits)).toBe(4);
    limiter.setRate({ limit: 1 });
    expect([limiter.tryAcquire(), limiter.tryAcquire()]).toEqual([true, false]);
  });

  test('a smaller burst cuts the saved tokens, and fails a call that could never go', async () => {
    const limiter = drained({ limit: 1, interval: 10, burst: 5 });
    const [large, ...small] = [5, 1, 1, 1].map((n) => watch(limiter.acquire(n)));
    vi.advanceTimersByTime(40);
    limiter.setRate({ burst: 2 });
    expect([await countDone(small), large.value]).toEqual([2, expect.any(RangeError)]);
  });

  test.each([{ limit: NaN }, { limit: '5' }, { interval: 0 }, { limit: Infinity, burst: 0 }])(
    '%o is refused, and changes nothing',
    (options) => {
      const limiter = drained({ limit: 1, interval: 10 });
      expect(() => limiter.setRate(options)).toThrow(`${Object.keys(options).at(-1)} must be`);
      expect(limiter.tryAcquire()).toBe(false);
    },
  );
});

test("acquire asks a subclass's tryAcquire first", async () => {
  class Exempting extends RateLimiter {
    override tryAcquire(n) {
      return n === 2 || super.tryAcquire(n);
    }
  }
  const limiter = new Exempting({ limit: 0, interval: 1, burst: 2 });
  await limiter.acquire(2);
  expect(limiter.tryAcquire(1)).toBe(true);
});
