// Locks, groups and scopes under many schedules, with failures and cancellations. `explore` itself fails on any leak.
import * as m from 'millrace';
import { explore } from 'millrace/testing';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { chanceOf, RUNS, sorted } from '../testing/support.js';

const EXPECTED = /^(TimeoutError|AbortError|RangeError)$/;
const unlessExpected = (error) => expect(error.name).toMatch(EXPECTED);

/** Each gives the ways to hold it, with their weights out of 4, and a check that it is free. */
const LOCKS = {
  Mutex: (lock = new m.Mutex()) => [[[4, (...args) => lock.withLock(...args)]], () => !lock.locked],
  KeyedMutex: (locks = new m.KeyedMutex()) => [
    [[4, (...args) => locks.withLock('key', ...args)]],
    () => locks.size === 0,
  ],
  RWMutex: (lock = new m.RWMutex()) => [
    [
      [4, (...args) => lock.withLock(...args)],
      [0.1, (...args) => lock.withRLock(...args)],
    ],
    () => lock.tryLock(),
  ],
  Semaphore: (tokens = new m.Semaphore(4)) => [
    [1, 2, 4].map((n) => [n, (...args) => tokens.withPermits(n, ...args)]),
    () => tokens.available === 4,
  ],
};

test.each(Object.keys(LOCKS))('a %s is never held past its limit, and is free in the end', (name) =>
  explore(async (sim) => {
    const [{ pick, cancellation }, [ways, isFree]] = [chanceOf(sim), LOCKS[name]()];
    const holders = new Set();
    async function use() {
      const [weight, hold] = pick(...ways);
      const holder = { weight };
      const work = async () => {
        expect([...holders.add(holder)].reduce((sum, each) => sum + each.weight, 0)).toBeLessThanOrEqual(4);
        await sim.pause();
        holders.delete(holder);
        if (pick(true, false, false)) throw new RangeError();
      };
      await hold(work, cancellation()).catch(unlessExpected);
    }
    await Promise.all(range(4).map(() => m.go(() => use().then(use))));
    expect(isFree()).toBe(true);
  }, RUNS),
);

test('a Cond loses no item to a waiter that gives up, and always returns with the lock', () =>
  explore(async (sim) => {
    const [{ cancellation }, lock, items, taken] = [chanceOf(sim), new m.Mutex(), [], []];
    const cond = new m.Cond(lock);
    const take = async () => {
      while (items.length === 0) await cond.wait(cancellation()).catch(unlessExpected);
      taken.push(items.shift());
    };
    const give = (n) => sim.pause(3).then(() => lock.withLock(() => (items.push(n), cond.signal())));
    await Promise.all(range(3).flatMap((n) => [m.go(() => lock.withLock(take)), m.go(give, n)]));
    expect([sorted(taken), lock.locked]).toEqual([range(3), false]);
  }, RUNS));

test('a TaskGroup runs each accepted task once, within its limit, and gives the first error', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const [limit, accepted, ran, errors] = [pick(1, 2), [], [], []];
    const group = new m.TaskGroup({ limit, signal: cancellation().signal });
    let running = 0;
    const task = (n) => async (signal) => {
      ran.push(n);
      try {
        expect(++running).toBeLessThanOrEqual(limit);
        await pick(
          sim.pause,
          () => m.sleep(2, { signal }),
          () => Promise.reject(new RangeError()),
        )();
      } catch (error) {
        errors.push(error);
        throw error;
      } finally {
        running--;
      }
    };
    const starts = [
      async (n) => (group.go(task(n)), accepted.push(n)),
      async (n) => group.tryGo(task(n)) && accepted.push(n),
      (n) => group.start(task(n), cancellation()).then(() => accepted.push(n), unlessExpected),
    ];
    await Promise.all(range(6).map((n) => m.go(pick(...starts), n)));
    expect(await group.wait().catch((error) => error)).toBe(errors[0]);
    errors.forEach(unlessExpected);
    expect([sorted(ran), running, group.signal.aborted]).toEqual([sorted(accepted), 0, true]);
  }, RUNS));

test('a scope ends with its parent, by its deadline, and tells each watcher once', () =>
  explore(async (sim) => {
    const { pick } = chanceOf(sim);
    const [scopes, told, tasks] = [[m.withTimeout(undefined, 9)], [], new m.WaitGroup()];
    for (const n of range(5)) {
      void tasks.go(async () => {
        await sim.pause(4);
        const parent = pick(...scopes);
        const scope = pick(m.withCancel, m.withTimeout)(parent.signal, pick(0, 2, 20));
        scopes.push(scope);
        m.afterAbort(parent.signal, () => told.push([n, scope.signal.aborted]));
        if (pick(true, false)) await sim.pause(3).then(scope.cancel);
        await m.select([scope.signal]);
        expect(+scope.deadline).toBeLessThanOrEqual(+parent.deadline);
      });
    }
    await Promise.all([tasks.wait(), m.select([scopes[0].signal])]);
    await sim.idle();
    expect(told.sort()).toEqual(range(5).map((n) => [n, true]));
  }, RUNS));

test('a limiter grants no more than its rate, to waiters who may give up', () =>
  explore(async (sim) => {
    const [{ pick, cancellation }, limiter] = [
      chanceOf(sim),
      new m.RateLimiter({ limit: 1, interval: 2, burst: 2 }),
    ];
    let spent = 0;
    const spend = (n) => expect((spent += n)).toBeLessThanOrEqual(2 + performance.now() / 2);
    await Promise.all(
      range(6).map((_, __, ___, n = pick(1, 2)) =>
        m.go(() => limiter.acquire(n, cancellation())).then(() => spend(n), unlessExpected),
      ),
    );
    expect(limiter.waiting).toBe(0);
  }, RUNS));

test('SingleFlight and once never have two calls under way, and answer every caller', () =>
  explore(async (sim) => {
    const [{ cancellation }, flights, calls] = [chanceOf(sim), new m.SingleFlight(), new m.WaitGroup()];
    const load = () => (
      expect(calls.count).toBe(0),
      calls.add(),
      sim.pause(2).then(() => (calls.done(), 'value'))
    );
    let loads = 0;
    const setUp = m.once(() => sim.pause().then(() => ++loads));
    const ask = async () => {
      expect(await sim.pause(3).then(setUp)).toBe(1);
      await flights
        .do('key', load, cancellation())
        .then((value) => expect(value).toBe('value'), unlessExpected);
    };
    await Promise.all(range(4).map(() => m.go(ask)));
    await calls.wait();
  }, RUNS));
