import {
  BinarySearchTree,
  PriorityChannel,
  PriorityQueue,
  same,
  select,
  SortedList,
  SortedMap,
} from 'millrace';
import { expect, test } from 'vitest';
import { Heap } from '../../src/structures/queues/heap.js';
import { collect, range } from '../support/helpers.js';
import { atAgrees, checkModel, onItem } from './model.js';

const byFirst = (a, b) => a[0] - b[0];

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

function checkTree({ tree }) {
  const visit = (node, isRoot) => {
    if (node.keys.length > 64 || (!isRoot && node.keys.length < 16))
      throw new Error('a node is out of bounds');
    if (!node.counts) return { depth: 0, count: node.keys.length };
    const below = node.items.map((child) => visit(child, false));
    const sound = below.every(
      ({ depth, count }, i) =>
        depth === below[0].depth && count === node.counts[i] && node.keys[i] === node.items[i].keys.at(-1),
    );
    if (!sound) throw new Error('a branch misdescribes its children');
    return { depth: below[0].depth + 1, count: node.counts.reduce((a, b) => a + b) };
  };
  return visit(tree.root, true).depth;
}

const lowerBound = (model, key) => model.reduce((count, [each]) => count + (each < key), 0);

const queriesAgree = (keyOf, span) => (sorted, model, draw) => {
  const [from, to, limit] = [draw(span), draw(span), draw(70)];
  const within = model.filter(([key]) => key >= from && key <= to);
  expect([
    sorted.first(),
    sorted.last(),
    sorted.floor(keyOf(from)),
    sorted.ceiling(keyOf(from)),
    sorted.indexOf(keyOf(from)),
  ]).toEqual([
    model[0],
    model.at(-1),
    model.findLast(([key]) => key <= from),
    model.find(([key]) => key >= from),
    model.findIndex(([key]) => key === from),
  ]);
  expect(`${sorted.range({ from: keyOf(from), to: keyOf(to) })}`).toBe(
    `${within.filter(([key]) => key < to)}`,
  );
  expect(
    sorted.range({ from: keyOf(from), to: keyOf(to), inclusive: true, descending: true, limit }),
  ).toEqual(within.reverse().slice(0, limit));
};

test('SortedMap, up to three levels and back', () => {
  let deepest = 0;
  const burst = (step) => (map, model, draw) => range(40).forEach(() => step(map, model, draw));
  const set = (map, model, draw) => {
    const entry = [draw(20_000), draw(9)];
    const index = lowerBound(model, entry[0]);
    map.set(...entry);
    model.splice(index, Number(model[index]?.[0] === entry[0]), entry);
  };
  const remove = onItem((map, model, index) => {
    const [[key, value]] = model.splice(index, 1);
    expect([map.get(key), map.delete(key), map.has(key), map.delete(key)]).toEqual([
      value,
      true,
      false,
      false,
    ]);
  });
  const invariant = (map) => (deepest = Math.max(deepest, checkTree(map)));
  checkModel({
    make: () => new SortedMap(),
    grow: [burst(set)],
    shrink: [burst(remove)],
    other: [atAgrees, queriesAgree((key) => key, 20_000)],
    invariant,
    steps: 250,
    runs: 2,
  });
  expect(deepest).toBe(2);
});

test('SortedList keeps duplicates in arrival order', () => {
  const add = (list, model, draw) => {
    const item = [draw(6), draw(1e6)];
    list.add(item);
    model.splice(lowerBound(model, item[0] + 1), 0, item);
  };
  const removeAt = onItem((list, model, index) => expect(list.remove(index)).toBe(model.splice(index, 1)[0]));
  const removeFirst = onItem((list, model, index) =>
    list.delete(model.splice(lowerBound(model, model[index][0]), 1)[0]),
  );
  checkModel({
    make: () => new SortedList({ compare: byFirst }),
    grow: [add],
    shrink: [removeAt, removeFirst],
    other: [queriesAgree((key) => [key], 7)],
    invariant: checkTree,
    steps: 700,
    runs: 4,
  });
});

test.each([SortedList, BinarySearchTree, PriorityQueue])(
  '%o: the default order takes infinities, and refuses NaN and mixed types',
  (Kind) => {
    for (const values of [
      [-Infinity, 0, Infinity],
      ['B', 'a', 'b'],
      [-1n, 2n],
      [new Date(1), new Date(2)],
    ])
      expect([...Kind.from(values.toReversed())]).toEqual(values);
    for (const values of [[NaN], [1, NaN], [1, '2'], ['1', 2], [1, 2n], [{}], [new Date(NaN)]])
      expect(() => Kind.from(values)).toThrow('no compare function');
    expect(
      SortedMap.from([
        [Infinity, 1],
        [Infinity, 2],
      ]).toArray(),
    ).toEqual([[Infinity, 2]]);
    expect(() => SortedMap.from([[1, 1]]).get(NaN)).toThrow(TypeError);
  },
);

test('BinarySearchTree', () => {
  const heightOf = (node) => (node ? 1 + Math.max(heightOf(node.left), heightOf(node.right)) : 0);
  const insert = (tree, model, draw) => {
    const value = draw(300);
    expect([tree.has(value), tree.insert(value)]).toEqual([model.includes(value), !model.includes(value)]);
    model.splice(0, Infinity, ...[...new Set([...model, value])].sort((a, b) => a - b));
  };
  const remove = onItem((tree, model, index) =>
    expect([tree.delete(model.splice(index, 1)[0]), tree.delete(-1)]).toEqual([true, false]),
  );
  const invariant = (tree, model) =>
    expect([tree.min(), tree.max(), tree.height()]).toEqual([model[0], model.at(-1), heightOf(tree.root)]);
  checkModel({ make: () => new BinarySearchTree(), grow: [insert], shrink: [remove], invariant, runs: 8 });
});

test('a BinarySearchTree may be deeper than the stack', async () => {
  const [rising, falling] = [range(15_000), range(15_000).reverse()].map((values) =>
    BinarySearchTree.from(values),
  );
  expect([rising.height(), await same(rising.root, falling.root), falling.delete(0)]).toEqual([
    15_000,
    true,
    true,
  ]);
});
