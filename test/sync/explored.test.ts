// Locks, groups and scopes under many schedules, with failures and cancellations. `explore` itself fails on any leak.
import * as m from 'millrace';
import { explore } from 'millrace/testing';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { chanceOf, RUNS, sorted } from '../testing/support.js';

const EXPECTED = /^(TimeoutError|AbortError|RangeError|QueueFullError)$/;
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
  KeyedSemaphore: (tokens = new m.KeyedSemaphore(4, { maxWaiting: 2 })) => [
    [1, 2, 4].flatMap((n) => [
      [n, (...args) => tokens.withPermits('key', n, ...args)],
      [n, (fn, wait) => tokens.guard('key', n, wait).then((guard) => fn().finally(guard[Symbol.dispose]))],
      [0, (...args) => tokens.withPermits(n, n, ...args)],
    ]),
    () => tokens.size === 0,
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

test('a keyed limiter grants each key no more than its rate, though keys are forgotten and waiters give up', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const rates = new m.KeyedRateLimiter((interval) => ({ limit: 1, interval, burst: 2, maxWaiting: 2 }));
    const spent = { 2: 0, 3: 0 };
    async function use(key, n) {
      await m.sleep(pick(0, 0, 1, 6));
      await rates.acquire(key, n, cancellation());
      expect((spent[key] += n)).toBeLessThanOrEqual(2 + performance.now() / key);
    }
    await Promise.all(range(10).map(() => m.go(use, pick(2, 3), pick(1, 2)).catch(unlessExpected)));
    await m.sleep(6);
    expect(rates.size).toBe(0);
  }, RUNS));

test('share aborts exactly the calls that every caller left, and answers the rest', () =>
  explore(async (sim) => {
    const [{ pick, cancellation }, flights, calls] = [chanceOf(sim), new m.SingleFlight(), []];
    async function load(signal) {
      expect(calls.filter((call) => !call.hasEnded && !call.signal.aborted)).toEqual([]);
      const call = { signal, hasEnded: false, answered: 0 };
      calls.push(call);
      await m.sleep(pick(1, 4), pick({}, { signal }));
      call.hasEnded = true;
      return pick(true, false) ? call : Promise.reject(call);
    }
    const heard = (outcome) => (outcome instanceof Error ? unlessExpected(outcome) : outcome.answered++);
    await Promise.all(
      range(5).map(() =>
        m.go(() => sim.pause(4).then(() => flights.share('key', load, cancellation()).then(heard, heard))),
      ),
    );
    await m.sleep(4);
    for (const { signal, answered } of calls) expect(signal.aborted).toBe(answered === 0);
  }, RUNS));

test('a disposed TaskGroup leaves no task, and its first error is thrown exactly once', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const [group, errors, thrown] = [new m.TaskGroup({ limit: pick(1, 3) }), [], []];
    let unfinished = 4;
    async function task(signal) {
      try {
        await m.sleep(pick(0, 2, 9), pick({}, { signal }));
        if (pick(true, false, false)) throw (errors[errors.length] = new RangeError());
      } finally {
        unfinished--;
      }
    }
    range(4).forEach(() => group.go(task));
    await pick(
      () => sim.pause(3),
      () => group.wait(cancellation()),
    )().catch((error) => error instanceof RangeError && thrown.push(error));
    await group[Symbol.asyncDispose]().catch((error) => thrown.push(error));
    expect([unfinished, thrown.length, thrown[0] === errors[0]]).toEqual([
      0,
      Math.min(errors.length, 1),
      true,
    ]);
  }, RUNS));
