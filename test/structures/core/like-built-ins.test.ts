// Equality, JSON, snapshots and helpers, for every collection.
import assert from 'node:assert';
import { reactive } from '@vue/reactivity';
import * as m from 'millrace/structures';
import { describe, expect, test } from 'vitest';
import { isCollected, range, seeded } from '../../support/helpers.js';

const nodeAt = (list, n) => list.find((_, index) => index === n % list.size);
const RING = {
  pushBack: (c, n) => c.pushBack(n),
  popFront: (c) => c.popFront(),
  pushFront: (c, n) => c.pushFront(n),
};
const MAP = { set: (c, n) => c.set(n % 40, n), delete: (c, n) => c.delete(n % 40) };
const PILE = { push: (c, n) => c.push(n), pop: (c) => c.pop() };
const SET = { add: (c, n) => c.add(n % 99), delete: (c, n) => c.delete(n % 99) };
const whenFilled = (change) => (c, n) => c.size > 0 && change(c, n % c.size, n);

/** Each kind's changes. Those that add come first. */
const CHANGES = {
  Stack: PILE,
  Queue: PILE,
  PriorityQueue: PILE,
  Deque: { ...RING, popBack: (c) => c.popBack() },
  ChannelQueue: { add: (c, n) => c.tryEnqueue(n), take: (c) => c.tryDequeue() },
  CircularList: {
    push: PILE.push,
    rotate: (c, n) => c.rotate(n % 5),
    remove: whenFilled((c, i) => c.remove(i)),
    insert: whenFilled((c, i, n) => c.insert(i, n)),
  },
  SinglyLinkedList: { ...RING, reverse: (c) => c.reverse(), delete: whenFilled((c, i) => c.delete(c.at(i))) },
  LinkedList: {
    ...RING,
    reverse: (c) => c.reverse(),
    remove: whenFilled((c, i) => c.remove(nodeAt(c, i))),
    move: whenFilled((c, i) => c.moveToFront(nodeAt(c, i))),
    moveAfter: whenFilled((c, i, n) => c.moveAfter(nodeAt(c, i), nodeAt(c, n >> 3))),
    write: whenFilled((c, i, n) => (nodeAt(c, i).value = n)),
  },
  SlotList: {
    add: (c, n) => c.add(n),
    popFront: RING.popFront,
    retain: (c, n) => c.retain((value) => (value + n) % 9 > 0),
  },
  SortedList: SET,
  BitSet: SET,
  BinarySearchTree: { insert: (c, n) => c.insert(n % 99), delete: SET.delete },
  SortedMap: MAP,
  KeyedList: {
    ...MAP,
    insert: whenFilled((c, i, n) => c.has(n) || c.insert(i, n, n)),
    rename: whenFilled((c, i, n) => c.has(n) || c.rename(c.at(i)[0], n)),
    cut: whenFilled((c, i) => c.deleteRange(i, Math.min(i + 2, c.size))),
  },
  LruCache: { ...MAP, get: (c, n) => c.get(n % 40) },
};
const KEYED = ['SortedMap', 'KeyedList', 'LruCache'];
const revive = (name, items) =>
  m[name].from(items, name === 'LruCache' ? { capacity: Math.max(30, items.length) } : undefined);
const of = (name, values) =>
  revive(name, KEYED.includes(name) ? values.map((value) => [value, value]) : values);

test.each(Object.entries(CHANGES))(
  '%s: iterators see what was there, whatever happens meanwhile',
  (name, byName) => {
    const changes = Object.values(byName);
    for (let seed = 0; seed < 12; seed++) {
      const random = seeded(seed);
      const draw = (below) => Math.floor(random() * below);
      const collection = of(name, range(draw(25)));
      let loops = [];
      for (let step = 0; step < 500; step++) {
        const way = draw(100);
        if (way < 8) loops.push([collection[Symbol.iterator](), collection.toArray().values()]);
        else if (way < 9) collection.clear();
        else if (way < 20 + 4 * seed) changes[draw(3) ? draw(changes.length) : 0](collection, draw(1000));
        else if (loops.length > 0) {
          const loop = loops[draw(loops.length)];
          const [actual, expected] = loop.map((iterator) => iterator.next());
          assert.deepStrictEqual(
            [actual.done, actual.value],
            [expected.done, expected.value],
            `seed ${seed}`,
          );
          if (expected.done) loops = loops.filter((each) => each !== loop);
        }
      }
      for (const [actual, expected] of loops) expect([...actual]).toEqual([...expected]);
    }
  },
);

// A small collection's iterator copies at the first change. These are large enough to read through the journal.
test.each(Object.entries(CHANGES))('%s: so do those of a large one, bare or reactive', (name, byName) => {
  const changes = Object.values(byName).filter((change) => ![byName.reverse, byName.retain].includes(change));
  for (let seed = 0; seed < 6; seed++) {
    const random = seeded(seed);
    const draw = (below) => Math.floor(random() * below);
    const values = range(1200).map((n) => (name === 'BitSet' ? 29 : 1) * ((n * 743) % 1200));
    const collection = seed ? of(name, values) : reactive(of(name, values));
    const loops = [];
    for (let step = 0; step < 40; step++) {
      if (step % 14 === 0) loops.push([collection.values(), [...collection.values()], []]);
      if (step % 14 === 0 && collection.backward)
        loops.push([collection.backward(), [...collection.backward()], []]);
      changes[draw(changes.length)](collection, draw(step % 2 ? 40 : 1200));
      const [iterator, , given] = loops[draw(loops.length)];
      for (let count = draw(4); count > 0; count--) given.push(iterator.next().value);
    }
    for (const [iterator, expected, given] of loops)
      assert.deepStrictEqual([...given, ...iterator], expected);
  }
});

test('a sorted iterator keeps its view while the tree splits, joins and loses levels', () => {
  const map = m.SortedMap.from(range(5000).map((n) => [2 * n, n]));
  const loops = [];
  const changes = [
    (n) => map.set(2 * n + 1, n),
    (n) => map.set(n, -n),
    (n) => map.delete(n),
    (n) => map.delete(9999 - n),
  ];
  for (const change of changes) {
    loops.push(
      [map.entries(), map.toArray()],
      [map.iterateRange({ descending: true }), map.toArray().reverse()],
    );
    assert.deepStrictEqual([...map].length, map.size); // One that finishes must not stand down the others.
    range(5000).forEach(change);
  }
  for (const [iterator, expected] of loops) assert.deepStrictEqual([...iterator], expected);
  expect(map.size).toBe(0);
});

test('a forgotten iterator holds a bounded amount', async () => {
  const queue = m.Queue.from(range(10));
  const forgotten = queue.values();
  for (const n of range(100)) queue.push(queue.pop() + n);
  const ref = ((item) => (queue.push(item), new WeakRef(item)))({});
  while (queue.size > 0) queue.pop();
  expect([await isCollected(ref), [...forgotten]]).toEqual([true, range(10)]);
});

describe.each([...Object.keys(CHANGES), 'Vector', 'SegmentedArray'])('%s', (name) => {
  test('it is equal by its contents, whatever its history', () => {
    const [add] = Object.values(CHANGES[name] ?? PILE);
    const [fresh, used] = [of(name, []), of(name, range(30))];
    used.clear();
    for (const n of [1, 2, 3]) [fresh, used].forEach((each) => add(each, n));
    expect(used).toStrictEqual(fresh);
    assert.deepStrictEqual(used, fresh);
    expect(of(name, [1])).not.toEqual(of(name, [7]));
    assert.notDeepStrictEqual(of(name, [1]), of(name, [7]));
  });

  test('from takes back its JSON', () => {
    const collection = of(name, [3, 1, 2]);
    const stored = JSON.parse(JSON.stringify(collection));
    expect([revive(name, stored).toArray(), stored.length]).toEqual([collection.toArray(), 3]);
  });

  test("it has an array's helpers, and its iterators the host's", () => {
    const collection = of(name, [1, 2, 3]);
    const [values, visited] = [[...collection.values()], []];
    collection.forEach((value, key) => visited.push([key, value]));
    expect(visited).toEqual([...collection.entries()]);
    expect([
      collection.map((n) => 2 * n),
      collection.reduce((a, b) => a + b),
      collection.includes(2),
      collection.every((n) => n < 3),
    ]).toEqual([values.map((n) => 2 * n), 6, true, false]);
    const hosts = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
    expect(Object.prototype.isPrototypeOf.call(hosts, collection.values())).toBe(true);
  });
});

test('iterateRange gives what range does, lazily', () => {
  const list = m.SortedList.from(range(5000));
  const lazy = list.iterateRange({ from: 10, to: 900 });
  const expected = list.range({ from: 10, to: 900 });
  list.delete(11);
  expect([[...lazy], expected.length > 800, expected.length < 900]).toEqual([expected, true, true]);
});

test('a comparator that gives a boolean is a TypeError', () => {
  const compare = (a, b) => a > b;
  for (const Kind of [m.SortedList, m.PriorityQueue, m.BinarySearchTree])
    expect(() => Kind.from([2, 1, 3], { compare })).toThrow(TypeError);
  expect(() =>
    m.SortedMap.from(
      [
        [2, 0],
        [1, 0],
      ],
      { compare },
    ),
  ).toThrow(TypeError);
  for (const sort of [m.mergeSort, m.quickSort]) expect(() => sort([2, 1, 3], compare)).toThrow(TypeError);
  expect(() => m.binarySearch([1, 2], 2, compare)).toThrow(TypeError);
});
