import { fileURLToPath } from 'node:url';
import { sleep, WorkerPool } from 'millrace';
import { Piscina } from 'piscina';
import { FixedThreadPool } from 'poolifier';
import { Tinypool } from 'tinypool';
import { expectEqual, perMessage, time } from '../measure.js';
import { alone, type Row } from '../row.js';

type Run = <T>(name: string, value: unknown) => Promise<T>;

const module = new URL('../tasks.js', import.meta.url);
const two = { filename: module.href, minThreads: 2, maxThreads: 2 };

const POOLS: Record<string, () => Run> = {
  millrace: (pool = new WorkerPool({ module, threads: 2 })) =>
    ((name, value) => pool.run(name, [value])) as Run,
  piscina:
    (pool = new Piscina(two)) =>
    (name, value) =>
      pool.run(value, { name }),
  tinypool:
    (pool = new Tinypool(two)) =>
    (name, value) =>
      pool.run(value, { name }),
  poolifier: (
    pool = new FixedThreadPool(2, fileURLToPath(new URL('../poolifier-worker.js', import.meta.url))),
  ) => ((name, value) => pool.execute(value, name)) as Run,
};

/** Three threads each have code to compile, and every pool gets quicker for its first 20,000 tasks. */
const COUNTS = { warmUps: 5, repeats: 7 };

type Drive = <T>(run: (i: number) => Promise<T>, count: number) => Promise<T[]>;

const allAtOnce: Drive = (run, count) => Promise.all(Array.from({ length: count }, (_, i) => run(i)));

const oneAtATime: Drive = async (run, count) => {
  const results = [];
  for (let i = 0; i < count; i++) results.push(await run(i));
  return results;
};

function rows<T>(kind: string, make: (i: number) => T, read: (value: T) => number, headline?: string): Row[] {
  const ways = [
    ['at once', allAtOnce, 5],
    ['one at a time', oneAtATime, 2],
  ] as const;
  return ways.map(([way, drive, atLeast]) => {
    async function perTask(run: Run): Promise<number> {
      const sum = async (count: number) =>
        (await drive((i) => run<T>('identity', make(i)), count)).reduce(
          (total, value) => total + read(value),
          0,
        );
      return (await perMessage(5000, sum, COUNTS)) / 1000;
    }
    return {
      name: `${kind}, ${way}`,
      headline: headline && `${headline}, ${way}`,
      unit: 'µs',
      contenders: Object.fromEntries(
        Object.entries(POOLS).map(([name, open]) => [name, () => perTask(open())]),
      ),
      targets: [
        { against: ['piscina'], atLeast },
        { against: ['poolifier', 'tinypool'], atLeast: 1 },
      ],
    };
  });
}

function largeRow(name: string, value: ArrayLike<unknown>, count: number): Row {
  const each = async (run: Run): Promise<number> => {
    const check = (lengths: number[]): void => lengths.forEach((length) => expectEqual(length, value.length));
    return (
      (await time({
        run: () => oneAtATime(() => run<number>('lengthOf', value), count),
        check,
        warmUps: 3,
      })) / count
    );
  };
  return {
    name,
    unit: 'ms',
    contenders: { millrace: () => each(POOLS.millrace!()), piscina: () => each(POOLS.piscina!()) },
    targets: [{ against: ['piscina'], atLeast: 1 }],
  };
}

export default [
  ...rows(
    'a number',
    (i) => i,
    (i) => i,
    'pool tasks',
  ),
  ...rows('a short string', (i) => `${i} sacks of rye`, parseInt),
  ...rows(
    'a small object',
    (id) => ({ id, kind: 'job', urgent: id % 2 === 0 }),
    ({ id }) => id,
  ),
  largeRow('1 MB of bytes', new Uint8Array(1e6).fill(1), 100),
  largeRow('1 MB of text', 'x'.repeat(1e6), 50),
  largeRow(
    '1 MB of objects',
    Array.from({ length: 20_000 }, (_, id) => ({ id, name: `row number ${id}`, price: id / 3 })),
    8,
  ),
  alone('CPU used in an idle second', 'ms', 5, async () => {
    const run = POOLS.millrace!();
    await allAtOnce((i) => run('identity', i), 100);
    await sleep(1500);
    const before = process.cpuUsage();
    await sleep(1000);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  }),
] satisfies Row[];
