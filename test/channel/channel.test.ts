import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import { after, Channel, go, Mutex, select, sleep, TaskGroup } from 'millrace';
import { expect, test, vi } from 'vitest';
import { collect, heapUsed, isCollected, printed, range, runCode, runNode } from '../support/helpers.js';

test('any value can be sent, and next does not await a promise', async () => {
  const values = [undefined, null, NaN, 0, '', Symbol('ended'), Promise.resolve(1)];
  for (const capacity of [0, 9]) {
    const ch = new Channel(capacity);
    for (const value of values) {
      const [got] = await Promise.all([ch.next(), ch.send(value)]);
      expect(got.done).toBe(false);
      expect(got.value).toBe(value);
    }
  }
});

test('channels travel over channels', async () => {
  const requests = new Channel();
  void go(async () => {
    for await (const [n, reply] of requests) await reply.send(n * n);
  });
  const reply = new Channel();
  await requests.send([9, reply]);
  expect(await reply.receive()).toBe(81);
});

test('a value passes down a chain of 100,000 tasks', async () => {
  const first = new Channel();
  let last = first;
  for (let i = 0; i < 100_000; i++)
    void go(async (from, to) => to.send((await from.receive()) + 1), last, (last = new Channel()));
  await first.send(0);
  expect(await last.receive()).toBe(100_000);
});

test.each([
  ['drop-oldest', [4], [0, 1, 2]],
  ['drop-newest', [0, 1], [2, 3, 4]],
])('%s never waits', async (overflow, kept, dropped) => {
  const onDrop = vi.fn();
  const ch = new Channel(2, { overflow, onDrop });
  await ch.sendMany([0, 1, 2]);
  await ch.send(3);
  expect(ch.trySend(4)).toBe(true);
  onDrop.mockImplementationOnce(() => {
    throw new Error('refused');
  });
  await expect(ch.send(5)).rejects.toThrow('refused');
  ch.close();
  expect([await collect(ch), onDrop.mock.calls.flat().slice(0, -1)]).toEqual([kept, dropped]);
});

test('bad arguments name the rule', () => {
  expect(() => new Channel(-1)).toThrow(
    new RangeError('capacity must be a non-negative integer or Infinity, received -1'),
  );
  expect(() => new Channel(1.5)).toThrow(RangeError);
  expect(() => new Channel('1')).toThrow(TypeError);
  expect(() => new Channel(1, { overflow: 'drop' })).toThrow('one of "block", "drop-oldest", "drop-newest"');
  expect(() => new Channel(0, { overflow: 'drop-oldest' })).toThrow(RangeError);
});

test('it prints its state, and errors carry its name', async () => {
  const ch = new Channel(2, { name: 'jobs' });
  ch.trySend(1);
  ch.close();
  expect(inspect(ch)).toBe('Channel "jobs" (1/2, closed)');
  await expect(ch.send(1)).rejects.toThrow('send on closed channel "jobs"');
});

test('memory follows what is buffered', async () => {
  const before = heapUsed();
  const ch = new Channel(1e9);
  for (let i = 0; i < 2e6; i++) ch.trySend(i);
  while (ch.length > 1) ch.tryReceive();
  expect(heapUsed() - before).toBeLessThan(1e6);
  ch.trySend({});
  const ref = new WeakRef((await ch.receiveMany(2)).pop());
  expect([await isCollected(ref), ch.length]).toEqual([true, 0]);
});

test.each([
  [
    'ping-pong',
    'const c = new m.Channel(); (async () => { for (;;) await c.send(1) })(); for (;;) await c.receive();',
  ],
  ['a ready channel', 'const c = new m.Channel(1); for (;;) { c.trySend(1); await c.receive(); }'],
  ['a closed channel', 'const c = new m.Channel(); c.close(); for (;;) await c.receive().catch(() => {});'],
  ['a ready select', 'for (;;) await m.select([m.after(0)]);'],
  ['a free lock', 'const l = new m.Mutex(); for (;;) { await l.lock(); l.unlock(); }'],
])('a timer fires beside %s that never ends', async (_, loop) => {
  expect(await runCode(`setTimeout(() => process.exit(0), 10); ${loop}`)).toEqual(printed(''));
});

test('yielding to the event loop changes no order', async () => {
  const ch = new Channel(Infinity);
  const order = [];
  const turn = new Promise(setImmediate);
  let turned = false;
  void turn.then(() => (turned = true));
  let next = 0;
  await Promise.all(
    range(3).map(async () => {
      while (!turned) {
        ch.trySend(next++);
        order.push(await ch.receive());
      }
    }),
  );
  expect(order.every((value, i) => value === i)).toBe(true);
});

test('channels keep flowing under fake timers', async () => {
  vi.useFakeTimers();
  const ch = new Channel();
  const sent = ch.sendMany(range(200_000)).then(() => ch.close());
  expect(await collect(ch)).toHaveLength(200_000);
  await sent;
});

test('and under fakes that were installed before the import', async () => {
  const code = `globalThis.setImmediate = Object.assign(() => {}, { clock: {} });
    const { Channel } = await import('./dist/channel.js');
    const c = new Channel(1); for (let i = 0; i < 1e6; i++) { c.trySend(i); await c.receive(); } console.log('done');`;
  expect(await runNode(['--input-type=module', '-e', code])).toEqual(printed('done\n'));
});

test('an unread close reason is no unhandled rejection, and idle things hold no process', async () => {
  const code = `new m.Channel().close(new Error('x')); new m.Channel().receive(); new m.Ticker(5); m.after(Infinity).receive();
    const c = new m.Channel(); const p = m.select({ c, late: m.after(600000) }, { timeout: 600000 }); c.trySend(1);
    console.log((await p).case, await m.after(5).receive() instanceof Date);`;
  expect(await runCode(code)).toEqual(printed('c true\n'));
});

test('async context survives every wait', async () => {
  const storage = new AsyncLocalStorage();
  const [ch, mutex, group] = [new Channel(), new Mutex(), new TaskGroup({ limit: 1 })];
  const seen = [];
  const task = async (id) => {
    group.go(() => seen.push(storage.getStore() === id));
    for (const wait of [
      () => (id ? ch.send(1) : ch.receive()),
      () => select([after(1)]),
      () => mutex.withLock(() => sleep(1)),
    ]) {
      await wait();
      seen.push(storage.getStore() === id);
    }
  };
  await Promise.all([0, 1].map((id) => storage.run(id, task, id)));
  expect(seen).toEqual(Array(8).fill(true));
});
