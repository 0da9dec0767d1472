import assert from 'node:assert/strict';
import { setImmediate as turn, setTimeout as delay } from 'node:timers/promises';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { range } from '../support/helpers.js';
import { bodyOf, expectRepeats, failureOf, withoutSearchLimit } from './support.js';

withoutSearchLimit();

const departuresOf = ({ message }) => message.match(/(?<=\^ ).*/g) ?? [];
/** Who takes each step that the report shows. */
const actorsOf = ({ message }) => message.match(/(?<=^ +[\d,]+ ms {2})(call \d+|task \d+|the test)/gm);

describe('a lost update among 50', () => {
  const after = (io) => (_, fake) => ({
    get: (id) => io().then(() => fake.get(id)),
    set: (id, n) => io().then(() => fake.set(id, n)),
  });
  const FAKES = {
    'wrapped calls': (sim, fake) => sim.wrap(fake, { name: 'db' }),
    pauses: (sim, fake) => after(sim.pause)(sim, fake),
    timers: after(() => delay(5)),
    immediates: after(() => turn()),
  };

  const bank = (makeDb, lead, start = (job, n) => job(n)) =>
    async function deposits(sim) {
      const rows = new Map();
      const db = makeDb(sim, { get: (id) => rows.get(id) ?? 0, set: (id, n) => void rows.set(id, n) });
      async function job(n) {
        const id = n === 7 || n === 33 ? 'joint' : `other-${n}`;
        for (const _ of range(n === 33 ? lead : 0)) await db.get('rate');
        await db.set(id, (await db.get(id)) + 1);
      }
      await Promise.all(range(50).map((n) => start(job, n)));
      assert.equal(await db.get('joint'), 2);
    };

  test.each(Object.keys(FAKES))('in natural order, with %s, shows only the two calls', async (name) => {
    const body = bank(FAKES[name], 0);
    const found = await failureOf(explore(body));
    expect(new Set(actorsOf(found))).toEqual(new Set(['call 1', 'call 2']));
    expect(found.message.split('\n').length).toBeLessThan(35);
    await expectRepeats(body, found);
  });

  test.each([
    ['calls', undefined],
    ['tasks', m.go],
  ])('that needs a delay, in %s, shows that delay and no other account', async (_, start) => {
    const body = bank(FAKES['wrapped calls'], 2, start);
    const found = await failureOf(explore(body));
    expect(departuresOf(found)).toEqual(['delayed until here']);
    expect(found.message).toMatch(
      /(db\.get\('joint'\) → 0[^]*){2}(db\.set\('joint', 1\)[^]*){2}other steps left out/,
    );
    expect(found.message).not.toMatch(/other-\d/);
    expect(found.message.split('\n').length).toBeLessThan(35);
    await expectRepeats(body, found);
  });

  test('names the two tasks whose timers race', async () => {
    const found = await failureOf(explore(bank(FAKES.timers, 0, m.go), { lateTimers: true }));
    expect(new Set(actorsOf(found))).toEqual(new Set(['task 8', 'task 34']));
  });
});

test.each([
  ['slow by 123 ms', (sim) => sim.wrap(() => {})(), {}],
  ['took 123 ms', (sim) => sim.pause(1000), {}],
  ['late by 23 ms', () => delay(100), { lateTimers: true }],
])('a wait is cut to the shortest that fails: %s', async (departure, wait, options) => {
  let isNatural = true;
  async function body(sim) {
    await wait(sim);
    // The pauses of natural order are random too.
    if (!isNatural) assert.ok(performance.now() < 123);
    isNatural = false;
  }
  expect(departuresOf(await failureOf(explore(body, options)))).toEqual([departure]);
});

test('two waits that are needed only for their sum become one', async () => {
  async function body() {
    for (const _ of range(20)) await delay(1);
    assert.ok(performance.now() < 20 + 90);
  }
  expect(departuresOf(await failureOf(explore(body, { lateTimers: true })))).toEqual(['late by 90 ms']);
});

test('a slow call that only has to be overtaken becomes a delay', async () => {
  async function body(sim) {
    const [db, log] = [sim.wrap({ get() {} }), []];
    const first = db.get().then(() => log.push('first'));
    // More steps than any delay of a seed's lets pass.
    for (const _ of range(520)) await db.get();
    await Promise.all([log.push('last'), first]);
    assert.equal(log[0], 'first');
  }
  const sparse = await failureOf(explore(body, { seed: 1 }));
  expect(departuresOf(sparse)).toEqual(['delayed until here']);
});

test('shrinking keeps to the failure that was found, though a simpler one is near', async () => {
  let isFound = false;
  async function body(sim) {
    await sim.wrap(() => {})();
    if (performance.now() >= 300) throw ((isFound = true), new RangeError('very slow'));
    if (isFound && performance.now() >= 200) throw new RangeError('slow');
    if (isFound && performance.now() >= 100) await m.select({});
  }
  const found = await failureOf(explore(body));
  expect([found.cause.message, departuresOf(found)]).toEqual(['very slow', ['slow by 300 ms']]);
});

test.each([
  [
    /sim\.random\(\) → 0\.9[^]*depends on this number/,
    (sim) => assert.ok(range(5).map(sim.random)[3] < 0.95),
  ],
  [/depends on the values of Math\.random/, () => assert.ok(Math.random() > 0.05)],
  [
    /which of its ready cases a select picked/,
    () => m.select(range(20).map(() => m.after(0))).then((got) => assert.notEqual(got.case, 13)),
  ],
])('chance that matters is named, and replayed: %s', async (pattern, body) => {
  const found = await failureOf(explore(body));
  expect(found.message).toMatch(pattern);
  await expectRepeats(body, found);
});

test('a replay has the options of its run, and passes once the bug is fixed', async () => {
  const body = (isFixed) => () =>
    delay(10).then(() => void (isFixed || performance.now() < 30 || setTimeout(() => {}, 5)));
  const { replay } = await failureOf(explore(body(false), { lateTimers: true, leakedTimers: true }));
  expect((await failureOf(simulate(body(false), { replay }))).code).toBe('ERR_LEAK');
  await simulate(body(true), { replay });
});

test.each([undefined, 0, 2 ** 53 - 1])(
  'the replay of a simulation with seed %s is that run',
  async (seed) => {
    const body = (sim) => (setInterval(sim.pause, 3), m.select({}));
    const found = await failureOf(simulate(body, { seed, maxSteps: 50 }));
    const repeated = await failureOf(simulate(body, { replay: found.replay }));
    expect([repeated.message, repeated.seed]).toEqual([found.message, seed]);
  },
);

test('a failure that does not repeat is still reported, and said not to', async () => {
  let runs = 0;
  const body = (sim) =>
    sim
      .wrap({ get: () => ++runs }, { name: 'db' })
      .get('a')
      .then((run) => assert.notEqual(run, 3));
  const found = await failureOf(explore(body));
  expect(bodyOf(found)).toContain("db.get('a') → 3");
  expect(found.message).toMatch(/did not fail in the same way again[^]*sim\.real[^]*in run 3\./);
});

test('simulate runs a failing test once', async () => {
  let runs = 0;
  await failureOf(
    simulate((sim) => (runs++, Promise.all(range(50).map(() => sim.pause())).then(assert.fail)), { seed: 1 }),
  );
  await failureOf(simulate(() => (runs++, m.go(() => m.select({})))));
  expect(runs).toBe(2);
});

test('the search ends when its time is up, with the best run so far', async () => {
  const start = performance.now();
  let runs = 0;
  // Each run takes a second of the real clock, as far as the search can tell.
  vi.spyOn(performance, 'now').mockImplementation(() => start + 1000 * runs);
  async function body(sim) {
    const [db, log] = [sim.wrap({ get: (n) => log.push(n) }), (runs++, [])];
    await Promise.all(range(500).map(db.get));
    assert.ok(log[0] === 0);
  }
  const found = await failureOf(explore(body, { seed: 3 }));
  const foundIn = Number(/in run (\d+)/.exec(found.message)[1]);
  expect([runs - foundIn, /has [\d,]{2,} departures/.test(found.message)]).toEqual([4 + 1, true]);
  await expectRepeats(body, found);
});

test('a long hang shows the delayed call and the one that it waited for, and no other', async () => {
  async function body(sim) {
    const [db, ready] = [sim.wrap({ get: (key) => key }, { name: 'db' }), new m.Channel()];
    for (const n of range(20)) void db.get(`other-${n}`);
    void db
      .get('first')
      .then(() => db.get('second'))
      .then(() => ready.trySend(true));
    await db.get('listener').then(() => ready.receive());
  }
  const { message } = await failureOf(explore(body));
  expect(message).toMatch(
    /db\.get\('first'\)[^]*db\.get\('second'\)[^]*'listener'.*\n +\^ delayed until here/,
  );
  expect(message).not.toMatch(/other-\d/);
});
