// mapConcurrent with a key. stages.test.ts and explored.test.ts hold it to the promises of every stage.
import { Channel, collect, go, mapConcurrent, skip, sleep, TimeoutError } from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { flush, isCollected, range, seeded } from '../support/helpers.js';
import { chanceOf, RUNS, sorted } from '../testing/support.js';

/** A job is its key and a number, as in `'a1'`. */
const key = (job) => job[0];
const jobsOf = (text) => text.split(' ');

/** Calls take `ms[job]`, or 10 ms, and ignore their signal. `starts` gets the time at which each began. */
function timed(ms = {}) {
  const starts = {};
  const fn = async (job) => ((starts[job] = performance.now()), await sleep(ms[job] ?? 10), job);
  return { starts, fn };
}

/** When each job starts, by the plainest reading of the rules. No two events may fall at one time. */
function predictStarts(jobs, { concurrency, perKey, ordered }) {
  const [starts, turns, waiting, events] = [[], [], [], jobs.map((job) => [job.arrives, job])];
  let held = [];
  const wantsTurn = (k) =>
    waiting.some((job) => job.key === k) && held.filter((job) => job.key === k).length < perKey;
  const queueUp = (k) => wantsTurn(k) && !turns.includes(k) && turns.push(k);
  const ended = new Set();
  while (events.length > 0) {
    const [time, job] = events.sort(([a], [b]) => a - b).shift();
    if (held.includes(job)) ended.add(job);
    else waiting.push(job);
    const isBehind = (each, i) =>
      held.slice(0, i).some((other) => other.key === each.key && !ended.has(other));
    held = held.filter((each, i) => !ended.has(each) || (ordered && isBehind(each, i)));
    queueUp(job.key);
    while (held.length < concurrency && turns.length > 0) {
      const k = turns.shift();
      const [next] = waiting.splice(
        waiting.findIndex((each) => each.key === k),
        1,
      );
      held.push(next);
      starts[next.index] = time;
      events.push([time + next.takes, next]);
      queueUp(k);
    }
  }
  return starts;
}

const LIMITS = { concurrency: [1, 2, 3], perKey: [1, 1, 2, Infinity], ordered: [true, false] };
const limitsBy = (pick) =>
  Object.fromEntries(Object.entries(LIMITS).map(([name, choices]) => [name, pick(...choices)]));

test('each call starts when a simple model says, whether others succeed, fail or are skipped', async () => {
  const { pick } = chanceOf({ random: seeded(1) });
  async function play() {
    const limits = limitsBy(pick);
    // Arrivals are multiples of 4096, and each call adds a bit of its own, so no two events coincide.
    const jobs = range(12).map((index) => ({
      index,
      key: pick('a', 'a', 'b', 'c'),
      arrives: 4096 * index,
      takes: 4096 * pick(0, 2, 5, 9) + 2 ** index,
      end: pick(String, String, () => skip, expect.unreachable),
    }));
    const [source, starts] = [new Channel(Infinity), []];
    const fn = ({ index, takes, end }) => ((starts[index] = performance.now()), sleep(takes).then(end));
    const results = collect(mapConcurrent(source, fn, { ...limits, key: (job) => job.key, onError() {} }));
    for (const job of jobs) await source.send(job).then(() => sleep(4096));
    source.close();
    await results;
    expect(starts).toEqual(predictStarts(jobs, limits));
  }
  for (let run = 0; run < RUNS.runs; run++) await simulate(play);
});

test('under any schedule, with failures, timeouts and a stop, each key keeps its order and its limit', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const limits = limitsBy(pick);
    const keys = range(12).map(() => pick('a', 'a', 'b', 'c'));
    const [started, running, wanted, received, overruns] = [[], new Set(), new Set(), [], []];
    const ofKey = (k, numbers) => [...numbers].filter((n) => keys[n] === k);
    async function fn(n, _, signal) {
      started.push(n);
      const slots = [...wanted.add(signal)].filter(({ aborted }) => !aborted).length;
      if (ofKey(keys[n], running.add(n)).length > limits.perKey || slots > limits.concurrency)
        overruns.push(n);
      try {
        await sleep(pick(0, 1, 6), pick({}, { signal }));
        return pick(true, true, true, false) ? n : expect.unreachable();
      } finally {
        running.delete(n);
        wanted.delete(signal);
      }
    }
    const stage = mapConcurrent(range(12), fn, {
      ...limits,
      key: (n) => keys[n],
      lookahead: pick(0, 2, 99),
      itemTimeout: pick(3, Infinity),
      onError: pick(undefined, () => sim.pause(), String, String),
      signal: cancellation(20).signal,
    });
    await go(async () => {
      for await (const n of stage) await sim.pause().then(() => received.push(n));
    }).catch(() => {});
    await stage.stopped;
    expect([overruns, running.size]).toEqual([[], 0]);
    for (const k of 'abc') {
      expect(ofKey(k, started)).toEqual(ofKey(k, range(12)).slice(0, ofKey(k, started).length));
      if (limits.ordered) expect(ofKey(k, received)).toEqual(sorted(ofKey(k, received)));
    }
  }, RUNS));

test('keys take turns for a slot, and each keeps its order', async () => {
  const all = await collect(
    mapConcurrent(jobsOf('x0 a1 a2 a3 b1 b2 c1'), (job) => flush().then(() => job), { concurrency: 1, key }),
  );
  expect(all.join(' ')).toBe('x0 a1 b1 c1 a2 b2 a3');
});

test('a value that is read just as a slot comes free overtakes none that waits', async () => {
  const after = async (ticks, action) => {
    while (ticks-- > 0) await undefined;
    action();
  };
  for (const sendAt of range(12)) {
    const [source, gate, started] = [new Channel(3), new Channel(), []];
    const call = (job) => (started.push(job), gate.next());
    const done = collect(mapConcurrent(source, call, { concurrency: 1, key }));
    await source.sendMany(jobsOf('a1 a2')).then(flush);
    await Promise.all([after(6, () => gate.close()), after(sendAt, () => source.trySend('a3'))]);
    source.close();
    await done;
    expect(started).toEqual(jobsOf('a1 a2 a3'));
  }
});

test("results that wait for their key's first do not fill the slots", () =>
  simulate(async () => {
    const [{ starts, fn }, source] = [timed({ a1: 1000 }), new Channel(Infinity)];
    const results = collect(mapConcurrent(source, fn, { concurrency: 3, perKey: 2, key }));
    await source.sendMany(jobsOf('a1 a2 a3 a4'));
    await sleep(500).then(() => (source.trySend('b1'), source.close()));
    expect([(await results).join(' '), starts.b1]).toEqual(['b1 a1 a2 a3 a4', 500]);
  }));

test("keys compare as a Map's do", () =>
  simulate(async () => {
    const keys = [NaN, NaN, 0, -0, undefined, undefined, '0', {}, {}];
    const { starts, fn } = timed();
    await collect(mapConcurrent(range(9), fn, { concurrency: 9, key: (n) => keys[n] }));
    expect(Object.values(starts)).toEqual([0, 10, 0, 10, 0, 10, 0, 0, 0]);
  }));

describe('backpressure', () => {
  test.each([
    ['one key', () => 0, { lookahead: 5 }, 1 + 5],
    ['one key, two at once', () => 0, { lookahead: 5, perKey: 2 }, 2 + 5],
    ['many keys', (n) => n, { lookahead: 5 }, 3 + 5],
    ['the default lookahead', (n) => n, {}, 3 + 1024],
    ['no lookahead', (n) => n, { lookahead: 0 }, 3],
    ['no lookahead, and a busy key', () => 0, { lookahead: 0 }, 2],
  ])('with %s, it reads only so far past the calls that run', (_, keyOf, options, expected) =>
    simulate(async (sim) => {
      const source = new Channel(2000);
      await source.sendMany(range(2000));
      const stage = mapConcurrent(source, () => sleep(10), { concurrency: 3, key: keyOf, ...options });
      await sim.idle();
      expect(2000 - source.length).toBe(expected);
      await stage[Symbol.asyncDispose]();
    }),
  );

  test('results that nobody receives hold their slots, but not their key', async () => {
    const fn = vi.fn((n) => n);
    const stage = mapConcurrent(range(50), fn, { concurrency: 3, key: () => 0 });
    await flush();
    expect([fn.mock.calls.length, await stage.receive()]).toEqual([3, 0]);
    await flush();
    expect(fn).toHaveBeenCalledTimes(4);
  });

  test('a backlog that needs no read and no receive lets the event loop turn', async () => {
    const gate = new Channel();
    let hasTurned = false;
    function fn(n) {
      if (n === 0) return gate.next().then(() => (setImmediate(() => (hasTurned = true)), skip));
      if (hasTurned) throw new Error('turned');
      for (const until = performance.now() + 0.2; performance.now() < until;);
      return skip;
    }
    const source = new Channel(1000);
    await source.sendMany(range(1000));
    const all = collect(mapConcurrent(source, fn, { concurrency: 1, key: () => 0 }));
    while (source.length > 0) await flush();
    gate.close();
    source.close();
    await expect(all).rejects.toThrow('turned');
  });
});

describe('failures', () => {
  test('a call that ignores itemTimeout gives up its slot, and keeps its key until it ends', () =>
    simulate(async () => {
      const [{ starts, fn }, onError] = [timed({ a1: 500 }), vi.fn()];
      const stage = mapConcurrent(jobsOf('a1 a2 b1'), fn, { concurrency: 1, key, itemTimeout: 50, onError });
      expect([await collect(stage), starts]).toEqual([['b1', 'a2'], { a1: 0, b1: 50, a2: 500 }]);
      expect(onError.mock.calls).toEqual([[expect.any(TimeoutError), 'a1', 0]]);
    }));

  test("a key's next value waits for onError, and its wait is no part of its timeout", () =>
    simulate(async () => {
      const { starts, fn } = timed();
      const options = { concurrency: 2, key, itemTimeout: 20, onError: () => sleep(100) };
      const stage = mapConcurrent(
        jobsOf('a1 a2'),
        (job) => (job === 'a1' ? Promise.reject() : fn(job)),
        options,
      );
      expect([await collect(stage), starts]).toEqual([['a2'], { a2: 100 }]);
    }));

  test("a key function that throws is that item's failure, and its value is never mapped", async () => {
    const [fn, onError, lost] = [vi.fn((job) => job), vi.fn(), []];
    const options = { concurrency: 2, key, onUndelivered: (job) => lost.push(job) };
    expect(await collect(mapConcurrent(['a1', null, 'a2'], fn, { ...options, onError }))).toEqual([
      'a1',
      'a2',
    ]);
    expect([onError.mock.calls, lost]).toEqual([[[expect.any(TypeError), null, 1]], []]);
    await expect(collect(mapConcurrent([null, 'a1'], fn, options))).rejects.toThrow(TypeError);
    expect([lost, fn.mock.calls.length]).toEqual([[null], 2]);
  });

  test('a failure lets the earlier calls of its key end, and reports all the rest', () =>
    simulate(async () => {
      const [{ starts, fn }, got, lost] = [timed({ a1: 50, b1: 50, c1: 1 }), [], []];
      const failing = (job) => fn(job).then(() => (job === 'a2' ? Promise.reject('jammed') : job));
      const options = { concurrency: 4, perKey: 2, key, onUndelivered: (job) => lost.push(job) };
      const stage = mapConcurrent(jobsOf('b1 a1 a2 c1 a3'), failing, options);
      await expect(async () => {
        for await (const job of stage) got.push(job);
      }).rejects.toBe('jammed');
      await stage.stopped;
      expect([got, lost.sort(), starts.a3]).toEqual([['c1', 'a1'], ['a2', 'a3', 'b1'], undefined]);
    }));

  test('when the source fails, the values that wait are mapped first', async () => {
    const [source, got] = [new Channel(3), []];
    await source.sendMany(jobsOf('a1 a2 a3'));
    source.close('dry');
    await expect(async () => {
      for await (const job of mapConcurrent(source, (job) => flush().then(() => job), {
        concurrency: 2,
        key,
      }))
        got.push(job);
    }).rejects.toBe('dry');
    expect(got).toEqual(jobsOf('a1 a2 a3'));
  });

  test('a key function that closes the stage has its value reported', async () => {
    const [fn, lost] = [vi.fn(), []];
    const stage = mapConcurrent([1, 2], fn, {
      concurrency: 1,
      key: () => stage.close(),
      onUndelivered: (n) => lost.push(n),
    });
    await stage.stopped;
    expect([fn.mock.calls, lost]).toEqual([[], [1]]);
  });
});

test('a key that has no more values is forgotten while the stage runs on', async () => {
  const source = new Channel();
  let ref;
  const stage = mapConcurrent(source, (n) => n, {
    concurrency: 2,
    key: (n) => (n ? n : (ref = new WeakRef({})).deref()),
  });
  for (const n of range(2)) await Promise.all([source.send(n), stage.receive()]);
  expect([await isCollected(ref), stage.closed]).toEqual([true, false]);
});

test.each([{ key: 'id' }, { perKey: 0 }, { perKey: 1.5 }, { lookahead: -1 }, { lookahead: '9' }])(
  '%o is refused, and the source is left alone',
  (options) => {
    const source = new ReadableStream();
    expect(() => mapConcurrent(source, String, { concurrency: 1, key, ...options })).toThrow(
      `${Object.keys(options)} must be`,
    );
    expect(source.locked).toBe(false);
  },
);
