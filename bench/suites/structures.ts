// Each piece of work is written once, over a small adapter that the optimiser inlines for every contender.
import Denque from 'denque';
import { LinkList, OrderedMap, PriorityQueue as SdslQueue } from 'js-sdsl';
import { LRUCache } from 'lru-cache';
import { BitSet, Deque, LinkedList, LruCache, PriorityQueue, SortedMap } from 'millrace';
import { Heap, LinkedList as MnemonistList } from 'mnemonist';
import sortedBtree from 'sorted-btree';
import { TypedFastBitSet } from 'typedfastbitset';
import { seeded } from '../data.js';
import { expectEqual, time } from '../measure.js';

const BTree = sortedBtree.default;
const byNumber = (a, b) => a - b;
const total = (keys) => keys.reduce((a, b) => a + b);

/** `work` gives a result, which must equal `expected(keys)`. The keys are distinct, in random order. */
const KINDS = [
  {
    name: 'Deque: push at both ends, cycle through, pop at both ends',
    expected: total,
    work(keys, { make, pushBack, pushFront, popBack, popFront }) {
      const deque = make();
      for (let i = 0; i < keys.length; i += 2) {
        pushBack(deque, keys[i]);
        pushFront(deque, keys[i + 1]);
      }
      for (let i = 0; i < keys.length; i++) pushBack(deque, popFront(deque));
      let sum = 0;
      for (let i = 0; i < keys.length; i += 2) sum += popBack(deque) + popFront(deque);
      return sum;
    },
    adapters: {
      millrace: {
        make: () => new Deque(),
        pushBack: (deque, key) => deque.pushBack(key),
        pushFront: (deque, key) => deque.pushFront(key),
        popBack: (deque) => deque.popBack(),
        popFront: (deque) => deque.popFront(),
      },
      denque: {
        make: () => new Denque(),
        pushBack: (deque, key) => deque.push(key),
        pushFront: (deque, key) => deque.unshift(key),
        popBack: (deque) => deque.pop(),
        popFront: (deque) => deque.shift(),
      },
    },
  },
  {
    name: 'PriorityQueue: push all, pop all',
    headline: 'priority queue, 1M',
    expected: (keys) => keys.length,
    work(keys, make) {
      const queue = make();
      for (let i = 0; i < keys.length; i++) queue.push(keys[i]);
      let inOrder = 0;
      for (let i = 0, last = -1; i < keys.length; i++) if (last < (last = queue.pop())) inOrder++;
      return inOrder;
    },
    adapters: {
      millrace: () => new PriorityQueue({ compare: byNumber }),
      'js-sdsl': () => new SdslQueue([], byNumber, false),
      mnemonist: () => new Heap(byNumber),
    },
  },
  {
    name: 'LinkedList: push at the back, read through, pop at the front',
    expected: (keys) => 2 * total(keys),
    work(keys, { make, push, sum: sumOf, pop }) {
      const list = make();
      for (let i = 0; i < keys.length; i++) push(list, keys[i]);
      let sum = sumOf(list);
      for (let i = 0; i < keys.length; i++) sum += pop(list);
      return sum;
    },
    adapters: {
      millrace: {
        make: () => new LinkedList(),
        push: (list, key) => list.pushBack(key),
        pop: (list) => list.popFront(),
        sum(list, sum = 0) {
          for (let node = list.front; node !== undefined; node = node.next) sum += node.value;
          return sum;
        },
      },
      'js-sdsl': {
        make: () => new LinkList(),
        push: (list, key) => list.pushBack(key),
        pop: (list) => list.popFront(),
        sum: sumEach,
      },
      mnemonist: {
        make: () => new MnemonistList(),
        push: (list, key) => list.push(key),
        pop: (list) => list.shift(),
        sum: sumEach,
      },
    },
  },
  {
    name: 'SortedMap: set all, get all, delete all',
    headline: 'sorted map, 1M',
    expected: (keys) => total(keys) + keys.length,
    work(keys, { make, set, get, remove }) {
      const map = make();
      let sum = 0;
      for (let i = 0; i < keys.length; i++) set(map, keys[i]);
      for (let i = 0; i < keys.length; i++) sum += get(map, keys[i]);
      for (let i = 0; i < keys.length; i++) if (remove(map, keys[i])) sum++;
      return sum;
    },
    adapters: {
      millrace: mapLike(() => new SortedMap()),
      'sorted-btree': mapLike(() => new BTree(undefined, byNumber)),
      'js-sdsl': {
        make: () => new OrderedMap([], byNumber),
        set: (map, key) => map.setElement(key, key),
        get: (map, key) => map.getElementByKey(key),
        remove: (map, key) => map.eraseElementByKey(key),
      },
    },
  },
  {
    name: 'LruCache: fill, hit, evict',
    expected: total,
    work(keys, make) {
      const half = keys.length / 2;
      const cache = make(half);
      let sum = 0;
      for (let i = 0; i < half; i++) cache.set(keys[i], keys[i]);
      for (let i = half - 1; i >= 0; i--) sum += cache.get(keys[i]);
      for (let i = half; i < keys.length; i++) cache.set(keys[i], keys[i]);
      for (let i = 0; i < keys.length; i++) sum += cache.get(keys[i]) ?? 0;
      return sum;
    },
    adapters: {
      millrace: (capacity) => new LruCache({ capacity }),
      'lru-cache': (max) => new LRUCache({ max }),
    },
  },
  {
    name: 'BitSet: add, test, combine, count, list',
    expected: (keys) => 3.5 * keys.length,
    work(keys, { make, algebra, size, list }) {
      const [all, half] = [make(), make()];
      for (let i = 0; i < keys.length; i++) all.add(keys[i]);
      for (let i = 0; i < keys.length; i += 2) half.add(keys[i]);
      let count = 0;
      for (let i = 0; i < keys.length; i++) if (half.has(keys[i])) count++;
      return algebra(all, half).reduce((sum, set) => sum + size(set), count) + list(all).length;
    },
    adapters: {
      millrace: {
        make: () => new BitSet(),
        algebra: (a, b) => [a.union(b), a.intersection(b), a.difference(b)],
        size: (set) => set.size,
        list: (set) => set.toArray(),
      },
      typedfastbitset: {
        make: () => new TypedFastBitSet(),
        algebra: (a, b) => [a.new_union(b), a.new_intersection(b), a.new_difference(b)],
        size: (set) => set.size(),
        list: (set) => set.array(),
      },
    },
  },
];

function sumEach(list, sum = 0) {
  list.forEach((value) => (sum += value));
  return sum;
}

function mapLike(make) {
  return {
    make,
    set: (map, key) => map.set(key, key),
    get: (map, key) => map.get(key),
    remove: (map, key) => map.delete(key),
  };
}

function timeWork({ work, expected }, adapter, size) {
  const random = seeded(size);
  const keys = Array.from({ length: size }, (_, i) => 4 * i + Math.floor(random() * 4));
  for (let i = size - 1; i > 0; i--) {
    const other = Math.floor(random() * (i + 1));
    [keys[i], keys[other]] = [keys[other], keys[i]];
  }
  const result = expected(keys);
  const counts = size > 1e5 ? { warmUps: 2, repeats: 3 } : { warmUps: 10, repeats: 21 };
  return time({ run: () => work(keys, adapter), check: (got) => expectEqual(got, result), ...counts });
}

export default KINDS.flatMap((kind) =>
  [100_000, 1_000_000].map((size) => ({
    name: `${kind.name}, ${size.toLocaleString('en')}`,
    headline: size > 1e5 ? kind.headline : undefined,
    unit: 'ms',
    contenders: Object.fromEntries(
      Object.entries(kind.adapters).map(([name, adapter]) => [name, () => timeWork(kind, adapter, size)]),
    ),
    targets: [{ against: Object.keys(kind.adapters).slice(1), atLeast: 0.9 }],
  })),
);
