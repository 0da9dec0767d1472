import {
  parallelArgsort,
  parallelSort,
  parallelSortBy,
  sharedArray,
  sleep,
  sortSync,
  WorkerPool,
} from 'millrace';
import { makeData, seeded } from '../data.js';
import { expectEqual, MB, median, time } from '../measure.js';

const N = 10_000_000;
const pool = new WorkerPool({ threads: 2 });
const onPool = (data) => parallelSort(data, { pool });

/** The same for any order of the same elements. The built-in sort may rewrite NaNs, so they only count. */
function fingerprint(data) {
  const words = new Uint32Array(data.buffer, data.byteOffset, data.byteLength / 4);
  const each = data.BYTES_PER_ELEMENT / 4;
  let sum = 0;
  for (let i = 0; i < data.length; i++) {
    const mixed = Math.imul(words[each * i], 0x9e3779b1) ^ Math.imul(words[each * i + each - 1], 0x85ebca6b);
    sum = (sum + (Number.isNaN(data[i]) ? 1 : mixed ^ (mixed >>> 15))) | 0;
  }
  return sum;
}

function checkSorted(data, expected) {
  for (let i = 1; i < data.length; i++) expectEqual(data[i - 1] <= data[i] || Number.isNaN(data[i]), true);
  expectEqual(fingerprint(data), expected);
}

function timeSort(sort, { Kind = Float64Array, length = N, shape = 'uniform', shared = true, ...counts }) {
  const source = makeData(Kind, length, shape);
  const expected = fingerprint(source);
  const data = shared ? sharedArray(Kind, length) : new Kind(length);
  return time({
    setup: () => data.set(source),
    run: () => sort(data),
    check: () => checkSorted(data, expected),
    ...counts,
  });
}

// The built-in sort gets an ordinary buffer, on which it is fastest.
const timeBuiltIn = (input) =>
  timeSort((data) => data.sort(), { ...input, shared: false, warmUps: 0, repeats: 1 });

const versusBuiltIn = (name, atLeast, input = {}, headline) => ({
  name,
  headline,
  unit: 'ms',
  contenders: { millrace: () => timeSort(onPool, input), 'built-in': () => timeBuiltIn(input) },
  targets: [{ against: ['built-in'], atLeast }],
});

/** Many different arrays, so that the branch predictor cannot learn one. */
async function timeSmall(sort, length) {
  const source = makeData(Float64Array, 1e6, 'uniform');
  const cut = (data) =>
    Array.from({ length: 1e6 / length }, (_, i) => data.subarray(i * length, (i + 1) * length));
  const expected = cut(source).map(fingerprint);
  const ms = await time({
    setup: () => cut(source.slice()),
    async run(arrays) {
      for (const data of arrays) await sort(data);
    },
    check: (_, arrays) => arrays.forEach((data, i) => checkSorted(data, expected[i])),
  });
  return (ms * 1000) / expected.length;
}

function checkStable(order, keyAt) {
  expectEqual(order.length, 1e6);
  for (let i = 1; i < order.length; i++) {
    const [a, b] = [keyAt(order[i - 1]), keyAt(order[i])];
    expectEqual(a < b || (a === b && order[i - 1] < order[i]), true);
  }
}

function timeArgsort(argsort, repeats) {
  const keys = makeData(Float64Array, 1e6, 'uniform');
  return time({ run: () => argsort(keys), check: (order) => checkStable(order, (i) => keys[i]), repeats });
}

function timeSortBy(sort, makeKey, repeats) {
  const random = seeded(2);
  const items = JSON.parse(
    JSON.stringify(Array.from({ length: 1e6 }, (_, id) => ({ id, key: makeKey(random) }))),
  );
  const check = (sorted) =>
    checkStable(
      sorted.map(({ id }) => id),
      (id) => items[id].key,
    );
  return time({ run: () => sort(items), check, repeats });
}

const sortByRow = (kind, makeKey, compare, atLeast) => ({
  name: `sortBy on 1M objects, ${kind} key`,
  headline: `sort 1M objects by ${kind}`,
  unit: 'ms',
  contenders: {
    millrace: () => timeSortBy((items) => parallelSortBy(items, (item) => item.key, { pool }), makeKey, 5),
    'built-in': () => timeSortBy((items) => items.toSorted(compare), makeKey, 1),
  },
  targets: [{ against: ['built-in'], atLeast }],
});

const alone = (name, unit, atMost, millrace) => ({
  name,
  unit,
  contenders: { millrace },
  targets: [{ atMost }],
});

async function longestStall(shared) {
  const stalls = [];
  const watched = async (data) => {
    let last = performance.now();
    let longest = 0;
    const tick = () => {
      longest = Math.max(longest, performance.now() - last);
      last = performance.now();
    };
    const timer = setInterval(tick, 1);
    await onPool(data);
    tick();
    clearInterval(timer);
    stalls.push(longest);
  };
  await timeSort(watched, { shared });
  return Math.max(...stalls);
}

/** Peak resident memory during the first large sort on started threads, over the size of the data. */
async function extraMemory(shared) {
  await onPool(makeData(Float64Array, 200_000, 'uniform'));
  let extra = 0;
  const watched = async (data) => {
    const before = process.memoryUsage.rss();
    const look = () => (extra = Math.max(extra, process.memoryUsage.rss() - before));
    const timer = setInterval(look, 2);
    await onPool(data);
    look();
    clearInterval(timer);
  };
  await timeSort(watched, { shared, warmUps: 0, repeats: 1 });
  return extra / (8 * N);
}

async function residentOverSorts() {
  const source = makeData(Float64Array, 2 * MB, 'uniform');
  const expected = fingerprint(source);
  const resident = [];
  for (let i = 0; i < 200; i++) {
    checkSorted(await onPool(sharedArray(Float64Array, source)), expected);
    resident.push(process.memoryUsage.rss());
  }
  return resident;
}

export default [
  versusBuiltIn('10M uniform float64, shared', 12, {}, 'sort 10M float64'),
  versusBuiltIn('10M uniform float64, ordinary buffer', 9, { shared: false }),
  versusBuiltIn('10M uniform float64, first call in a new process', 3, { warmUps: 0, repeats: 1 }),
  versusBuiltIn('10M uint32', 8, { Kind: Uint32Array, shape: 'random bits' }),
  versusBuiltIn('10M int32', 8, { Kind: Int32Array, shape: 'random bits' }),
  versusBuiltIn('10M float32', 8, { Kind: Float32Array }),
  versusBuiltIn('10M bigint64', 8, { Kind: BigInt64Array, shape: 'random bits' }),
  ...['normal', 'exponential', 'random bits', 'tight clusters', 'one huge outlier'].map((shape) =>
    versusBuiltIn(`10M float64, ${shape}`, 6, { shape }),
  ),
  ...['sorted', 'reversed', 'nearly sorted', 'few distinct', 'all equal', 'organ pipe'].map((shape) =>
    versusBuiltIn(`10M float64, ${shape}`, 1, { shape }),
  ),
  ...[1000, 10_000, 100_000, 200_000, 1e6].map((length) => ({
    name: `${length.toLocaleString('en')} uniform float64, ordinary buffer`,
    unit: 'µs',
    contenders: {
      millrace: () => timeSmall(onPool, length),
      'built-in': () => timeSmall((data) => data.sort(), length),
    },
    targets: [{ against: ['built-in'], atLeast: 1 }],
  })),
  {
    name: 'argsort of 1M float64',
    unit: 'ms',
    contenders: {
      millrace: () => timeArgsort((keys) => parallelArgsort(keys, { pool }), 5),
      'built-in': () => timeArgsort((keys) => Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]), 1),
    },
    targets: [{ against: ['built-in'], atLeast: 8 }],
  },
  sortByRow(
    'number',
    (random) => random(),
    (a, b) => a.key - b.key,
    6,
  ),
  sortByRow(
    'string',
    (random) => random().toString(36).slice(2),
    (a, b) => (a.key < b.key ? -1 : +(a.key > b.key)),
    2,
  ),
  {
    name: 'two threads against one, 10M float64',
    unit: 'ms',
    contenders: { millrace: () => timeSort(onPool, {}), sortSync: () => timeSort(sortSync, {}) },
    targets: [{ against: ['sortSync'], atLeast: 1.4 }],
  },
  {
    name: 'each element of 100M float64',
    unit: 'ns',
    contenders: {
      millrace: async () => (await timeSort(onPool, { length: 10 * N, repeats: 3 })) / 100,
      'at 10M': async () => (await timeSort(onPool, {})) / 10,
    },
    targets: [{ against: ['at 10M'], atLeast: 1 / 1.3 }],
  },
  alone('longest event-loop stall in six 10M sorts, shared', 'ms', 20, () => longestStall(true)),
  alone('longest event-loop stall in six 10M sorts, ordinary buffer', 'ms', 20, () => longestStall(false)),
  alone('extra memory over the size of the data, shared', 'times', 1.25, () => extraMemory(true)),
  alone('extra memory over the size of the data, ordinary buffer', 'times', 2.25, () => extraMemory(false)),
  alone(
    '200 sorts of fresh 16 MB shared arrays: resident memory in the last 50 over sorts 26 to 75',
    'times',
    1.2,
    async () => {
      const resident = await residentOverSorts();
      return median(resident.slice(150)) / median(resident.slice(25, 75));
    },
  ),
  alone('the same: resident memory after 7 s idle over its peak', 'times', 0.9, async () => {
    const peak = Math.max(...(await residentOverSorts()));
    await sleep(7000);
    return process.memoryUsage.rss() / peak;
  }),
];
