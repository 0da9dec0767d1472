import { PriorityChannel, PriorityQueue, select } from 'millrace';
import { expect, test } from 'vitest';
import { Heap } from '../../../src/structures/queues/heap.js';
import { collect, range } from '../../support/helpers.js';
import { checkModel, onItem } from '../model.js';
import { byFirst } from '../steps.js';

test.each([false, true])('PriorityQueue is stable, with handles in use: %s', (useHandles) => {
  const handles = new Map();
  const sort = (model) => model.sort((a, b) => byFirst(a, b) || a[1] - b[1]);
  const push = (queue, model, draw) => {
    const item = [draw(30), handles.size];
    handles.set(item[1], queue.push(item));
    model.push(item);
    sort(model);
  };
  const pop = (queue, model) => expect([queue.peek(), queue.pop()]).toEqual([model[0], model.shift()]);
  const remove = onItem((queue, model, index) => {
    const handle = handles.get(model.splice(index, 1)[0][1]);
    expect([
      queue.remove(handle),
      queue.remove(handle),
      queue.update(handle, [0]),
      queue.has(handle),
    ]).toEqual([true, false, false, false]);
  });
  const update = onItem((queue, model, index, draw) => {
    expect(queue.update(handles.get(model[index][1]), (model[index] = [draw(30), model[index][1]]))).toBe(
      true,
    );
    sort(model);
  });
  checkModel({
    make: () => new PriorityQueue({ compare: byFirst }),
    grow: [push],
    shrink: useHandles ? [pop, remove] : [pop],
    other: [useHandles ? update : push],
  });
});

test('PriorityQueue builds in O(n), stably, and knows a foreign or cleared handle', () => {
  let comparisons = 0;
  const items = range(30_000).map((i) => [(i * 7919) % 15_013, i]);
  const queue = PriorityQueue.from(items, { compare: (a, b) => (comparisons++, byFirst(a, b)) });
  expect(comparisons).toBeLessThan(3 * items.length);
  expect(items.map(() => queue.pop())).toEqual(items.toSorted(byFirst));
  const handle = queue.push([1]);
  queue.clear();
  queue.push([2]);
  expect([queue.has(handle), PriorityQueue.from([1]).has(new PriorityQueue().push(1))]).toEqual([
    false,
    false,
  ]);
});

test('ties keep their order past 2^31 arrivals', () => {
  const heap = Object.assign(new Heap(() => 0), { arrived: 2 ** 31 - 5 });
  range(12).forEach((i) => heap.push(i));
  expect(range(12).map(() => heap.removeAt(0))).toEqual(range(12));
});

test.each([
  ['pop', (queue) => queue.pop()],
  ['push', (queue) => queue.push(-1)],
  ['an update that climbs back', (queue, handles) => queue.update(handles[0], 10.5)],
  ['an update that rises', (queue, handles) => queue.update(handles[399], -1)],
  ['remove', (queue, handles) => queue.remove(handles[1])],
])('a comparator that throws at any point of %s loses nothing', (_, act) => {
  const prepare = () => {
    const fuse = { left: Infinity, calls: 0 };
    const compare = (a, b) => (fuse.calls++ === fuse.left ? expect.unreachable() : a - b);
    const queue = new PriorityQueue({ compare });
    const handles = range(400).map((i) => queue.push(i));
    fuse.calls = 0;
    return { fuse, queue, handles, run: () => act(queue, handles) };
  };
  const whole = prepare();
  whole.run();
  expect(whole.fuse.calls).toBeGreaterThan(5);
  for (const left of range(whole.fuse.calls)) {
    const { fuse, queue, handles, run } = prepare();
    fuse.left = left;
    expect(run).toThrow();
    expect(queue.remove(handles[3])).toBe(true);
    expect([...range(399).map(() => queue.pop()), queue.size]).toEqual([...range(400).toSpliced(3, 1), 0]);
  }
});

test('PriorityChannel gives the most urgent first, and refuses what it cannot compare', async () => {
  const ch = new PriorityChannel(3);
  await ch.sendMany([5, 1, 3]);
  await expect(ch.send('x')).rejects.toThrow('no compare function');
  const blocked = ch.send(0);
  expect([(await select([ch])).value, await ch.receiveMany(2)]).toEqual([1, [0, 3]]);
  await blocked;
  ch.close();
  expect([await collect(ch), PriorityChannel.from([])]).toEqual([[5], expect.any(PriorityChannel)]);
});

test("PriorityChannel's sendMany hands a waiting receiveMany no batch out of order", async () => {
  const ch = new PriorityChannel();
  const waiting = ch.receiveMany(9);
  await ch.sendMany([2, 3, 1]);
  expect([await waiting, ch.length]).toEqual([[2], 2]);
  expect(await ch.receiveMany(9)).toEqual([1, 3]);
});
