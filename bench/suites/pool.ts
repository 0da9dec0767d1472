import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { sleep, WorkerPool, type PoolOptions } from 'millrace';
import { Piscina } from 'piscina';
import { FixedThreadPool } from 'poolifier';
import { Tinypool } from 'tinypool';
import { median } from '../../common/figures.js';
import { LAST_RELEASE, loadRelease } from '../large-peers.js';
import { expectEqual, time } from '../measure.js';
import { alone, type Row } from '../row.js';

type Run = (name: string, value: unknown) => Promise<unknown>;

const module = new URL('../tasks.js', import.meta.url);
const two = { filename: module.href, minThreads: 2, maxThreads: 2 };

/** Minified, with no file of the library's beside it, so that its threads are plain workers. */
const loadBundle = (): Promise<{ WorkerPool: typeof WorkerPool }> =>
  import(new URL('../../bundled/millrace.js', import.meta.url).href);

function ours(options?: PoolOptions, Pool = WorkerPool): Run {
  const pool = new Pool({ module, threads: 2, ...options });
  return (name, value) => pool.run(name, [value]);
}

const POOLS = {
  millrace: ours,
  [LAST_RELEASE]: async () => ours({}, (await loadRelease(LAST_RELEASE)).WorkerPool),
  piscina:
    (pool = new Piscina(two)): Run =>
    (name, value) =>
      pool.run(value, { name }),
  poolifier:
    (pool = new FixedThreadPool(2, fileURLToPath(new URL('../poolifier-worker.js', import.meta.url)))): Run =>
    (name, value) =>
      pool.execute(value, name),
  tinypool:
    (pool = new Tinypool(two)): Run =>
    (name, value) =>
      pool.run(value, { name }),
};

type Peer = Exclude<keyof typeof POOLS, 'millrace'>;
type Drive = (run: (i: number) => Promise<unknown>, count: number) => Promise<unknown[]>;

const listOf = <T>(length: number, make: (i: number) => T): T[] => Array.from({ length }, (_, i) => make(i));

const allAtOnce: Drive = (run, count) => Promise.all(listOf(count, run));

const oneAtATime: Drive = async (run, count) => {
  const results = [];
  for (let i = 0; i < count; i++) results.push(await run(i));
  return results;
};

interface Kind {
  name: string;
  /** Returns the argument of each call. */
  make(): (i: number) => unknown;
  /** How many calls are timed together. */
  count: number;
  /** The target against piscina, with all calls at once. */
  atLeast: number;
  headline?: string;
}

const small = (name: string, atLeast: number, each: (i: number) => unknown, headline?: string): Kind => ({
  name,
  make: () => each,
  count: 5000,
  atLeast,
  ...(headline && { headline }),
});

/** One value for every call, since making it would take longer than sending it. */
const large = (name: string, count: number, make: () => unknown, more?: Partial<Kind>): Kind => ({
  name,
  make:
    (value = make()) =>
    () =>
      value,
  count,
  atLeast: 1,
  ...more,
});

/** Parsed, so that their strings are flat, as those from a file or a socket are. */
const parsed = (value: unknown): unknown => JSON.parse(JSON.stringify(value));
const text = (length: number) => () => parsed('x'.repeat(length));
const bytes = (length: number) => () => new Uint8Array(length).fill(1);
const rows = (length: number) => () =>
  parsed(listOf(length, (id) => ({ id, name: `row ${id}`, price: id / 3 })));

const KINDS = [
  small('a number', 5, (i) => i),
  small('a small object', 5, (id) => ({ id, kind: 'job', urgent: id % 2 === 0 }), 'pool, a small object'),
  small('an object with a Date', 3, (id) => ({ id, at: new Date(id) })),
  small('a typed array of 48 bytes', 3, (i) => new Float64Array(6).fill(i)),
  small('a Map of three', 2, (i) => new Map(Object.entries({ id: i, kind: 'job', size: 3 }))),
  large('an Error', 2000, () => new RangeError('too far')),
  large('a shared array', 2000, () => new Int32Array(new SharedArrayBuffer(800)), {
    headline: 'pool, a shared array',
  }),
  { ...small('a new shared array', 1, () => new Int32Array(new SharedArrayBuffer(800))), count: 2000 },
  large('3 kB of text', 5000, text(3000), { atLeast: 2 }),
  large('100 kB of text', 200, text(1e5)),
  large('1 MB of text', 20, text(1e6)),
  large('4 MB of text', 6, text(4e6)),
  large('3 kB of bytes', 5000, bytes(3000), { atLeast: 2 }),
  // Each of these is over 100 MB at a time. Less would be timed with a collection in some repeats, and none in others.
  large('100 kB of bytes', 1200, bytes(1e5)),
  large('300 kB of bytes', 400, bytes(3e5)),
  large('1 MB of bytes', 120, bytes(1e6)),
  large('2 MB of bytes', 60, bytes(2e6)),
  large('8 MB of bytes', 16, bytes(8e6)),
  large('200 rows', 300, rows(200), { headline: 'pool, 200 rows' }),
  large('20,000 rows', 4, rows(20_000)),
  large('1,000 sentences', 100, () =>
    parsed(listOf(1000, (i) => `sack number ${i} was weighed at the mill`)),
  ),
];

/** Three threads each have code to compile, and every pool gets quicker for its first 20,000 small tasks. */
const COUNTS = { warmUps: 5, repeats: 7 };

async function microsecondsEach(
  run: Run,
  drive: Drive,
  { make, count }: Kind,
  counts = COUNTS,
): Promise<number> {
  const argument = make();
  const check = (results: unknown[]): void => {
    for (const i of [0, count >> 1, count - 1]) expectEqual(isDeepStrictEqual(results[i], argument(i)), true);
  };
  const echoAll = () => drive((i) => run('identity', argument(i)), count);
  return (1000 * (await time({ run: echoAll, check, ...counts }))) / count;
}

const contenders = (
  names: (keyof typeof POOLS)[],
  measure: (run: Run) => Promise<number>,
): Row['contenders'] =>
  Object.fromEntries(names.map((name) => [name, async () => measure(await POOLS[name]())]));

function echoRow(kind: Kind, way: string, drive: Drive, atLeast: number, others: Peer[]): Row {
  return {
    name: `${kind.name}, ${way}`,
    headline: drive === allAtOnce ? kind.headline : undefined,
    unit: 'µs',
    contenders: contenders(['millrace', 'piscina', LAST_RELEASE, ...others], (run) =>
      microsecondsEach(run, drive, kind),
    ),
    targets: [
      { against: ['piscina'], atLeast },
      ...(others.length > 0 ? [{ against: others, atLeast: 1 }] : []),
    ],
  };
}

/** A pool's threads have started and have each run one task, and no code is compiled yet. */
function firstCallsRow(kind: Kind): Row {
  const measure = async (run: Run): Promise<number> => {
    await Promise.all([run('identity', 0), run('identity', 1)]);
    await sleep(200);
    return microsecondsEach(run, allAtOnce, { ...kind, count: 20_000 }, { warmUps: 0, repeats: 1 });
  };
  return {
    name: `${kind.name}, the first 20,000 at once`,
    unit: 'µs',
    contenders: contenders(['millrace', 'piscina', LAST_RELEASE], measure),
    targets: [{ against: ['piscina'], atLeast: 4 }],
  };
}

/** The peer is millrace itself, so level is 1x, less the noise. */
const bundledRow = (kind: Kind): Row => ({
  name: `${kind.name}, at once, in a bundle`,
  unit: 'µs',
  contenders: {
    millrace: async () => microsecondsEach(ours({}, (await loadBundle()).WorkerPool), allAtOnce, kind),
    unbundled: () => microsecondsEach(ours(), allAtOnce, kind),
  },
  targets: [{ against: ['unbundled'], atLeast: 0.85 }],
});

async function nanosecondsAnAwait(run: Run): Promise<number> {
  const times = [];
  for (let i = 0; i < 9; i++) times.push((await run('timeAwaits', 300_000)) as number);
  return median(times);
}

const awaitRow = (name: string, options?: PoolOptions): Row => ({
  name,
  unit: 'ns',
  contenders: {
    millrace: () => nanosecondsAnAwait(ours(options)),
    piscina: () => nanosecondsAnAwait(POOLS.piscina()),
  },
  targets: [{ against: ['piscina'], atLeast: 0.85 }],
});

export default [
  ...KINDS.map((kind, i) =>
    echoRow(kind, 'at once', allAtOnce, kind.atLeast, i < 2 ? ['poolifier', 'tinypool'] : ['poolifier']),
  ),
  ...KINDS.map((kind) => echoRow(kind, 'one at a time', oneAtATime, Math.min(kind.atLeast, 2), [])),
  ...KINDS.slice(0, 2).map(firstCallsRow),
  ...KINDS.filter(({ name }) => /^(a small object|a shared array|100 kB of bytes)$/.test(name)).map(
    bundledRow,
  ),
  awaitRow('an await within a task'),
  awaitRow('the same, where the module handles uncaught errors', { init: { task: 'failOnAnyError' } }),
  alone('CPU used in an idle second', 'ms', 5, async () => {
    const run = ours();
    await allAtOnce((i) => run('identity', i), 100);
    await sleep(1500);
    const before = process.cpuUsage();
    await sleep(1000);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  }),
] satisfies Row[];
