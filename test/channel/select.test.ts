import { getEventListeners } from 'node:events';
import { after, Channel, ChannelClosedError, select, TimeoutError, trySelect } from 'millrace';
import { expect, test } from 'vitest';
import { heapUsed, isPending, range, seedRandom } from '../support/helpers.js';

test('two selects meet each other', async () => {
  const [a, b] = [new Channel(), new Channel()];
  const both = await Promise.all([
    select({ out: a.sending(1), in: b }),
    select({ in: a, out: b.sending(2) }, { biased: true }),
  ]);
  expect(both).toEqual([
    { case: 'out', done: false },
    { case: 'in', done: false, value: 1 },
  ]);
});

test('a select never meets itself', async () => {
  const ch = new Channel();
  const picked = select([ch, ch.sending(1)]);
  expect(await isPending(picked)).toBe(true);
  expect([await ch.receive(), (await picked).case, ch.trySend(2)]).toEqual([1, 1, false]);
});

test('one channel in two cases gives one value, and strands no later waiter', async () => {
  const [ch, other] = [new Channel(), new Channel()];
  const picked = select([ch, ch, other]);
  const later = [ch.receive(), other.receive()];
  await Promise.all([ch.sendMany([1, 2]), other.send(3)]);
  expect([(await picked).value, ...(await Promise.all(later))]).toEqual([1, 2, 3]);
});

test('a closed receive is ready, and a closed send fails', async () => {
  const ch = new Channel();
  const [sending, receiving] = [select([ch.sending(1)]), select([new Channel(), null])];
  ch.close();
  await expect(sending).rejects.toMatchObject({ value: 1 });
  expect(await select({ ch })).toEqual({ case: 'ch', done: true, value: undefined });
  expect(() => trySelect([ch.sending(1)])).toThrow(ChannelClosedError);
  expect(await isPending(receiving)).toBe(true);
});

test('no cases waits for ever, or is the default', async () => {
  expect(await isPending(select({}))).toBe(true);
  expect(trySelect({ off: null, unset: undefined, idle: new Channel() })).toBeUndefined();
  await expect(select([], { timeout: 1 })).rejects.toThrow(TimeoutError);
});

test('a signal case gives its reason, and leaves no listener when it loses', async () => {
  const controller = new AbortController();
  const ch = new Channel();
  const lost = select({ ch, stop: controller.signal });
  await ch.send(1);
  expect([(await lost).case, getEventListeners(controller.signal, 'abort')]).toEqual(['ch', []]);
  const won = select({ ch, stop: controller.signal });
  controller.abort('why');
  expect([await won, ch.trySend(2)]).toEqual([{ case: 'stop', done: false, value: 'why' }, false]);
  expect(trySelect([controller.signal]).value).toBe('why');
});

test('the choice among ready cases is uniform, sends included, whatever lies between them', () => {
  seedRandom();
  const [closed, roomy, idle] = [new Channel(), new Channel(Infinity), new Channel()];
  closed.close();
  const cases = [closed, idle, idle, null, roomy.sending(1), closed, idle, roomy.sending(2)];
  const counts = Array(cases.length).fill(0);
  for (let i = 0; i < 20_000; i++) counts[trySelect(cases).case]++;
  expect(counts.map((count) => Math.round(count / 500))).toEqual([10, 0, 0, 0, 10, 10, 0, 10]);
  expect(range(50).map(() => trySelect(cases.slice(1), { biased: true }).case)).toEqual(Array(50).fill(3));
});

test('a bad case fails before any case happens', async () => {
  const ch = new Channel(1);
  await expect(select({ fine: ch.sending(1), oops: {} }, { biased: true })).rejects.toThrow(
    'case oops must be a channel',
  );
  for (const cases of [ch, null, 3, new Map()]) await expect(select(cases)).rejects.toThrow('cases must be');
  expect(ch.length).toBe(0);
});

test('losing cases leave nothing on the heap', async () => {
  const [busy, idle, { signal }] = [new Channel(), new Channel(), new AbortController()];
  const before = heapUsed();
  for (let i = 0; i < 200_000; i++) {
    const picked = select({ busy, idle, signal, late: after(60_000) });
    busy.trySend(i);
    await picked;
  }
  expect([heapUsed() - before < 2e6, idle.trySend(1)]).toEqual([true, false]);
});
