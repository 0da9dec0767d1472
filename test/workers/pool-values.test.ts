// Whichever way a value travels, it arrives as structured clone gives it.
import fc from 'fast-check';
import * as m from 'millrace';
import { Channel, Deque, Mutex, SharedChannel, SharedMutex, WorkerPool } from 'millrace';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makePool, module } from './support.js';

test('any value comes back as its clone', async () => {
  const pool = makePool();
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withSparseArray: true,
    withNullPrototype: true,
    stringUnit: 'binary',
  });
  const property = fc.asyncProperty(anything, async (value) => {
    expect(await pool.run('echo', [value])).toEqual(structuredClone(value));
  });
  await fc.assert(property, { numRuns: 500 });
  for (const value of [
    -0,
    NaN,
    undefined,
    '\ud800',
    { a: undefined, b: -0 },
    JSON.parse('{"__proto__":1}'),
    Object.assign([1], { extra: 2 }),
  ])
    expect(await pool.run('echo', [value])).toStrictEqual(structuredClone(value));
  for (let length = 1; length < 3e5; length = Math.ceil(length * 1.3))
    for (const unit of ['x', '\u4e00'])
      expect((await pool.run('echo', [unit.repeat(length)])) === unit.repeat(length)).toBe(true);
});

test('shared references and cycles are kept', async () => {
  const [pool, part] = [makePool(), { n: 1 }];
  const twice = await pool.run('echo', [{ a: part, b: part }]);
  expect(twice.a).toBe(twice.b);
  const loop = await pool.run('echo', [Object.assign(part, { self: part })]);
  expect(loop.self).toBe(loop);
});

test('Buffers and shared objects stay what they are, at any depth', async () => {
  const value = new Map([
    ['key', [{ bytes: Buffer.from('rye'), lock: new SharedMutex(), channel: new SharedChannel(1) }]],
  ]);
  const [{ bytes, lock, channel }] = (await makePool().run('echo', [value])).get('key');
  expect([bytes.toString(), lock.tryLock(), channel.trySend(1)]).toEqual(['rye', true, true]);
  expect([value.get('key')[0].lock.locked, value.get('key')[0].channel.length]).toEqual([true, 1]);
});

test('what cannot cross, and a misspelt option, get one warning that names the fix', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const pool = new WorkerPool({ module, maxThreads: 1 });
  onTestFinished(() => pool.terminate());
  for (let i = 0; i < 2; i++) await pool.run('id', [{ jobs: new Channel() }, new Mutex(), [Deque.from([1])]]);
  expect(warnings.mock.calls.map(([message]) => message).sort()).toEqual([
    expect.stringMatching(/\[0\]\.jobs .*Channel.*SharedChannel/),
    expect.stringMatching(/\[1\] .*Mutex.*SharedMutex/),
    expect.stringMatching(/\[2\]\[0\] .*Deque.*toArray/),
    expect.stringMatching(/"maxThreads".*"threads"/),
  ]);
});

test('each of our classes that cannot cross is named, as is a subclass', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const pool = new m.WorkerPool({ module, threads: 1 });
  onTestFinished(() => pool.terminate());
  class Door extends m.RWMutex {}
  const advice = [
    [new Door(), 'a SharedMutex'],
    [new m.KeyedMutex(), 'a SharedMutex'],
    [new m.Semaphore(1), 'a SharedSemaphore'],
    [new m.WaitGroup(), 'a SharedWaitGroup'],
    ...[new m.Broadcast(), new m.Cond(), new m.ChannelQueue(), m.after(1)].map((each) => [
      each,
      'a SharedChannel',
    ]),
    ...[m.withCancel(), new m.TaskGroup()].map((each) => [each, 'its signal']),
    ...[pool, new m.RateLimiter({ limit: 1, interval: 1 })].map((each) => [each, 'its options']),
    [new m.SingleFlight(), 'the result of its call'],
    [new m.Timer(1), 'its delay'],
    [new m.Ticker(1), 'its period'],
    [new m.SortedMap(), 'its toArray()'],
  ];
  for (const [local, instead] of advice) {
    await pool.run('id', [local]);
    expect(warnings.mock.lastCall[0]).toMatch(new RegExp(`a ${local.constructor.name},`));
    expect(warnings.mock.lastCall[0]).toContain(`pass ${instead} instead`);
  }
  // A class of the user's that only has one of our names is data.
  const theirs = new (class Timer {
    laps = [1];
  })();
  expect(await pool.run('echo', [theirs])).toEqual({ laps: [1] });
});
