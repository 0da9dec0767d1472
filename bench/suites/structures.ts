// Each piece of work is written once, over a small adapter that the optimiser inlines for every contender.
import Denque from 'denque';
import { LinkList, OrderedMap, PriorityQueue as SdslQueue } from 'js-sdsl';
import { LRUCache } from 'lru-cache';
import { BitSet, Deque, LinkedList, LruCache, PriorityQueue, SortedMap } from 'millrace';
import { Heap, LinkedList as MnemonistList } from 'mnemonist';
import sortedBtree from 'sorted-btree';
import { TypedFastBitSet } from 'typedfastbitset';
import { seeded } from '../../common/data.js';
import { expectEqual, time } from '../measure.js';
import type { Row } from '../row.js';

const BTree = sortedBtree.default;
const byNumber = (a: number, b: number): number => a - b;
const total = (keys: number[]): number => keys.reduce((a, b) => a + b);

interface Ends<C = unknown> {
  make(): C;
  pushBack(deque: C, key: number): unknown;
  pushFront(deque: C, key: number): unknown;
  popBack(deque: C): number | undefined;
  popFront(deque: C): number | undefined;
}

interface Linked<C = unknown> {
  make(): C;
  push(list: C, key: number): unknown;
  pop(list: C): number | undefined;
  sum(list: C): number;
}

interface Sorted<C = unknown> {
  make(): C;
  set(map: C, key: number): unknown;
  get(map: C, key: number): number | undefined;
  remove(map: C, key: number): boolean;
}

interface BitsLike {
  add(bit: number): unknown;
  has(bit: number): boolean;
}

interface Bits<C extends BitsLike = BitsLike> {
  make(): C;
  algebra(a: C, b: C): C[];
  size(set: C): number;
  list(set: C): number[];
}

interface MapLike {
  set(key: number, value: number): unknown;
  get(key: number): number | undefined;
  delete(key: number): boolean;
}

// Each checks an adapter against its own collection's type.
const ends = <C>(adapter: Ends<C>): Ends => adapter;
const linked = <C>(adapter: Linked<C>): Linked => adapter;
const sorted = <C>(adapter: Sorted<C>): Sorted => adapter;
const bits = <C extends BitsLike>(adapter: Bits<C>): Bits => adapter;

/** `work` returns a result, which must equal `expected(keys)`. The keys are distinct, in random order. */
interface Kind<Adapter = unknown> {
  name: string;
  headline?: string;
  expected(keys: number[]): number;
  work(keys: number[], adapter: Adapter): number;
  adapters: Record<string, NoInfer<Adapter>>;
}

const kind = <Adapter>(each: Kind<Adapter>): Kind => each;

const KINDS = [
  kind({
    name: 'Deque, both ends',
    expected: total,
    work(keys, { make, pushBack, pushFront, popBack, popFront }: Ends) {
      const deque = make();
      for (let i = 0; i < keys.length; i += 2) {
        pushBack(deque, keys[i]!);
        pushFront(deque, keys[i + 1]!);
      }
      for (let i = 0; i < keys.length; i++) pushBack(deque, popFront(deque)!);
      let sum = 0;
      for (let i = 0; i < keys.length; i += 2) sum += popBack(deque)! + popFront(deque)!;
      return sum;
    },
    adapters: {
      millrace: ends({
        make: () => new Deque<number>(),
        pushBack: (deque, key) => deque.pushBack(key),
        pushFront: (deque, key) => deque.pushFront(key),
        popBack: (deque) => deque.popBack(),
        popFront: (deque) => deque.popFront(),
      }),
      denque: ends({
        make: () => new Denque<number>(),
        pushBack: (deque, key) => deque.push(key),
        pushFront: (deque, key) => deque.unshift(key),
        popBack: (deque) => deque.pop(),
        popFront: (deque) => deque.shift(),
      }),
    },
  }),
  kind({
    name: 'PriorityQueue, push and pop',
    headline: 'priority queue, 1M',
    expected: (keys) => keys.length,
    work(keys, make: () => { push(key: number): unknown; pop(): number | undefined }) {
      const queue = make();
      for (let i = 0; i < keys.length; i++) queue.push(keys[i]!);
      let inOrder = 0;
      for (let i = 0, last = -1; i < keys.length; i++) if (last < (last = queue.pop()!)) inOrder++;
      return inOrder;
    },
    adapters: {
      millrace: () => new PriorityQueue({ compare: byNumber }),
      'js-sdsl': () => new SdslQueue([], byNumber, false),
      mnemonist: () => new Heap(byNumber),
    },
  }),
  kind({
    name: 'LinkedList, push, read and pop',
    headline: 'linked list, 1M',
    expected: (keys) => 2 * total(keys),
    work(keys, { make, push, sum: sumOf, pop }: Linked) {
      const list = make();
      for (let i = 0; i < keys.length; i++) push(list, keys[i]!);
      let sum = sumOf(list);
      for (let i = 0; i < keys.length; i++) sum += pop(list)!;
      return sum;
    },
    adapters: {
      millrace: linked({
        make: () => new LinkedList<number>(),
        push: (list, key) => list.pushBack(key),
        pop: (list) => list.popFront(),
        sum(list, sum = 0) {
          for (let node = list.front; node !== undefined; node = node.next) sum += node.value;
          return sum;
        },
      }),
      'js-sdsl': linked({
        make: () => new LinkList<number>(),
        push: (list, key) => list.pushBack(key),
        pop: (list) => list.popFront(),
        sum: (list) => sumEach(list),
      }),
      mnemonist: linked({
        make: () => new MnemonistList<number>(),
        push: (list, key) => list.push(key),
        pop: (list) => list.shift(),
        sum: (list) => sumEach(list),
      }),
    },
  }),
  kind({
    name: 'SortedMap, set, get and delete',
    headline: 'sorted map, 1M',
    expected: (keys) => total(keys) + keys.length,
    work(keys, { make, set, get, remove }: Sorted) {
      const map = make();
      let sum = 0;
      for (let i = 0; i < keys.length; i++) set(map, keys[i]!);
      for (let i = 0; i < keys.length; i++) sum += get(map, keys[i]!)!;
      for (let i = 0; i < keys.length; i++) if (remove(map, keys[i]!)) sum++;
      return sum;
    },
    adapters: {
      millrace: mapLike(() => new SortedMap<number, number>()),
      'sorted-btree': mapLike(() => new BTree<number, number>(undefined, byNumber)),
      'js-sdsl': sorted({
        make: () => new OrderedMap<number, number>([], byNumber),
        set: (map, key) => map.setElement(key, key),
        get: (map, key) => map.getElementByKey(key),
        remove: (map, key) => map.eraseElementByKey(key),
      }),
    },
  }),
  kind({
    name: 'LruCache, fill, hit and evict',
    expected: total,
    work(keys, make: (capacity: number) => Omit<MapLike, 'delete'>) {
      const half = keys.length / 2;
      const cache = make(half);
      let sum = 0;
      for (let i = 0; i < half; i++) cache.set(keys[i]!, keys[i]!);
      for (let i = half - 1; i >= 0; i--) sum += cache.get(keys[i]!)!;
      for (let i = half; i < keys.length; i++) cache.set(keys[i]!, keys[i]!);
      for (let i = 0; i < keys.length; i++) sum += cache.get(keys[i]!) ?? 0;
      return sum;
    },
    adapters: {
      millrace: (capacity: number) => new LruCache<number, number>({ capacity }),
      'lru-cache': (max: number) => new LRUCache<number, number>({ max }),
    },
  }),
  kind({
    name: 'BitSet, add, test and combine',
    expected: (keys) => 3.5 * keys.length,
    work(keys, { make, algebra, size, list }: Bits) {
      const [all, half] = [make(), make()];
      for (let i = 0; i < keys.length; i++) all.add(keys[i]!);
      for (let i = 0; i < keys.length; i += 2) half.add(keys[i]!);
      let count = 0;
      for (let i = 0; i < keys.length; i++) if (half.has(keys[i]!)) count++;
      return algebra(all, half).reduce((sum, set) => sum + size(set), count) + list(all).length;
    },
    adapters: {
      millrace: bits({
        make: () => new BitSet(),
        algebra: (a, b) => [a.union(b), a.intersection(b), a.difference(b)],
        size: (set) => set.size,
        list: (set) => set.toArray(),
      }),
      typedfastbitset: bits({
        make: () => new TypedFastBitSet(),
        algebra: (a, b) => [a.new_union(b), a.new_intersection(b), a.new_difference(b)],
        size: (set) => set.size(),
        list: (set) => set.array(),
      }),
    },
  }),
];

function sumEach(list: { forEach(visit: (value: number) => void): void }, sum = 0): number {
  list.forEach((value) => (sum += value));
  return sum;
}

function mapLike(make: () => MapLike): Sorted {
  return sorted({
    make,
    set: (map, key) => map.set(key, key),
    get: (map, key) => map.get(key),
    remove: (map, key) => map.delete(key),
  });
}

function timeWork({ work, expected }: Kind, adapter: unknown, size: number) {
  const random = seeded(size);
  const keys = Array.from({ length: size }, (_, i) => 4 * i + Math.floor(random() * 4));
  for (let i = size - 1; i > 0; i--) {
    const other = Math.floor(random() * (i + 1));
    [keys[i], keys[other]] = [keys[other]!, keys[i]!];
  }
  const result = expected(keys);
  const counts = size > 1e5 ? { warmUps: 2, repeats: 3 } : { warmUps: 10, repeats: 21 };
  return time({ run: () => work(keys, adapter), check: (got) => expectEqual(got, result), ...counts });
}

export default KINDS.flatMap((kind) =>
  [100_000, 1_000_000].map((size): Row => ({
    name: `${kind.name}, ${size > 1e5 ? '1M' : '100K'}`,
    headline: size > 1e5 ? kind.headline : undefined,
    unit: 'ms',
    contenders: Object.fromEntries(
      Object.entries(kind.adapters).map(([name, adapter]) => [name, () => timeWork(kind, adapter, size)]),
    ),
    targets: [{ against: Object.keys(kind.adapters).slice(1), atLeast: 1 }],
  })),
);
