// What every stage promises when it fails or is stopped.
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import {
  batch,
  Channel,
  collect,
  mapConcurrent,
  merge,
  skip,
  tee,
  TimeoutError,
  trackWaits,
  after,
  select,
} from 'millrace';
import { simulate } from 'millrace/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { flush, isPending, range } from '../support/helpers.js';

const ticks = async (count) => {
  for (let i = 0; i < count; i++) await null;
};
const slowly = async (value) => (await ticks((value * 7) % 5), value);
const ascending = (values) => values.toSorted((a, b) => a - b);

const STAGES = {
  from: (source, options) => Channel.from(source, options),
  merge: (source, options) => merge([source, []], options),
  tee: (source, options) => tee(source, 1, options)[0],
  batch: (source, options) => batch(source, { size: 3, ...options }),
  ordered: (source, options) => mapConcurrent(source, slowly, { concurrency: 4, ...options }),
  unordered: (source, options) =>
    mapConcurrent(source, slowly, { concurrency: 4, ordered: false, ...options }),
  keyed: (source, options) =>
    mapConcurrent(source, slowly, { concurrency: 4, key: (n) => n % 3, perKey: 2, lookahead: 5, ...options }),
  chain: (source, options) =>
    batch(mapConcurrent(source, slowly, { concurrency: 3, ...options }), { size: 2, ...options }),
};

describe.each(Object.entries(STAGES))('%s', (_, make) => {
  test('however and whenever it stops, each value taken is handed on or reported, once', async () => {
    const ways = fc.constantFrom('close', 'abort', 'fail');
    const property = fc.asyncProperty(
      fc.record({
        way: ways,
        reads: fc.nat(6),
        delay: fc.nat(30),
        capacity: fc.nat(2),
        isChannel: fc.boolean(),
      }),
      async ({ way, reads, delay, capacity, isChannel }) => {
        const [controller, seen, channel] = [new AbortController(), [], new Channel(40)];
        await channel.sendMany(range(way === 'fail' ? 20 : 40));
        if (way === 'fail') channel.close(new Error('source'));
        const source = isChannel
          ? channel
          : (async function* () {
              yield* channel;
            })();
        const onUndelivered = (value) => seen.push(value);
        const stage = make(source, { capacity, signal: controller.signal, onUndelivered });
        for (let i = 0; i < reads; i++) seen.push(await stage.receive());
        await ticks(delay);
        if (way === 'close') stage.close();
        if (way === 'abort') controller.abort();
        await (async () => {
          for await (const value of stage) seen.push(value);
        })().catch(() => {});
        await stage.stopped;
        expect(ascending(seen.flat())).toEqual(range((way === 'fail' ? 20 : 40) - channel.length));
      },
    );
    await fc.assert(property, { numRuns: 150 });
  });

  test('it reads nothing until its caller yields', async () => {
    const [jobs, list] = [new Channel(1), []];
    jobs.trySend(1);
    make(jobs, {}).close();
    const filled = make(list, {});
    list.push(1, 2);
    expect([(await collect(filled)).flat().sort(), jobs.length]).toEqual([[1, 2], 1]);
  });

  test.each([
    ['its reader', () => range(50), 'send'],
    ['a channel', () => new Channel(0, { name: 'oats' }), 'receive'],
    ['a stream', () => new ReadableStream(), 'read'],
    [
      'an iterator',
      () => ({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }),
      'read',
    ],
  ])('its wait for %s is listed, with its name and where it was made', async (_, source, operation) => {
    const tracker = trackWaits();
    onTestFinished(tracker.stop);
    const stage = make(source(), { name: 'oats' });
    await flush();
    const stack = expect.stringContaining('stages.test.ts');
    expect(tracker.blocked()).toContainEqual(expect.objectContaining({ operation, name: 'oats', stack }));
    stage.close();
    await flush();
    expect([tracker.blocked(), stage.name]).toEqual([[], 'oats']);
  });

  test('disposal waits until the source has cleaned up', async () => {
    const cleanUp = new Channel();
    async function* source() {
      try {
        for (;;) yield 1;
      } finally {
        await cleanUp.next();
      }
    }
    const stage = make(source(), {});
    await stage.receive();
    const disposed = stage[Symbol.asyncDispose]();
    expect(await isPending(disposed)).toBe(true);
    cleanUp.close();
    await disposed;
  });
});

describe('mapConcurrent', () => {
  test("a call's signal aborts only if its result is not wanted", async () => {
    const signals = [];
    const fn = (n, _, signal) => (
      signals.push(signal),
      n < 2 ? n : new Promise((end) => (signal.onabort = end))
    );
    const stage = mapConcurrent(range(3), fn, { concurrency: 3 });
    expect([await stage.receive(), await stage.receive()]).toEqual([0, 1]);
    stage.close();
    await stage.stopped;
    expect(signals.map(({ aborted }) => aborted)).toEqual([false, false, true]);
  });

  test.each([
    [true, [0]],
    [false, [0, 2]],
  ])('a failure starts no more calls and keeps finished results (ordered: %s)', async (ordered, kept) => {
    const [gate, started, got] = [new Channel(), [], []];
    const fn = async (n) => (started.push(n), n === 1 ? gate.receive() : n);
    const stage = mapConcurrent(range(50), fn, { concurrency: 3, ordered });
    await flush();
    gate.close(new Error('jammed'));
    await flush();
    const before = started.length;
    await expect(async () => {
      for await (const value of stage) got.push(value);
    }).rejects.toThrow('jammed');
    expect([got, started.length]).toEqual([kept, before]);
  });

  test('onError drops an item or stops the stage, and skip leaves one out', async () => {
    const fn = (n) => (n % 3 === 1 ? Promise.reject(`bad ${n}`) : n === 2 ? skip : n);
    const onError = vi.fn();
    expect(await collect(mapConcurrent(range(6), fn, { concurrency: 2, onError }))).toEqual([0, 3, 5]);
    expect(onError.mock.calls).toEqual([
      ['bad 1', 1, 1],
      ['bad 4', 4, 4],
    ]);
    const stopping = mapConcurrent(range(6), fn, { concurrency: 2, onError: () => Promise.reject('enough') });
    await expect(collect(stopping)).rejects.toBe('enough');
  });

  test('an item that was skipped is not reported, though the stage stops before its turn', async () => {
    const lost = [];
    const fn = (n, _, signal) => (n === 1 ? skip : new Channel().receive({ signal }));
    const stage = mapConcurrent(range(3), fn, { concurrency: 3, onUndelivered: (n) => lost.push(n) });
    await flush();
    await stage[Symbol.asyncDispose]();
    expect(lost).toEqual([0, 2]);
  });

  test('itemTimeout aborts the one call, and the rest go on', async () => {
    const [failed, signals] = [[], []];
    const fn = (n, _, signal) => (signals.push(signal), n === 1 ? new Channel().receive({ signal }) : n);
    const onError = (error, value) => failed.push([error, value]);
    const all = await simulate(() =>
      collect(mapConcurrent(range(4), fn, { concurrency: 2, itemTimeout: 5, onError })),
    );
    expect([all, failed]).toEqual([[0, 2, 3], [[expect.any(TimeoutError), 1]]]);
    expect(signals.map(({ reason }) => reason)).toEqual([undefined, failed[0][0], undefined, undefined]);
  });

  test('a call that ignores itemTimeout gives up its slot, and stopped waits for it', () =>
    simulate(async () => {
      const gate = new Channel();
      const stage = mapConcurrent(range(2), (n) => n || gate.next(), {
        concurrency: 1,
        itemTimeout: 5,
        onError() {},
      });
      expect([await collect(stage), performance.now()]).toEqual([[1], 5]);
      expect((await select({ stopped: stage.stopped, late: after(1000) })).case).toBe('late');
      gate.close();
      await stage.stopped;
    }));

  test('its wait for calls is listed until it stops', async () => {
    const tracker = trackWaits();
    onTestFinished(tracker.stop);
    const stage = mapConcurrent([1], () => new Promise(() => {}), { concurrency: 2, name: 'grind' });
    await flush();
    expect(tracker.blocked()).toMatchObject([{ operation: 'mapConcurrent', name: 'grind' }]);
    stage.close();
    await flush();
    expect(tracker.blocked()).toEqual([]);
  });

  // Each gives its third argument. They are text, so that no compiler rewrites them.
  const READERS = [
    '(a, b, signal) => signal',
    'async function named(a, b, signal) { return signal }',
    '(a, b, signal = null) => signal',
    '(a = ")", b, signal) => signal',
    '(a, /* b) => */ b, signal) => signal',
    '(a, ...rest) => rest[1]',
    '({ length }, b, signal) => signal',
    'function (a) { return arguments[2] }',
    '({ async method(a, b, signal) { return signal } }).method',
  ];

  test.each(READERS)('%s gets its signal: minified, bound, mocked or behind a proxy', async (source) => {
    const compile = (code) => new Function(`let fn; ${code}; return fn`)();
    const fn = compile(`fn = ${source}`);
    const minified = compile(transformSync(`fn = ${source}`, { minify: true }).code);
    const shortMock = vi.fn((_value) => {}).mockImplementation(fn);
    for (const each of [fn, minified, fn.bind(null), vi.fn(fn), shortMock, new Proxy(fn, {})])
      expect(await collect(mapConcurrent(['x'], each, { concurrency: 1 }))).toEqual([
        expect.any(AbortSignal),
      ]);
  });

  test.each(['a=>a', 'async(a,b)=>a', 'function name(a, b) { return a }'])(
    '%s costs no signal',
    async (source) => {
      const made = vi.spyOn(globalThis, 'AbortController');
      await collect(mapConcurrent([1], new Function(`return ${source}`)(), { concurrency: 1 }));
      expect(made).not.toHaveBeenCalled();
    },
  );
});

test('a batch that is late takes what is ready before it goes', async () => {
  const source = new Channel(100);
  await source.sendMany(range(25));
  source.close();
  const sizes = (await collect(batch(source, { size: 10, maxWait: 0 }))).map(({ length }) => length);
  expect(sizes).toEqual([10, 10, 5]);
});

test('a collect that fails reports what it had, and leaves a channel open', async () => {
  const [source, lost] = [new Channel(2), []];
  await source.sendMany([1, 2]);
  await expect(collect(source, { timeout: 1, onUndelivered: (n) => lost.push(n) })).rejects.toThrow(
    TimeoutError,
  );
  expect([lost, source.trySend(3), source.length]).toEqual([[1, 2], true, 1]);
});
