import { setTimeout as delay } from 'node:timers/promises';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { expect, test } from 'vitest';
import { range, sized } from '../support/helpers.js';
import { BUGS } from './bugs.js';
import { failureOf } from './support.js';

test.each(Object.keys(BUGS))('%s is found and repeated, and its fix passes', async (name) => {
  const [buggy, fixed] = [false, true].map(
    (isFixed) => (sim) => BUGS[name](sim, isFixed).then(() => m.sleep(1000)),
  );
  const found = await failureOf(explore(buggy));
  const repeated = await failureOf(simulate(buggy, { seed: found.seed }));
  const steps = ({ message }) => /The last steps:[^]*\n\n/.exec(message)[0];
  expect(found.code).toMatch(/ERR_DEADLOCK|ERR_LEAK/);
  expect([repeated.code, steps(repeated)]).toEqual([found.code, steps(found)]);
  await explore(fixed, { runs: sized(25, 2000) });
});

/** What the runs of `explore` give, in order. */
async function outcomes(body, options) {
  const all = [];
  await explore(async (sim) => all.push(await body(sim)), options);
  return all;
}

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
