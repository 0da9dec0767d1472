// What holds for the whole family.
import { inspect } from 'node:util';
import * as m from 'millrace/structures';
import { describe, expect, test } from 'vitest';
import { isCollected, range, sized } from '../../support/helpers.js';

const compare = (a, b) => (typeof a === 'number' && typeof b === 'number' ? a - b : 0);
const pairs = (values) => values.map((value, key) => [key, value]);

const plain = (name, add, remove, options?) => ({
  name,
  from: (values) => m[name].from(values, options),
  add: (c, value) => c[add](value),
  remove: (c) => c[remove](0),
  read: (c) => [...c],
});
const keyed = (name, options?) => ({
  name,
  from: (values) => m[name].from(pairs(values), options),
  add: (c, value) => c.set(c.size, value),
  remove: (c) => c.delete(0),
  read: (c) => [...c.values()],
});

describe.each([
  plain('Stack', 'push', 'pop'),
  plain('Queue', 'push', 'pop'),
  plain('Deque', 'pushBack', 'popFront'),
  plain('CircularList', 'push', 'remove'),
  plain('ChannelQueue', 'tryEnqueue', 'tryDequeue'),
  plain('PriorityQueue', 'push', 'pop', { compare }),
  plain('LinkedList', 'pushBack', 'popBack'),
  plain('SinglyLinkedList', 'pushBack', 'popFront'),
  plain('SlotList', 'add', 'popFront'),
  plain('Vector', 'push', 'pop'),
  plain('SegmentedArray', 'push', 'pop'),
  plain('SortedList', 'add', 'remove', { compare }),
  keyed('SortedMap'),
  keyed('KeyedList'),
  keyed('LruCache', { capacity: 1e6 }),
])('$name', ({ name, from, add, remove, read }) => {
  test('it stores any value, and iterating does not consume', () => {
    const values = [undefined, 0, '', null, false];
    const collection = from(values);
    expect([read(collection), read(collection), collection.size]).toEqual([values, values, 5]);
    collection.clear();
    add(collection, 1);
    expect(read(collection)).toEqual([1]);
  });

  test('what is removed or cleared can be collected', async () => {
    for (const empty of [remove, (collection) => collection.clear()]) {
      const collection = from([]);
      const ref = ((value) => (add(collection, value), new WeakRef(value)))({});
      empty(collection);
      expect([await isCollected(ref), collection.size]).toEqual([true, 0]);
    }
  });

  test('a loop that adds visits only what was there', () => {
    const collection = from([1, 2, 3]);
    let visits = 0;
    for (const _ of collection) add(collection, 10 + visits++);
    expect([visits, collection.size]).toEqual([3, 6]);
  });

  test('it takes more values from one iterable than a call takes arguments', () => {
    const size = sized(150_000, 1e6);
    expect(from(range(size)).size).toBe(size);
  });

  test('it prints readably, and checks an index', () => {
    const collection = from([1, 2]);
    expect(inspect(collection)).toMatch(new RegExp(`^${name}\\(2\\) (\\[ 1, 2 \\]|\\{ 0 => 1, 1 => 2 \\})$`));
    for (const index of collection.at ? [2, -3, 0.5, NaN] : [])
      expect(() => collection.at(index)).toThrow(RangeError);
    add(collection, collection);
    expect(inspect(collection, { depth: null })).toContain('[Circular]');
  });
});

test('the rest print too, and values given to a constructor are not dropped in silence', () => {
  const printed = [
    m.BitSet.from([3]),
    m.BinarySearchTree.from([2, 1]),
    m.KeyedSegments.from([['a', [1]]]),
  ].map((each) => inspect(each));
  expect(printed).toEqual([
    'BitSet(1) [ 3 ]',
    'BinarySearchTree(2) [ 1, 2 ]',
    "KeyedSegments(1) { 'a' => [ 1 ] }",
  ]);
  for (const Kind of [
    m.Deque,
    m.Vector,
    m.SortedMap,
    m.LinkedList,
    m.SinglyLinkedList,
    m.KeyedList,
    m.KeyedSegments,
    m.BitSet,
  ]) {
    expect(() => new Kind([1, 2])).toThrow('use the static from');
  }
});
