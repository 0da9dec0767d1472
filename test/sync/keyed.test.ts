// KeyedSemaphore and KeyedRateLimiter, the table that they share with KeyedMutex, and the limits on waiting.
import fc from 'fast-check';
import {
  KeyedMutex,
  KeyedRateLimiter,
  KeyedSemaphore,
  QueueFullError,
  RateLimiter,
  Semaphore,
  sleep,
  SyncError,
} from 'millrace';
import { simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { flush, isCollected, printed, range, runCode, warnings, watch } from '../support/helpers.js';
import { failureOf } from '../testing/support.js';

const never = { limit: 0, interval: 1 };

describe('KeyedSemaphore', () => {
  test('it agrees with a count for each key, as hundreds of keys come and go', () => {
    const steps = fc.array(fc.tuple(fc.nat(150), fc.nat(3), fc.boolean()), { maxLength: 1500, size: 'max' });
    const property = fc.property(steps, (script) => {
      const [slots, held] = [new KeyedSemaphore((key) => key % 4), range(151).fill(0)];
      const [got, expected] = [[], []];
      for (const [key, n, releases] of [...script, ...range(151).map((key) => [key, 0, true])]) {
        const fits = held[key] + n <= key % 4;
        if (releases) slots.release(key, held[key]);
        got.push(releases || slots.tryAcquire(key, n), slots.available(key), slots.size);
        held[key] = releases ? 0 : held[key] + (fits ? n : 0);
        expected.push(releases || fits, (key % 4) - held[key], held.filter(Boolean).length);
      }
      expect(`${got}`).toBe(`${expected}`);
    });
    fc.assert(property, { numRuns: 10 });
  });

  test("a key's capacity is asked for again once it has been idle", async () => {
    let capacity = 1;
    const slots = new KeyedSemaphore(() => capacity);
    await slots.acquire('a');
    capacity = 3;
    expect([slots.available('a'), slots.release('a'), slots.available('a')]).toEqual([0, undefined, 3]);
  });

  test('a call that is refused leaves no entry', async () => {
    const slots = new KeyedSemaphore((key) =>
      key === 'throws' ? expect.unreachable('no plan') : { a: 2 }[key],
    );
    await expect(slots.acquire('a', 3)).rejects.toThrow('n must be an integer from 0 to the capacity, 2');
    await expect(slots.acquire('a', 1, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
    await expect(slots.acquire('unknown')).rejects.toThrow(
      'capacity must be a non-negative integer, received undefined',
    );
    await expect(slots.acquire('throws')).rejects.toThrow('no plan');
    expect(() => slots.release('a')).toThrow(SyncError);
    expect(() => slots.release('a')).toThrow('"a": a KeyedSemaphore cannot release more than is held');
    expect(slots.size).toBe(0);
    expect(() => new KeyedSemaphore(-1)).toThrow(RangeError);
  });
});

describe('KeyedRateLimiter', () => {
  test('it agrees with a RateLimiter for each key, and counts those that are not full', () => {
    vi.useFakeTimers();
    const rateOf = (key) => ({ limit: key === 5 ? Infinity : key, interval: 120, burst: 3 });
    const steps = fc.array(fc.tuple(fc.constantFrom(0, 0, 1, 7, 40, 500), fc.nat(5), fc.nat(3)), {
      maxLength: 80,
      size: 'max',
    });
    const property = fc.property(steps, (script) => {
      const [keyed, plain] = [
        new KeyedRateLimiter(rateOf),
        range(6).map((key) => new RateLimiter(rateOf(key))),
      ];
      for (const [ms, key, n] of script) {
        vi.advanceTimersByTime(ms);
        expect([keyed.delayFor(key, n), keyed.tryAcquire(key, n), keyed.size]).toEqual([
          plain[key].delayFor(n),
          plain[key].tryAcquire(n),
          plain.filter((each) => each.delayFor(3) > 0).length,
        ]);
      }
      expect(vi.getTimerCount()).toBe(0);
    });
    fc.assert(property, { numRuns: 40 });
  });

  test('a key whose waiter is overdue is kept, so that nobody gets a second bucket', async () => {
    vi.useFakeTimers();
    const rates = new KeyedRateLimiter({ limit: 1, interval: 10 });
    const waits = range(3).map(() => watch(rates.acquire('a')));
    // The clock moves, and the bucket's timer does not fire.
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 15);
    expect([rates.size, rates.tryAcquire('a')]).toEqual([1, false]);
    await flush();
    expect(waits.map(({ status }) => status)).toEqual(['resolved', 'resolved', 'pending']);
  });

  test('it lets go of an idle key with no further call', async () => {
    const rates = new KeyedRateLimiter({ limit: 1, interval: 150 });
    const ref = new WeakRef({});
    rates.tryAcquire(ref.deref());
    await vi.waitUntil(() => isCollected(ref), { timeout: 30_000, interval: 100 });
    expect(rates.size).toBe(0);
  });

  test('a key that is not idle holds no process, and a waiting call does', async () => {
    const code = `const rates = new m.KeyedRateLimiter((interval) => ({ limit: 1, interval }));
      for (const interval of [1e7, 30, 30]) await rates.acquire(interval);
      console.log('done');`;
    expect(await runCode(code)).toEqual(printed('done\n'));
  });

  test('a simulation knows that only time could end its wait', async () => {
    const rates = new KeyedRateLimiter(never);
    const { message } = await failureOf(simulate(() => rates.acquire('a').then(() => rates.acquire('a'))));
    expect(message).toMatch(/deadlock[^]*waits to acquire KeyedRateLimiter "a"/i);
  });

  test('bad options are refused, from a function too, and a misspelt one is named once', async () => {
    const warned = warnings();
    expect(() => new KeyedRateLimiter({ limit: 1 })).toThrow('interval must be');
    const rates = new KeyedRateLimiter(
      (key) => ({ a: { ...never, maxWating: 1 }, b: { limit: -1, interval: 1 } })[key],
    );
    await expect(rates.acquire('a', 2)).rejects.toThrow('at most the burst, 1');
    await expect(rates.acquire('b')).rejects.toThrow('limit must be');
    await expect(rates.acquire('c')).rejects.toThrow('options must be an object, received undefined');
    expect([rates.size, warned]).toEqual([0, ['unknown option "maxWating": did you mean "maxWaiting"?']]);
  });
});

describe('the table', () => {
  test('lets go of an object key at once, beside many others', async () => {
    const locks = new KeyedMutex();
    const ref = new WeakRef({});
    range(101).forEach((n) => locks.tryLock(n || ref.deref()));
    locks.unlock(ref.deref());
    expect([await isCollected(ref), locks.size]).toEqual([true, 100]);
  });

  test.each([0, 500])(
    'holds few forgotten keys beside %i live ones, and never deletes a busy one each time',
    (live) => {
      const locks = new KeyedMutex();
      for (const key of range(live)) locks.tryLock(`live ${key}`);
      const { set, delete: remove } = Map.prototype;
      let [largest, deletions] = [0, 0];
      const visit = (key) => (locks.tryLock(key), locks.unlock(key));
      Map.prototype.set = function (...entry) {
        largest = Math.max(largest, this.size);
        return set.apply(this, entry);
      };
      Map.prototype.delete = function (key) {
        deletions += +(key === 'busy');
        return remove.call(this, key);
      };
      try {
        for (const key of range(5000)) [key, 'busy'].forEach(visit);
      } finally {
        Object.assign(Map.prototype, { set, delete: remove });
      }
      expect([largest > live, largest <= 2 * live + 40, deletions <= 12, locks.size]).toEqual([
        true,
        true,
        true,
        live,
      ]);
    },
  );
});

describe.each([
  [
    'Semaphore',
    (maxWaiting, x = new Semaphore(1, { maxWaiting })) =>
      (options) =>
        x.acquire(1, options),
  ],
  [
    'RateLimiter',
    (maxWaiting, x = new RateLimiter({ ...never, maxWaiting })) =>
      (options) =>
        x.acquire(1, options),
  ],
  [
    'KeyedSemaphore',
    (maxWaiting, x = new KeyedSemaphore(1, { maxWaiting })) =>
      (options, key = 'a') =>
        x.acquire(key, 1, options),
  ],
  [
    'KeyedRateLimiter',
    (maxWaiting, x = new KeyedRateLimiter({ ...never, maxWaiting })) =>
      (options, key = 'a') =>
        x.acquire(key, 1, options),
  ],
])("a %s's maxWaiting", (kind, make) => {
  test.each([0, 2])('of %i refuses one caller more, and counts none that has left', async (maxWaiting) => {
    const [acquire, leaving] = [make(maxWaiting), new AbortController()];
    await acquire();
    range(maxWaiting).forEach(() => acquire(leaving).catch(() => {}));
    leaving.abort();
    const calls = range(maxWaiting + 1).map(() => watch(acquire()));
    await flush();
    expect(calls.map(({ value }) => value)).toEqual([...Array(maxWaiting), expect.any(QueueFullError)]);
    expect(calls.at(-1).value.message).toMatch(
      new RegExp(`^the queue of .*${kind}.* is full \\(maxWaiting is ${maxWaiting}\\)`),
    );
  });

  test.runIf(kind.startsWith('Keyed'))('counts for each key', async () => {
    const acquire = make(1);
    const calls = [...'aabb'].map((key) => watch(acquire({}, key)));
    await flush();
    expect(calls.map(({ status }) => status)).toEqual(['resolved', 'pending', 'resolved', 'pending']);
  });

  test('must be a count', () => {
    expect(() => make(-1)).toThrow('maxWaiting must be a non-negative integer or Infinity');
  });
});

describe('delayFor', () => {
  test('is what an acquire then waits, behind others and after some have given up', () => {
    const steps = fc.array(fc.tuple(fc.nat(30), fc.nat(3), fc.boolean()), { maxLength: 15, size: 'max' });
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 7 }), steps, (limit, script) =>
      simulate(async () => {
        const [limiter, waits] = [new RateLimiter({ limit, interval: 100, burst: 3 }), []];
        for (const [ms, n, givesUp] of script) {
          await sleep(ms);
          if (givesUp) await limiter.acquire(3, { timeout: 0 }).catch(() => {});
          const due = performance.now() + limiter.delayFor(n);
          waits.push(limiter.acquire(n).then(() => performance.now() - due));
        }
        expect(await Promise.all(waits)).toEqual(script.map(() => 0));
      }),
    );
    return fc.assert(property, { numRuns: 30 });
  });

  test('is endless while the limiter is paused, 0 with no limit, and refuses what acquire would', () => {
    const limiter = new RateLimiter(never);
    expect([limiter.delayFor(), limiter.tryAcquire(), limiter.delayFor()]).toEqual([0, true, Infinity]);
    expect(() => limiter.delayFor(2)).toThrow('at most the burst, 1');
    limiter.setRate({ limit: Infinity });
    expect(limiter.delayFor(9)).toBe(0);
  });
});

test('setRate keeps maxWaiting, or changes it for new calls', async () => {
  const limiter = new RateLimiter({ ...never, maxWaiting: 1 });
  range(2).forEach(() => void limiter.acquire());
  for (const change of [{ burst: 2 }, { maxWaiting: 0 }]) {
    limiter.setRate(change);
    await expect(limiter.acquire()).rejects.toThrow(QueueFullError);
  }
  expect(limiter.waiting).toBe(1);
});
