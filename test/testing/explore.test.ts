import { setTimeout as delay } from 'node:timers/promises';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { range, sized } from '../support/helpers.js';
import { BUGS } from './bugs.js';
import { expectRepeats, failureOf, outcomes } from './support.js';

test.each(Object.keys(BUGS))('%s is found and repeated, and its fix passes', async (name) => {
  const [buggy, fixed] = [false, true].map(
    (isFixed) => (sim) => BUGS[name](sim, isFixed).then(() => m.sleep(1000)),
  );
  const found = await failureOf(explore(buggy));
  expect(found.code).toMatch(/ERR_DEADLOCK|ERR_LEAK/);
  await expectRepeats(buggy, found);
  await explore(fixed, { runs: sized(25, 2000) });
});

const STARTS = {
  go: (fns) => Promise.all(fns.map((fn) => m.go(fn))),
  WaitGroup: (fns, group = new m.WaitGroup()) => (fns.forEach((fn) => group.go(fn)), group.wait()),
  TaskGroup: (fns, group = new m.TaskGroup()) => (fns.forEach((fn) => group.go(fn)), group.wait()),
  afterAbort: (fns, sim) => (fns.forEach((fn) => m.afterAbort(AbortSignal.abort(), fn)), sim.idle()),
  sleep: (fns) => Promise.all(fns.map((fn) => m.sleep(5).then(fn))),
  'node:timers/promises': (fns) => Promise.all(fns.map((fn) => delay(5).then(fn))),
  close: (fns, channel = new m.Channel()) =>
    Promise.all([...fns.map((fn) => channel.next().then(fn)), channel.close()]),
  refusal: (fns) => Promise.all(fns.map((fn) => m.select(null).catch(fn))),
};

test.each(Object.keys(STARTS))(
  'three tasks that are ready after %s go in natural order first, and then in every order',
  async (name) => {
    const orders = await outcomes(
      async (sim) => {
        let order = '';
        await STARTS[name](
          [...'abc'].map((id) => () => (order += id)),
          name === 'afterAbort' ? sim : undefined,
        );
        return order;
      },
      { runs: 40 },
    );
    expect([orders[0], new Set(orders).size]).toEqual(['abc', 6]);
  },
);

test('in some runs a task gets in between two timers of one instant', async () => {
  async function race() {
    const [rung, log] = [new m.Channel(), []];
    setTimeout(() => rung.close(), 5);
    const second = new Promise((resolve) => setTimeout(() => resolve(log.push('timer')), 5));
    await Promise.all([rung.next().then(() => log.push('task')), second]);
    return log.join();
  }
  const [natural, ...seeded] = await outcomes(race, { runs: 40 });
  expect([natural, new Set(seeded)]).toEqual(['task,timer', new Set(['task,timer', 'timer,task'])]);
});

test('a batch has the value that reached it as its time ran out', () =>
  explore(
    async () => {
      const source = new m.Channel(1);
      source.trySend(1);
      setTimeout(() => source.trySend(2), 20);
      const batches = m.batch(source, { size: 3, maxWait: 20 });
      expect(await batches.receive()).toEqual([1, 2]);
      source.close();
    },
    { runs: 30 },
  ));

test('explore makes 200 runs, the same each time, and others for another seed', async () => {
  const draws = (options) => outcomes((sim) => sim.random(), options);
  const all = await draws();
  expect(new Set(all).size).toBe(200);
  expect(await draws({ runs: 5 })).toEqual(all.slice(0, 5));
  const others = await draws({ runs: 5, seed: 2 });
  expect(others.filter((draw) => all.includes(draw))).toEqual([all[0]]);
  expect(others[1]).toBe(await simulate((sim) => sim.random(), { seed: 2 }));
});

test('explore stops at the first failure', async () => {
  let runs = 0;
  const { message } = await failureOf(explore(() => expect(++runs).not.toBe(4)));
  expect([runs, message]).toEqual([4, expect.stringContaining('in run 4.')]);
});

test('a busy loop starves no task for long', () =>
  explore(
    async () => {
      const channel = new m.Channel(1);
      let left = 20;
      for (const _ of range(left)) void m.go(() => left--);
      while (left > 0) await channel.send(1).then(() => channel.receive());
    },
    { runs: 20, maxSteps: 300 },
  ));

test('a loop on plain promises does not keep a ready task from running', () =>
  explore(
    async () => {
      let isDone = false;
      void m.go(() => (isDone = true));
      while (!isDone) await null;
    },
    { runs: 3 },
  ));

test('immediates keep their own order under every seed', async () => {
  const order = (sim, log = []) => (
    range(4).forEach((n) => setImmediate(() => log.push(n))),
    sim.idle().then(() => log.join(''))
  );
  expect(new Set(await outcomes(order, { runs: 10 }))).toEqual(new Set(['0123']));
});

test('trackWaits works within a run, and its stop does not blind the run', async () => {
  const { code } = await failureOf(
    simulate(async () => {
      const tracker = m.trackWaits();
      const sleeping = m.sleep(9);
      await m.sleep(4);
      expect(tracker.blocked()).toMatchObject([{ operation: 'sleep', waitedMs: 4 }]);
      tracker.stop();
      await sleeping;
      void new m.Channel().receive();
    }),
  );
  expect(code).toBe('ERR_LEAK');
});

test('a seed picks the schedule that it picked in the last release', async () => {
  async function program(sim) {
    const [log, lock, jobs] = [[], new m.Mutex(), new m.Channel(1)];
    const work = async (id) => {
      await lock.withLock(() => sim.pause(2));
      await delay(1);
      log.push(id + (await m.select({ s: jobs.sending(id), r: jobs })).case);
    };
    await Promise.all([...'abcd'].map((id) => m.go(work, id)));
    return `${log.join('')} ${performance.now()}`;
  }
  const runs = await Promise.all([undefined, 1, 2, 3, 4, 5].map((seed) => simulate(program, { seed })));
  expect(runs).toEqual(['asbrcsdr 4', 'bsdrcsar 12', 'asdrcsbr 8', 'asdrcsbr 8', 'asbrcsdr 7', 'csdrasbr 9']);
});

describe('the time that steps take', () => {
  const elapsedIn = (body) => outcomes((sim) => body(sim).then(() => performance.now()), { runs: 4 });
  const spin = async (count, lock = new m.Mutex()) => {
    for (const _ of range(count)) await lock.withLock(() => {});
  };

  test.each([
    ['a crowd', () => Promise.all(range(300).map(() => m.go(spin, 3)))],
    ['a queue for one lock', (_, lock = new m.Mutex()) => Promise.all(range(300).map(() => spin(3, lock)))],
    ['one long task', () => spin(1000)],
  ])('is 16 ms at most for %s', async (_, body) => {
    expect(await elapsedIn(body)).toEqual([0, 16, 16, 16]);
  });

  test('is there again after a long wait', async () => {
    const body = () => spin(300).then(() => m.sleep(10_000).then(() => spin(300)));
    expect(await elapsedIn(body)).toEqual([10_000, 10_032, 10_032, 10_032]);
  });

  test('is none for wrapped calls', async () => {
    const body = (sim, db = sim.wrap({ get() {} }, { maxMs: 0 })) => Promise.all(range(100).map(db.get));
    expect(await elapsedIn(body)).toEqual([0, 0, 0, 0]);
  });

  test('reaches a timer that a loop spins for', async () => {
    const body = async () => {
      let isDone = false;
      setTimeout(() => (isDone = true), 100);
      while (!isDone) await spin(1);
      return performance.now();
    };
    expect(await simulate(body, { seed: 1, maxSteps: 2000 })).toBeGreaterThanOrEqual(100);
  });
});

describe('lateTimers', () => {
  const TIMERS = {
    setTimeout: () => new Promise((resolve) => setTimeout(resolve, 10)),
    setInterval: () => new Promise((resolve) => setInterval(resolve, 10)),
    'node:timers/promises': () => delay(10),
    'AbortSignal.timeout': () => new Promise((resolve) => (AbortSignal.timeout(10).onabort = resolve)),
  };
  const endsOf = (timer, options) => outcomes(() => timer().then(() => performance.now()), options);

  test.each(Object.keys(TIMERS))('lets %s be up to 100 ms late, and never early', async (name) => {
    const [natural, ...ends] = await endsOf(TIMERS[name], { lateTimers: true });
    expect([natural, Math.min(...ends)]).toEqual([10, 10]);
    expect(Math.max(...ends)).toSatisfy((latest) => latest > 70 && latest <= 111);
  });

  test('lets each tick of an interval be late by itself', async () => {
    const gap = (_, ticks = []) =>
      new Promise((resolve) =>
        setInterval(() => ticks.push(performance.now()) === 2 && resolve(ticks[1] - ticks[0]), 10),
      );
    const gaps = await outcomes(gap, { lateTimers: true, runs: 30 });
    expect([Math.min(...gaps), Math.max(...gaps) > 10]).toEqual([10, true]);
  });

  test('is off by default', async () => {
    expect(new Set(await endsOf(TIMERS.setTimeout, { runs: 30 }))).toEqual(new Set([10]));
  });
});

describe('Math.random', () => {
  const draws = (seed) => simulate(() => range(1000).map(Math.random), { seed });

  test('follows the seed, and is spread evenly', async () => {
    const all = await Promise.all([undefined, undefined, 0, 0, 1].map(draws));
    expect([all[1], all[3], new Set(all.flat()).size]).toEqual([all[0], all[2], 3000]);
    const tenths = range(10).map((tenth) => all[4].filter((n) => Math.floor(10 * n) === tenth).length);
    expect(tenths.filter((count) => count < 70 || count > 130)).toEqual([]);
  });

  test("is the host's under sim.real", async () => {
    const draw = () => simulate((sim) => sim.real(Math.random));
    expect(await draw()).not.toBe(await draw());
  });

  test('is left to a mock of it', async () => {
    vi.spyOn(Math, 'random').mockReturnValue(0.25);
    expect(await simulate(() => Math.random())).toBe(0.25);
  });

  test('does not repeat the ids of shared channels', async () => {
    const id = () => simulate(() => new m.SharedChannel(0).handle.id);
    expect(await id()).not.toBe(await id());
  });
});
