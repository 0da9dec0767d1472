import { Channel, go, Mutex, sleep, WaitGroup } from 'millrace';
import { expectEqual, perMessage, time } from '../measure.js';
import { alone, type Row } from '../row.js';

const RUNS = 1000;

/** Loaded on demand, so that one contender can do without it. */
const testing = () => import('millrace/testing');

/** Three tasks take turns at a lock, sleep in it, and report on a channel. */
async function smallTest(): Promise<void> {
  const [lock, reports, group] = [new Mutex(), new Channel<number>(), new WaitGroup()];
  for (const id of [1, 2, 3])
    void group.go(() => lock.withLock(() => sleep(id)).then(() => reports.send(id)));
  expectEqual((await reports.receive()) + (await reports.receive()) + (await reports.receive()), 6);
  await group.wait();
}

/** Microseconds for each run. `runAll` must call the test that it is given `RUNS` times. */
async function perRun(runAll: (test: () => Promise<void>) => Promise<void>): Promise<number> {
  async function run(): Promise<number> {
    let ended = 0;
    await runAll(() => smallTest().then(() => void ended++));
    return ended;
  }
  return ((await time({ run, check: (ended) => expectEqual(ended, RUNS) })) * 1000) / RUNS;
}

async function pass(count: number): Promise<number> {
  const channel = new Channel<number>();
  void go(async () => {
    for (let i = 0; i < count; i++) await channel.send(i);
  });
  let sum = 0;
  for (let i = 0; i < count; i++) sum += await channel.receive();
  return sum;
}

const outside = (name: string, atLeast: number, before: () => Promise<unknown>): Row => ({
  name,
  unit: 'ns',
  contenders: {
    millrace: () => before().then(() => perMessage(1e6, pass)),
    'not loaded': () => perMessage(1e6, pass),
  },
  targets: [{ against: ['not loaded'], atLeast }],
});

export default [
  alone('a run of a small test, in explore', 'µs', 1000, async () => {
    const { explore } = await testing();
    return perRun((test) => explore(test, { runs: RUNS }));
  }),
  alone('the same, each in a call of simulate', 'µs', 1000, async () => {
    const { simulate } = await testing();
    return perRun(async (test) => {
      for (let seed = 0; seed < RUNS; seed++) await simulate(test, { seed });
    });
  }),
  alone('a message in a seeded run', 'ns', 50_000, async () => {
    const { simulate } = await testing();
    return perMessage(20_000, (count) => simulate(() => pass(count), { seed: 1 }));
  }),
  outside('a real message, with millrace/testing loaded', 0.97, testing),
  outside('a real message, after a simulation', 0, async () => (await testing()).simulate(smallTest)),
] satisfies Row[];
