import {
  Cond,
  KeyedMutex,
  KeyedSemaphore,
  Mutex,
  RWMutex,
  Semaphore,
  SharedMutex,
  SharedSemaphore,
  SyncError,
  TimeoutError,
} from 'millrace';
import { describe, expect, test } from 'vitest';
import { flush, isPending, range, watch } from '../support/helpers.js';

describe.each([Mutex, RWMutex, SharedMutex])('%o', (Lock) => {
  test('it excludes, first come first served, and nobody barges in', async () => {
    const lock = new Lock();
    const log = [];
    expect([lock.tryLock(), lock.tryLock(), lock.locked]).toEqual([true, false, true]);
    const tasks = range(5).map((id) =>
      lock.withLock(async () => log.push(id) && (await flush(), log.push(id))),
    );
    lock.unlock();
    expect(lock.tryLock()).toBe(false);
    await Promise.all(tasks);
    expect([log, lock.locked]).toEqual([range(5).flatMap((id) => [id, id]), false]);
  });

  test('a failed wait or body holds nothing, and misuse states the rule', async () => {
    const lock = new Lock();
    await lock.lock();
    await expect(lock.withLock(expect.unreachable, { timeout: 1 })).rejects.toThrow(TimeoutError);
    lock.unlock();
    await expect(lock.withLock(() => Promise.reject('bad'))).rejects.toBe('bad');
    expect(() => lock.unlock()).toThrow(/must be locked/);
  });
});

test('readers share, a waiting writer holds back later readers, and its cancelling frees them', async () => {
  const lock = new RWMutex();
  await Promise.all([lock.rLock(), lock.rLock()]);
  expect(() => lock.unlock()).toThrow(SyncError);
  const controller = new AbortController();
  const waits = [
    lock.lock({ signal: controller.signal }),
    lock.rLock(),
    lock.lock(),
    lock.withRLock(() => 1),
  ].map(watch);
  const states = () => flush().then(() => waits.map(({ status }) => status));
  expect([await states(), lock.tryRLock()]).toEqual([Array(4).fill('pending'), false]);
  controller.abort();
  expect([await states(), lock.readers]).toEqual([['rejected', 'resolved', 'pending', 'pending'], 3]);
  range(3).forEach(() => lock.rUnlock());
  expect(() => lock.rUnlock()).toThrow('locked for reading');
  expect((await states()).slice(2)).toEqual(['resolved', 'pending']);
  lock.unlock();
  expect([(await states())[3], lock.readers]).toEqual(['resolved', 0]);
});

test('a KeyedMutex excludes by key, and forgets a free one', async () => {
  const [locks, log] = [new KeyedMutex(), []];
  const visit = (key) =>
    locks.withLock(key, async () => (log.push(`+${key}`), await flush(), log.push(`-${key}`)));
  const visits = ['a', 'a', 'b'].map(visit);
  await expect(locks.lock('a', { signal: AbortSignal.abort('no') })).rejects.toBe('no');
  await Promise.all(visits);
  expect([log.join(' '), locks.size]).toEqual(['+a +b -a +a -b -a', 0]);
  expect(() => locks.unlock('a')).toThrow(SyncError);
});

describe.each([Semaphore, SharedSemaphore])('%o', (Semaphore) => {
  test('withPermits gives them back however it ends', async () => {
    const tokens = new Semaphore(3);
    await expect(tokens.withPermits(2, () => Promise.reject(tokens.available))).rejects.toBe(1);
    expect(tokens.available).toBe(3);
  });

  test('a large request does not starve', async () => {
    const tokens = new Semaphore(3);
    await tokens.acquire();
    const [large, small] = [tokens.acquire(3), tokens.acquire(1)];
    expect([await isPending(small), tokens.tryAcquire()]).toEqual([true, false]);
    tokens.release();
    await large;
    expect([await isPending(small), tokens.available]).toEqual([true, 0]);
  });

  test('cancelling the first waiter wakes those behind it, unless they share its signal', async () => {
    const [tokens, controller] = [new Semaphore(3), new AbortController()];
    const { signal } = controller;
    await tokens.acquire(1);
    const waits = Promise.allSettled([
      tokens.acquire(3, { signal }),
      tokens.acquire(1, { signal }),
      tokens.acquire(2),
    ]);
    controller.abort();
    expect((await waits).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'fulfilled']);
  });

  test('an aborted signal fails though tokens are free, and misuse changes nothing', async () => {
    const tokens = new Semaphore(2);
    await expect(tokens.acquire(1, { signal: AbortSignal.abort('no') })).rejects.toBe('no');
    await expect(tokens.acquire(3)).rejects.toThrow(
      'n must be an integer from 0 to the capacity, 2, received 3',
    );
    expect(() => tokens.release()).toThrow('cannot release more than is held');
    expect([tokens.tryAcquire(3), tokens.available]).toEqual([false, 2]);
  });
});

describe('Cond', () => {
  test('signal wakes the oldest and broadcast the rest, each holding the lock', async () => {
    const mutex = new Mutex();
    const cond = new Cond(mutex);
    const woken = [];
    const tasks = range(3).map((id) =>
      mutex.withLock(() => cond.wait().then(() => woken.push([id, mutex.locked]))),
    );
    await flush();
    cond.signal();
    await flush();
    expect(woken).toEqual([[0, true]]);
    cond.broadcast();
    await Promise.all(tasks);
    expect(woken).toEqual(range(3).map((id) => [id, true]));
  });

  test('a cancelled wait has the lock again, and waiting needs it', async () => {
    const mutex = new Mutex();
    const cond = new Cond(mutex);
    await expect(cond.wait()).rejects.toThrow(SyncError);
    await mutex.lock();
    await expect(cond.wait({ timeout: 1 })).rejects.toThrow(TimeoutError);
    expect(mutex.locked).toBe(true);
  });
});

describe.each([
  ['Mutex', () => new Mutex(), (x, wait) => x.guard(wait), (x) => +x.locked, 1],
  ['SharedMutex', () => new SharedMutex(), (x, wait) => x.guard(wait), (x) => +x.locked, 1],
  ['RWMutex, to write', () => new RWMutex(), (x, wait) => x.guard(wait), (x) => +x.locked, 1],
  ['RWMutex, to read', () => new RWMutex(), (x, wait) => x.rGuard(wait), (x) => x.readers, 1],
  ['KeyedMutex', () => new KeyedMutex(), (x, wait) => x.guard('a', wait), (x) => x.size, 1],
  ['Semaphore', () => new Semaphore(5), (x, wait) => x.guard(2, wait), (x) => 5 - x.available, 2],
  [
    'Semaphore, by default',
    () => new Semaphore(5),
    (x, wait) => x.guard(undefined, wait),
    (x) => 5 - x.available,
    1,
  ],
  ['SharedSemaphore', () => new SharedSemaphore(5), (x, wait) => x.guard(2, wait), (x) => 5 - x.available, 2],
  [
    'KeyedSemaphore',
    () => new KeyedSemaphore(5),
    (x, wait) => x.guard('a', 2, wait),
    (x) => 5 - x.available('a'),
    2,
  ],
])('a guard of a %s', (_, make, guard, held, weight) => {
  test("holds until it is disposed, and disposing it again does not release another's hold", async () => {
    const lock = make();
    const first = await guard(lock);
    const counts = [held(lock), (first[Symbol.dispose](), held(lock))];
    await guard(lock);
    first[Symbol.dispose]();
    expect([...counts, held(lock)]).toEqual([weight, 0, weight]);
  });

  test('that is cancelled holds nothing', async () => {
    const lock = make();
    await expect(guard(lock, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
    expect(held(lock)).toBe(0);
  });
});
