import * as millrace from 'millrace';
import type * as testing from 'millrace/testing';
import { LAST_RELEASE, loadRelease } from '../large-peers.js';
import { expectEqual, perMessage, time } from '../measure.js';
import { alone, type Row } from '../row.js';

type Library = typeof millrace;
type Testing = typeof testing;

const RUNS = 1000;

/** Loaded on demand, so that a contender can do without it. */
const loadTesting = (): Promise<Testing> => import('millrace/testing');

/** Three tasks take turns at a lock, sleep in it, and report on a channel. */
async function smallTest({ Mutex, Channel, WaitGroup, sleep }: Library): Promise<void> {
  const [lock, reports, group] = [new Mutex(), new Channel<number>(), new WaitGroup()];
  for (const id of [1, 2, 3])
    void group.go(() => lock.withLock(() => sleep(id)).then(() => reports.send(id)));
  expectEqual((await reports.receive()) + (await reports.receive()) + (await reports.receive()), 6);
  await group.wait();
}

/** Each call adds 1 to an account. If `isShared`, two of them have one account, and one of those starts later. */
async function deposits(sim: testing.Sim, calls: number, isShared: boolean): Promise<void> {
  const rows = new Map<number, number>();
  const db = sim.wrap({
    get: (id: number) => rows.get(id) ?? 0,
    set: (id: number, n: number) => void rows.set(id, n),
  });
  async function deposit(call: number): Promise<void> {
    const isSecond = isShared && call === calls - 1;
    if (isSecond) await db.get(-1).then(() => db.get(-2));
    const id = isSecond ? 0 : call;
    await db.set(id, (await db.get(id)) + 1);
  }
  await Promise.all(Array.from({ length: calls }, (_, call) => deposit(call)));
  expectEqual(rows.get(0), isShared ? 2 : 1);
}

/** Microseconds for each run. `runAll` must call the function that it is given at the end of each of `RUNS` runs. */
async function perRun(runAll: (onEnd: () => void) => Promise<void>): Promise<number> {
  async function run(): Promise<number> {
    let ended = 0;
    await runAll(() => ended++);
    return ended;
  }
  return ((await time({ run, check: (ended) => expectEqual(ended, RUNS) })) * 1000) / RUNS;
}

async function pass({ Channel, go }: Library, count: number): Promise<number> {
  const channel = new Channel<number>();
  void go(async () => {
    for (let i = 0; i < count; i++) await channel.send(i);
  });
  let sum = 0;
  for (let i = 0; i < count; i++) sum += await channel.receive();
  return sum;
}

/** Each task of a group waits for a lock. */
async function contend({ TaskGroup, Mutex }: Library, count: number): Promise<number> {
  let sum = 0;
  for (let first = 0; first < count; first += 100) {
    const [group, lock] = [new TaskGroup(), new Mutex()];
    for (let i = first; i < first + 100; i++) group.go(() => lock.withLock(() => (sum += i)));
    await group.wait();
  }
  return sum;
}

/** The same work on this build and on the last release. `load` imports the matching `millrace/testing`. */
function besideRelease(
  name: string,
  unit: string,
  work: (library: Library, load: () => Promise<Testing>) => Promise<number>,
  atMost?: number,
): Row {
  return {
    name,
    unit,
    contenders: {
      millrace: () => work(millrace, loadTesting),
      [LAST_RELEASE]: async () =>
        work(await loadRelease(LAST_RELEASE), () => loadRelease<Testing>(LAST_RELEASE, 'testing')),
    },
    targets: [{ against: [LAST_RELEASE], atLeast: 1 }, ...(atMost ? [{ atMost }] : [])],
  };
}

export default [
  alone('a run of a small test with wrapped calls, in explore', 'µs', 1000, async () => {
    const { explore } = await loadTesting();
    return perRun((onEnd) => explore((sim) => deposits(sim, 3, false).then(onEnd), { runs: RUNS }));
  }),
  alone('finding and shrinking a lost update among 50 calls', 'ms', 10_000, async () => {
    const { explore } = await loadTesting();
    return time({
      run: () => explore((sim) => deposits(sim, 50, true)).catch(({ message }: Error) => message),
      check: (message) => expectEqual(/This run has 1 departure/.test(message ?? ''), true),
      warmUps: 0,
      repeats: 1,
    });
  }),
  besideRelease(
    'a run of a small test with locks, in explore',
    'µs',
    async (library, load) => {
      const { explore } = await load();
      return perRun((onEnd) => explore(() => smallTest(library).then(onEnd), { runs: RUNS }));
    },
    1000,
  ),
  besideRelease(
    'the same, each in a call of simulate',
    'µs',
    async (library, load) => {
      const { simulate } = await load();
      return perRun(async (onEnd) => {
        for (let seed = 0; seed < RUNS; seed++)
          await simulate(() => smallTest(library).then(onEnd), { seed });
      });
    },
    1000,
  ),
  besideRelease(
    'a message in a seeded call of simulate',
    'ns',
    async (library, load) => {
      const { simulate } = await load();
      return perMessage(20_000, (count) => simulate(() => pass(library, count), { seed: 1 }));
    },
    50_000,
  ),
  besideRelease('a real message, with millrace/testing loaded', 'ns', async (library, load) => {
    await load();
    return perMessage(1e6, (count) => pass(library, count));
  }),
  besideRelease('a real task of a group, at a lock', 'ns', (library) =>
    perMessage(1e5, (count) => contend(library, count)),
  ),
  {
    name: 'a real message, after a simulation',
    unit: 'ns',
    contenders: {
      async millrace() {
        await (await loadTesting()).simulate(() => smallTest(millrace));
        return perMessage(1e6, (count) => pass(millrace, count));
      },
      'no simulation': () => perMessage(1e6, (count) => pass(millrace, count)),
    },
    targets: [{ against: ['no simulation'], atLeast: 0 }],
  },
] satisfies Row[];
