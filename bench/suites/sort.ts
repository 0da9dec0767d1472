import {
  parallelArgsort,
  parallelSort,
  sharedArray,
  sleep,
  sortSync,
  WorkerPool,
  type TypedArray,
} from 'millrace';
import { makeData } from '../../common/data.js';
import { loadRelease, RELEASES, type Library } from '../large-peers.js';
import { MB, median } from '../../common/figures.js';
import { expectEqual, longestStall, time, type Counts } from '../measure.js';
import { alone, type Row } from '../row.js';

type Sort = (data: TypedArray) => unknown;

interface Input extends Counts {
  Kind?: Float64ArrayConstructor | Float32ArrayConstructor | Int32ArrayConstructor | BigInt64ArrayConstructor;
  length?: number;
  shape?: string;
  shared?: boolean;
}

/** Each thread compiles its kernel again, for speed, during its first few sorts. */
const WARM = { warmUps: 4, repeats: 5 };
const COLD = { warmUps: 0, repeats: 1 };
const N = 10_000_000;
const onTwo = (data: TypedArray) => parallelSort(data, { threads: 2 });

/** The same for any order of the same elements. The built-in sort may rewrite NaNs, so they only count. */
function fingerprint(data: TypedArray): number {
  const words = new Uint32Array(data.buffer, data.byteOffset, data.byteLength / 4);
  const each = data.BYTES_PER_ELEMENT / 4;
  let sum = 0;
  for (let i = 0; i < data.length; i++) {
    const mixed =
      Math.imul(words[each * i]!, 0x9e3779b1) ^ Math.imul(words[each * i + each - 1]!, 0x85ebca6b);
    sum = (sum + (Number.isNaN(data[i]) ? 1 : mixed ^ (mixed >>> 15))) | 0;
  }
  return sum;
}

function checkSorted(data: TypedArray, expected: number): void {
  for (let i = 1; i < data.length; i++) expectEqual(data[i - 1]! <= data[i]! || Number.isNaN(data[i]), true);
  expectEqual(fingerprint(data), expected);
}

function timeSort(
  sort: Sort,
  { Kind = Float64Array, length = N, shape = 'uniform', shared = true, ...counts }: Input,
): Promise<number> {
  const source = makeData<TypedArray>(Kind, length, shape);
  const expected = fingerprint(source);
  const data = shared ? sharedArray<TypedArray>(Kind, length) : new Kind(length);
  return time({
    setup: () => data.set(source as never),
    run: () => sort(data),
    check: () => checkSorted(data, expected),
    ...WARM,
    ...counts,
  });
}

// The built-in sort gets an ordinary buffer, on which it is fastest.
const timeBuiltIn = (input: Input) =>
  timeSort((data) => data.sort(), { ...input, shared: false, warmUps: 0, repeats: 1 });

const versusBuiltIn = (name: string, atLeast: number, input: Input, headline?: string): Row => ({
  name,
  headline,
  unit: 'ms',
  contenders: { millrace: () => timeSort(onTwo, input), 'built-in': () => timeBuiltIn(input) },
  targets: [{ against: ['built-in'], atLeast }],
});

/** Many different arrays, so that the branch predictor cannot learn one. */
async function timeSmall(sort: Sort, length: number): Promise<number> {
  const source = makeData(Float64Array, 1e6, 'uniform');
  const cut = (data: Float64Array) =>
    Array.from({ length: 1e6 / length }, (_, i) => data.subarray(i * length, (i + 1) * length));
  const expected = cut(source).map(fingerprint);
  const ms = await time({
    setup: () => cut(source.slice()),
    async run(arrays) {
      for (const data of arrays) await sort(data);
    },
    check: (_, arrays) => arrays.forEach((data, i) => checkSorted(data, expected[i]!)),
  });
  return (ms * 1000) / expected.length;
}

async function stallOfSorts(shared: boolean, counts: Counts): Promise<number> {
  const stalls: number[] = [];
  await timeSort(async (data) => stalls.push(await longestStall(() => onTwo(data))), { shared, ...counts });
  return Math.max(...stalls.slice(counts.warmUps));
}

/** Two threads that each sort a half by themselves, and merge nothing. */
function timeHalves(): Promise<number> {
  const halves = new WorkerPool<typeof import('../half-sort.js')>({
    module: new URL('../half-sort.js', import.meta.url),
    threads: 2,
  });
  const [source, data] = [makeData(Float64Array, N, 'uniform'), sharedArray(Float64Array, N)];
  return time({
    setup: () => data.set(source),
    run: () => Promise.all([0, 1].map((half) => halves.run('sortHalf', [data, half]))),
    check: () =>
      [0, N / 2].forEach((at) =>
        checkSorted(data.subarray(at, at + N / 2), fingerprint(source.subarray(at, at + N / 2))),
      ),
    ...WARM,
  });
}

/** Peak resident memory during the first large sort on started threads, over the size of the data. */
async function extraMemory(shared: boolean): Promise<number> {
  for (let i = 0; i < 2; i++) await onTwo(makeData(Float64Array, 200_000, 'uniform'));
  let extra = 0;
  const watched = async (data: TypedArray) => {
    const before = process.memoryUsage.rss();
    const look = () => (extra = Math.max(extra, process.memoryUsage.rss() - before));
    const timer = setInterval(look, 2);
    await onTwo(data);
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
    checkSorted(await onTwo(sharedArray(Float64Array, source)), expected);
    resident.push(process.memoryUsage.rss());
  }
  return resident;
}

const firstCall = (name: string, shared: boolean): Row => ({
  name,
  unit: 'ms',
  contenders: {
    millrace: () => timeSort(onTwo, { shared, ...COLD }),
    'built-in': () => timeBuiltIn({}),
    sortSync: () => timeSort(sortSync, { shared, ...COLD }),
  },
  targets: [
    { against: ['built-in'], atLeast: 7 },
    { against: ['sortSync'], atLeast: 1 },
  ],
});

function versusReleases(name: string, measure: (library: Library) => Promise<number>): Row {
  const released = RELEASES.map(
    (commit) => [commit, async () => measure(await loadRelease(commit))] as const,
  );
  return {
    name,
    unit: 'ms',
    contenders: {
      millrace: () => measure({ parallelSort, parallelArgsort }),
      ...Object.fromEntries(released),
    },
    targets: RELEASES.map((commit) => ({ against: [commit], atLeast: 1 })),
  };
}

/** The mean, as these sorts differ: threads start and code is compiled during them. */
async function timeEarlySorts({ parallelSort }: Library): Promise<number> {
  const times: number[] = [];
  const timed = async (data: TypedArray) => {
    const start = performance.now();
    await parallelSort(data, { threads: 2 });
    times.push(performance.now() - start);
  };
  await timeSort(timed, { length: N / 2, warmUps: 0, repeats: 4 });
  return (times[1]! + times[2]! + times[3]!) / 3;
}

function timeArgsort(
  { parallelArgsort }: Library,
  keys = makeData(Float64Array, 1e6, 'uniform'),
): Promise<number> {
  const sorted = keys.toSorted();
  return time({
    run: () => parallelArgsort(keys, { threads: 2 }),
    check: (order) =>
      expectEqual(
        sorted.every((key, at) => keys[order[at]!] === key),
        true,
      ),
    ...WARM,
  });
}

/** The keys are in ordinary memory. A ratio of 0.4 is an argsort that takes 2.5 times as long as the sort. */
const argsortRow = (name: string, shape: string): Row => ({
  name,
  unit: 'ms',
  contenders: {
    millrace: () => timeArgsort({ parallelSort, parallelArgsort }, makeData(Float64Array, N, shape)),
    parallelSort: () => timeSort(onTwo, { shape }),
  },
  targets: [{ against: ['parallelSort'], atLeast: 0.4 }],
});

export default [
  versusBuiltIn('10M float64', 20, {}, 'sort 10M numbers'),
  {
    name: 'the same, on a WorkerPool',
    unit: 'ms',
    contenders: {
      millrace: (pool = new WorkerPool({ threads: 2 })) =>
        timeSort((data) => parallelSort(data, { pool }), {}),
      'own threads': () => timeSort(onTwo, {}),
    },
    targets: [{ against: ['own threads'], atLeast: 0 }],
  },
  versusBuiltIn('the same, not shared', 9, { shared: false }),
  firstCall('10M float64, first call', true),
  firstCall('the same, not shared', false),
  {
    name: '10M float64, two threads',
    unit: 'ms',
    contenders: {
      millrace: () => timeSort(onTwo, {}),
      sortSync: () => timeSort(sortSync, {}),
      'two halves': timeHalves,
    },
    targets: [
      { against: ['sortSync'], atLeast: 1.6 },
      { against: ['two halves'], atLeast: 0 },
    ],
  },
  versusReleases('10M float64, against releases', ({ parallelSort }) =>
    timeSort((data) => parallelSort(data, { threads: 2 }), {}),
  ),
  versusReleases('the same, first call', ({ parallelSort }) =>
    timeSort((data) => parallelSort(data, { threads: 2 }), COLD),
  ),
  versusReleases('5M float64, second to fourth sort', timeEarlySorts),
  versusReleases('argsort of 1M float64', timeArgsort),
  argsortRow('argsort of 10M float64', 'uniform'),
  argsortRow('the same, of both signs', 'normal'),
  versusBuiltIn('10M int32', 8, { Kind: Int32Array, shape: 'random bits' }),
  versusBuiltIn('10M float32', 8, { Kind: Float32Array }),
  versusBuiltIn('10M bigint64', 8, { Kind: BigInt64Array, shape: 'random bits' }),
  ...[
    'uniform',
    'normal',
    'exponential',
    'random bits',
    'tight clusters',
    'one huge outlier',
    'few distinct',
  ].map((shape) => versusBuiltIn(`3M, ${shape}`, 10, { shape, length: 3e6, warmUps: 8 })),
  ...['sorted', 'reversed', 'nearly sorted', 'all equal', 'organ pipe'].map((shape) =>
    versusBuiltIn(`3M, ${shape}`, 1, { shape, length: 3e6, warmUps: 8 }),
  ),
  ...[1000, 100_000, 200_000].map((length) => ({
    name: `${length.toLocaleString('en')} float64`,
    unit: 'µs',
    contenders: {
      millrace: () => timeSmall(onTwo, length),
      'built-in': () => timeSmall((data) => data.sort(), length),
    },
    targets: [{ against: ['built-in'], atLeast: 1 }],
  })),
  {
    name: 'each element of 100M',
    unit: 'ns',
    contenders: {
      millrace: async () => (await timeSort(onTwo, { length: 10 * N, warmUps: 1, repeats: 1 })) / 100,
      'at 10M': async () => (await timeSort(onTwo, {})) / 10,
    },
    // What n log n allows.
    targets: [{ against: ['at 10M'], atLeast: 7 / 8 }],
  },
  alone('longest stall, 10M', 'ms', 10, () => stallOfSorts(true, WARM)),
  alone('the same, not shared', 'ms', 10, () => stallOfSorts(false, WARM)),
  alone('the same, first call', 'ms', 10, () => stallOfSorts(true, COLD)),
  alone('extra memory over the data', 'times', 1.25, () => extraMemory(true)),
  alone('the same, not shared', 'times', 2.25, () => extraMemory(false)),
  alone('memory, last over early of 200 sorts', 'times', 1.2, async () => {
    const resident = await residentOverSorts();
    return median(resident.slice(150)) / median(resident.slice(25, 75));
  }),
  alone('memory, 7 s idle over the peak', 'times', 0.9, async () => {
    const peak = Math.max(...(await residentOverSorts()));
    await sleep(7000);
    return process.memoryUsage.rss() / peak;
  }),
] satisfies Row[];
