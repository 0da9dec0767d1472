// Each contender has a process to itself, so one loop serves them all at full speed.
import Denque from 'denque';
import { Deque as SdslDeque, LinkList, OrderedMap } from 'js-sdsl';
import { LRUCache } from 'lru-cache';
import { Deque, KeyedList, LinkedList, LruCache, SortedMap } from 'millrace';
import sortedBtree from 'sorted-btree';
import { expectEqual, time } from '../measure.js';
import type { Row } from '../row.js';

const SIZE = 1e6;
const STARTS = 20_000;
const CUT = 10;

const values = (): number[] => Array.from({ length: SIZE }, (_, i) => i);
const pairs = (): [number, number][] => values().map((i) => [i, i]);

/** Makes the collection, and returns a way to add up its first `count` values, which are 0, 1, 2 and on. */
type Reader = () => (count: number) => number;

const looping =
  (make: () => () => Iterable<number>): Reader =>
  () => {
    const open = make();
    return (count) => {
      let sum = 0;
      for (const value of open()) {
        sum += value;
        if (--count === 0) break;
      }
      return sum;
    };
  };

const loopingPairs =
  (make: () => () => Iterable<[number, number]>): Reader =>
  () => {
    const open = make();
    return (count) => {
      let sum = 0;
      for (const pair of open()) {
        sum += pair[1];
        if (--count === 0) break;
      }
      return sum;
    };
  };

const itself =
  <C>(collection: C) =>
  () =>
    collection;

const KINDS: Record<string, Record<string, Reader>> = {
  Deque: {
    millrace: looping(() => itself(Deque.from(values()))),
    'js-sdsl': looping(() => itself(new SdslDeque(values()))),
    // It has no iterator, so it is read by index.
    denque:
      (deque = new Denque(values())) =>
      (count) => {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += deque.peekAt(i)!;
        return sum;
      },
  },
  LinkedList: {
    millrace: looping(() => itself(LinkedList.from(values()))),
    'js-sdsl': looping(() => itself(new LinkList(values()))),
  },
  SortedMap: {
    millrace: loopingPairs(() => itself(SortedMap.from(pairs()))),
    'js-sdsl': loopingPairs(() => itself(new OrderedMap(pairs()))),
    'sorted-btree': loopingPairs(
      (tree = new sortedBtree.default(pairs())) =>
        () =>
          tree.entries(),
    ),
  },
  LruCache: {
    millrace: looping(
      (cache = LruCache.from(pairs(), { capacity: SIZE })) =>
        () =>
          cache.values(),
    ),
    'lru-cache': looping((cache = new LRUCache<number, number>({ max: SIZE })) => {
      for (const i of values()) cache.set(i, i);
      return () => cache.rvalues() as Iterable<number>;
    }),
  },
};

/** Nanoseconds for each of `units`, in `starts` loops over `count` values. */
async function timeLoops(reader: Reader, starts: number, count: number, units: number): Promise<number> {
  const read = reader();
  const begun = performance.now();
  read(1);
  // One that copies everything as it starts would take hours over the full number.
  if (starts > 1 && performance.now() - begun > 10) starts = units = 1;
  const run = (): number => {
    let sum = 0;
    for (let i = 0; i < starts; i++) sum += read(count);
    return sum;
  };
  const check = (sum: number): void => expectEqual(sum, (starts * count * (count - 1)) / 2);
  return ((await time({ run, check, warmUps: 8, repeats: 11 })) * 1e6) / units;
}

const loops = Object.entries(KINDS).flatMap(([kind, readers]) =>
  (
    [
      ['each item of 1M', 1, SIZE, SIZE],
      [`the first ${CUT} of 1M`, STARTS, CUT, STARTS],
    ] as const
  ).map(([work, starts, count, units]): Row => ({
    name: `${kind}, ${work}`,
    unit: 'ns',
    contenders: Object.fromEntries(
      Object.entries(readers).map(([name, reader]) => [name, () => timeLoops(reader, starts, count, units)]),
    ),
    targets: [{ against: Object.keys(readers).slice(1), atLeast: 1 }],
  })),
);

interface Expiring extends Iterable<[number, number]> {
  readonly size: number;
  delete(key: number): boolean;
}

/** Nanoseconds for each sweep, where one entry expires between any two. */
async function timeSweeps(from: (entries: [number, number][]) => Expiring, size: number): Promise<number> {
  const run = (collection: Expiring): number => {
    for (let now = 0; now < size; now++) {
      for (const [expiry] of collection) {
        if (expiry > now) break;
        collection.delete(expiry);
      }
    }
    return collection.size;
  };
  const setup = (): Expiring => from(Array.from({ length: size }, (_, i) => [i, i]));
  return ((await time({ setup, run, check: (left) => expectEqual(left, 0), warmUps: 2 })) * 1e6) / size;
}

const sweeps = Object.entries<Parameters<typeof timeSweeps>[0]>({
  SortedMap: (entries) => SortedMap.from(entries),
  KeyedList: (entries) => KeyedList.from(entries),
  LruCache: (entries) => LruCache.from(entries, { capacity: SIZE }),
}).map(([kind, from]): Row => ({
  name: `${kind}, each sweep of 200K`,
  unit: 'ns',
  contenders: { millrace: () => timeSweeps(from, 200_000), 'at 20K': () => timeSweeps(from, 20_000) },
  // log 20K over log 200K.
  targets: [{ against: ['at 20K'], atLeast: 0.81 }],
}));

export default [...loops, ...sweeps];
