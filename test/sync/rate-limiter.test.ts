import fc from 'fast-check';
import { RateLimiter, TimeoutError } from 'millrace';
import { expect, test, vi } from 'vitest';
import { watch } from '../support/helpers.js';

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
  vi.useFakeTimers();
  const limiter = new RateLimiter({ limit: 1, interval: 10, burst: 3 });
  await limiter.acquire(3);
  const waits = [limiter.acquire(3, { timeout: 15 }), limiter.acquire(), limiter.acquire()].map(watch);
  const after = (ms) => vi.advanceTimersByTimeAsync(ms).then(() => waits.map(({ status }) => status));
  expect([await after(14), limiter.tryAcquire()]).toEqual([['pending', 'pending', 'pending'], false]);
  expect(await after(1)).toEqual(['rejected', 'resolved', 'pending']);
  expect([(await after(5))[2], waits[0].value, vi.getTimerCount()]).toEqual([
    'resolved',
    expect.any(TimeoutError),
    0,
  ]);
  await expect(limiter.acquire(4)).rejects.toThrow('at most the burst, 3');
  expect(() => new RateLimiter({ limit: 0, interval: 1 })).toThrow(RangeError);
});
