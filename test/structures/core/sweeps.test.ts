// Removing items in a loop costs what the loop touches, and not the size of the collection.
import {
  BinarySearchTree,
  BitSet,
  KeyedList,
  LinkedList,
  SinglyLinkedList,
  SortedMap,
} from 'millrace/structures';
import { expect, test } from 'vitest';
import { range } from '../../support/helpers.js';
import { KINDS } from '../kinds.js';

/** Counts the reads of a collection's inner fields, nodes and arrays, which unlike time is the same on every run. */
function metered(collection) {
  const meter = { reads: 0 };
  const proxies = new WeakSet();
  const wrap = (value) => {
    if (typeof value !== 'object' || value === null || proxies.has(value)) return value;
    // A copy of a typed array or a map is one call, so it is charged by its length.
    const isBuiltIn = ArrayBuffer.isView(value) || value instanceof Map;
    const proxy = new Proxy(value, {
      get(target, key, receiver) {
        meter.reads +=
          isBuiltIn && ['slice', Symbol.iterator].includes(key) ? (target.length ?? target.size) : 1;
        const field = Reflect.get(target, key, isBuiltIn ? target : receiver);
        if (Object.getOwnPropertyDescriptor(target, key)?.configurable === false) return field;
        return isBuiltIn && typeof field === 'function' ? field.bind(target) : wrap(field);
      },
    });
    return (proxies.add(proxy), proxy);
  };
  return [wrap(collection), meter];
}

/** 0 to 2^k - 1, in an order that leaves a plain search tree balanced. */
const halving = (size) => range(size).sort((a, b) => (b & -b) - (a & -a));

test.each(KINDS.filter(({ takeFirst }) => takeFirst))(
  '$name: a sweep of a few items',
  ({ name, make, add, takeFirst }) => {
    const readsAt = (size) => {
      const bare = make();
      const spread = name === 'BitSet' ? 32 : 1;
      for (const n of name === BinarySearchTree.name ? halving(size) : range(size)) add(bare, spread * n);
      const [collection, meter] = metered(bare);
      for (let sweep = 0; sweep < 10; sweep++) {
        let expired = 0;
        for (const item of collection) {
          if (expired++ === 2) break;
          takeFirst(collection, item);
        }
      }
      expect(bare.size).toBe(size - 20);
      return meter.reads;
    };
    expect(readsAt(8192) / readsAt(1024)).toBeLessThan(2);
  },
);

test.each([SortedMap, KeyedList])('%o: one loop that deletes every other entry', (Kind) => {
  const readsAt = (size) => {
    const [map, meter] = metered(Kind.from(range(size).map((n) => [n, n])));
    for (const [key] of map) if (key % 2) map.delete(key);
    expect(map.size).toBe(size / 2);
    return meter.reads / size;
  };
  expect(readsAt(1600) / readsAt(200)).toBeLessThan(2);
});

const pairs = (size) => KeyedList.from(range(size).map((n) => [n, n]));
const slideList = (list, n) => (list.pushBack(n), list.popFront(), list.at(0), list.at(-1));

test.each([
  [
    'a KeyedList',
    pairs,
    (list, n, old) => (list.add(n, n), list.delete(old), list.at(-1), list.indexOf(n >> 1)),
  ],
  [
    'a KeyedList, backward',
    pairs,
    (list, n) => (list.insert(0, n, n), list.deleteRange(list.size - 1), list.at(1)),
  ],
  [
    'a KeyedList whose first entry stays',
    pairs,
    (list, n, old) => (list.add(n, n), list.delete(old + 1), list.at(-2)),
  ],
  ['a LinkedList', (size) => LinkedList.from(range(size)), slideList],
  ['a SinglyLinkedList', (size) => SinglyLinkedList.from(range(size)), slideList],
  [
    'a BitSet',
    (size) => BitSet.from(range(size)),
    (bits, n, old) => (bits.add(n), bits.delete(old), bits.size),
  ],
])('a step of a sliding window on %s costs the same at any size', (_, make, slide) => {
  const readsAt = (size) => {
    const [window, meter] = metered(make(size));
    for (let step = 0; step < 40; step++) {
      if (step === 2) meter.reads = 0;
      slide(window, size + step, step);
    }
    return meter.reads;
  };
  expect(readsAt(24_000) / readsAt(1500)).toBeLessThan(1.5);
});
