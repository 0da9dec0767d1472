import { setTimeout as delay } from 'node:timers/promises';
import { simulate } from 'millrace/testing';
import { describe, expect, test } from 'vitest';
import { range, warnings, watch } from '../support/helpers.js';
import { failureOf, outcomes } from './support.js';

class Store {
  #rows = new Map();
  region = 'north';
  get size() {
    return this.#rows.size;
  }
  get(key) {
    return this.#rows.get(key);
  }
  add(key, amount) {
    return this.#rows.set(key, (this.get(key) ?? 0) + amount).get(key);
  }
  *[Symbol.iterator]() {
    yield* this.#rows;
  }
}

describe('what is wrapped', () => {
  test('an instance keeps its private fields, inherited methods, properties and class', () =>
    simulate(async (sim) => {
      const fake = new (class extends Store {})();
      const store = sim.wrap(fake);
      const { add } = store;
      expect([await add('a', 2), await store.add('a', 3), add === store.add]).toEqual([2, 5, true]);
      store.region = 'south';
      expect([store.size, fake.region, store instanceof Store, [...store]]).toEqual([
        1,
        'south',
        true,
        [['a', 5]],
      ]);
      expect([String(store), await store, 'get' in store]).toEqual(['[object Object]', store, true]);
    }));

  test.each([
    ['a frozen object', Object.freeze({ get: () => 'oats' })],
    ['an object with no prototype', Object.assign(Object.create(null), { get: () => 'oats' })],
    ['a Map', new Map([['a', 'oats']])],
    ['a proxy', new Proxy({}, { get: (_, key) => (key === 'get' ? () => 'oats' : undefined) })],
    ['an async method', { get: () => delay(5, 'oats') }],
  ])('%s answers with a promise', (_, fake) =>
    simulate(async (sim) => {
      const answer = sim.wrap(fake).get('a');
      expect([answer instanceof Promise, await answer]).toEqual([true, 'oats']);
    }),
  );

  test('a function can be called, and a copy of a wrapped object is wrapped too', () =>
    simulate(async (sim) => {
      const [double, copy] = [sim.wrap((n) => 2 * n), { ...sim.wrap({ get: () => 7 }) }];
      await expect(double.call(undefined, 4)).resolves.toBe(8);
      await expect(copy.get()).resolves.toBe(7);
    }));

  test('a method that is replaced later is the one that runs', () =>
    simulate(async (sim) => {
      const fake = { get: () => 'old' };
      const db = sim.wrap(fake);
      const old = await db.get();
      fake.get = () => 'new';
      expect([old, await db.get()]).toEqual(['old', 'new']);
    }));

  test('what a method throws or rejects with is what the call rejects with', () =>
    simulate(async (sim) => {
      const error = new Error('refused');
      const db = sim.wrap({ now: () => expect.unreachable(), later: () => Promise.reject(error) });
      await expect(db.now()).rejects.toThrow('not to be reached');
      await expect(db.later()).rejects.toBe(error);
    }));

  test('a call after the run is refused', async () => {
    const db = await simulate((sim) => sim.wrap(new Store()));
    await expect(db.get('a')).rejects.toThrow('Store.get was called after its run ended');
  });

  test.each([
    [undefined, {}, 'fake must be an object or a function, received undefined'],
    [{}, null, 'options must be an object, received null'],
    [{}, { name: 5 }, 'name must be a string, received 5'],
    [{}, { maxMs: -1 }, 'maxMs must be a non-negative integer, received -1'],
    [{}, { faults: 'reject' }, 'faults must be an array, received "reject"'],
    [{}, { faults: ['throw'] }, 'each of faults must be one of "reject", "hang", received "throw"'],
  ])('%j with %j is refused', (fake, options, message) =>
    simulate((sim) => expect(() => sim.wrap(fake, options)).toThrow(message)),
  );

  test('a misspelt option gets a warning', async () => {
    const warned = warnings();
    await simulate((sim) => sim.wrap({}, { fault: ['hang'] }));
    expect(warned).toEqual(['unknown option "fault": did you mean "faults"?']);
  });
});

describe('the schedule', () => {
  /** Capitals are effects, and small letters are answers. */
  async function twoCalls(sim) {
    let log = '';
    const db = sim.wrap({ touch: (id) => (log += id.toUpperCase()) });
    const calls = [...'ab'].map((id) => db.touch(id).then(() => (log += id)));
    log += '-';
    await Promise.all(calls);
    return log;
  }

  test('effects and answers go first in, first out with no seed, and in every order under seeds', async () => {
    const [natural, ...seeded] = await outcomes(twoCalls, { runs: 80 });
    expect(natural).toBe('-ABab');
    expect(new Set(seeded)).toEqual(new Set(['-ABab', '-ABba', '-BAab', '-BAba', '-AaBb', '-BbAa']));
  });

  test('with no seed, calls take no time and never fail', () =>
    simulate(async (sim) => {
      const db = sim.wrap(new Store(), { faults: ['reject', 'hang'] });
      const timer = watch(delay(1));
      for (const _ of range(500)) await db.add('a', 1);
      expect([await db.get('a'), performance.now(), timer.status]).toEqual([500, 0, 'pending']);
    }));

  /** How long each of some calls takes, beside timers that are `spacing` apart. */
  const durations = (maxMs, spacing) => async (sim) => {
    const [db, all] = [sim.wrap(new Store(), { maxMs }), []];
    setInterval(() => {}, spacing);
    for (const _ of range(12)) {
      const start = performance.now();
      all.push(await db.get().then(() => performance.now() - start));
    }
    return all;
  };

  test.each([undefined, 30])('three calls at most are slow, by up to a maxMs of %s', async (maxMs) => {
    const runs = await outcomes(durations(maxMs, 20));
    const slowCounts = new Set(runs.map((all) => all.filter((ms) => ms > 0).length));
    expect([Math.max(...runs.flat()), slowCounts]).toEqual([maxMs ?? 500, new Set([0, 1, 2, 3])]);
  });

  test('slow calls do not add up to a timeout that is further off than maxMs', async () => {
    const totals = (await outcomes(durations(100, 101))).map((all) => all.reduce((sum, ms) => sum + ms));
    expect(Math.max(...totals)).toBe(100);
  });

  test('a timer fires before the effect in some runs, and between the effect and the answer in others', async () => {
    const orders = await outcomes(
      async (sim) => {
        const log = [];
        const call = sim.wrap(() => log.push('effect'))();
        await Promise.all([call.then(() => log.push('answer')), delay(437).then(() => log.push('timer'))]);
        return log.join();
      },
      { runs: 60 },
    );
    expect(new Set(orders)).toEqual(
      new Set(['effect,answer,timer', 'effect,timer,answer', 'timer,effect,answer']),
    );
  });
});

describe('faults', () => {
  const fates = (faults, count) => async (sim) => {
    const fake = new Store();
    const db = sim.wrap(fake, { faults });
    const calls = range(count).map((key) => watch(db.add(key, 1)));
    await delay(5000);
    return calls.flatMap(({ status, value }, key) =>
      status === 'resolved'
        ? []
        : { key, how: `${value?.code ?? status} ${fake.get(key) ? 'after' : 'before'}` },
    );
  };

  test.each([
    [[], []],
    [['reject'], ['ERR_INJECTED_FAULT after', 'ERR_INJECTED_FAULT before']],
    [['hang'], ['pending after', 'pending before']],
    [
      ['hang', 'reject'],
      ['ERR_INJECTED_FAULT after', 'ERR_INJECTED_FAULT before', 'pending after', 'pending before'],
    ],
  ])('with %j one call at most fails, before or after its effect', async (faults, expected) => {
    const runs = await outcomes(fates(faults, 3), { runs: 100 });
    expect(new Set(runs.map(({ length }) => length))).toEqual(new Set([0, Math.min(1, faults.length)]));
    expect(new Set(runs.flat().map(({ how }) => how))).toEqual(new Set(expected));
  });

  test('they reach every part of a long test', async () => {
    const keys = (await outcomes(fates(['reject'], 60))).flat().map(({ key }) => key);
    const inLastThird = keys.filter((key) => key >= 40);
    expect(inLastThird.length).toBeGreaterThan(keys.length / 6);
  });

  test('a hung call is in blocked, by its name', async () => {
    const body = (sim) => sim.wrap(new Store(), { name: 'db', faults: ['hang'] }).get('a');
    const { code, blocked } = await failureOf(outcomes(body));
    expect([code, blocked]).toMatchObject([
      'ERR_DEADLOCK',
      [{ operation: 'db.get', stack: expect.stringContaining('wrap.test.ts') }],
    ]);
  });
});
