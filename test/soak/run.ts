// npm run soak -- [--seconds N] [--seed N]
//
// Runs every part of the library at once, under aborts, timeouts and killed threads. The seed fixes each
// activity's choices; how threads interleave is up to the machine.
import { parseArgs } from 'node:util';
import type { Worker } from 'node:worker_threads';
import { sleep, WorkerPool } from 'millrace';
import { seeded } from '../../common/data.js';
import { heapUsed, MB, median } from '../../common/figures.js';
import { activities, type Activity, type Setting } from './activities.js';
import { Ledger } from './ledger.js';
import { printed } from './printed.js';
import type * as Tasks from './tasks.js';

/** A round that takes this long is hung. */
const HUNG_MS = 30_000;
/** With the pause between rounds, this bounds the load by count as well as by time. */
const MAX_ROUNDS_PER_SECOND = 100;
/** Memory takes a minute or so to reach its level, so a shorter run only reports it. */
const MIN_JUDGED_SECONDS = 120;
const MAX_GROWTH = 1.2;

const { values } = parseArgs({
  options: { seconds: { type: 'string', default: '60' }, seed: { type: 'string', default: '1' } },
});
const [seconds, seed] = [Number(values.seconds), Number(values.seed)];
if (!(seconds > 0 && seconds <= 86_400 && Number.isInteger(seed))) {
  throw new RangeError('--seconds must be above 0 and at most 86400, and --seed an integer');
}

const deadline = performance.now() + 1000 * seconds;
const module = new URL('tasks.js', import.meta.url);
const pool = new WorkerPool<typeof Tasks>({ module, threads: 4 });
const sharingPool = new WorkerPool<typeof Tasks>({
  module,
  threads: 2,
  tasksPerThread: 4,
  recycleAfter: 500,
  init: { task: 'prepare' },
});

async function unlessHung(name: string, work?: () => Promise<unknown>) {
  const watchdog = setTimeout(() => {
    console.error(`${name} hung`, pool.stats, sharingPool.stats);
    process.exit(1);
  }, HUNG_MS);
  await work?.();
  clearTimeout(watchdog);
}

async function repeat(name: string, round: () => Promise<unknown>) {
  for (let n = 0; n < seconds * MAX_ROUNDS_PER_SECOND && performance.now() < deadline; n++) {
    await unlessHung(name, round);
    await sleep(1000 / MAX_ROUNDS_PER_SECOND);
  }
}

async function drive([name, activity]: [string, (setting: Setting) => Activity], index: number) {
  const ledger = new Ledger();
  const { round, finish } = activity({ random: seeded(1000 * seed + index), ledger, pool, sharingPool });
  await repeat(name, round);
  await unlessHung(name, finish);
  return [name, ledger.totals] as const;
}

const threads = new Set<Worker>();
process.on('worker', (worker) => threads.add(worker.once('exit', () => threads.delete(worker))));
const random = seeded(seed);
let killed = 0;
async function killOne() {
  await sleep(random() * 1000);
  if ((await [...threads][Math.floor(random() * threads.size)]?.terminate()) !== undefined) killed++;
}

const samples: Record<'heap' | 'resident', number>[] = [];
async function sample() {
  await sleep((1000 * seconds) / 90);
  samples.push({ heap: heapUsed() / MB, resident: process.memoryUsage.rss() / MB });
}

const [results] = await Promise.all([
  Promise.all(Object.entries(activities).map(drive)),
  repeat('the killer', killOne),
  (async () => {
    while (performance.now() < deadline) await sample();
  })(),
]);
await unlessHung('pool.close', () => Promise.all([pool.close(), sharingPool.close()]));

console.table(Object.fromEntries(results));
console.log(
  `${killed} threads killed from outside; ${pool.stats.failed} pool tasks failed or were cancelled; none hung; tasks printed ${printed.lines} lines`,
);
let sound = results.every(([, { accepted, lost, doubled }]) => accepted > 0 && lost === 0 && doubled === 0);
for (const kind of ['heap', 'resident'] as const) {
  const third = (n: number) => samples.slice((n * samples.length) / 3, ((n + 1) * samples.length) / 3);
  const trend = [0, 1, 2].map((n) => median(third(n).map((each) => each[kind])));
  console.log(`${kind} memory, median of each third: ${trend.map((size) => size.toFixed(0)).join(', ')} MB`);
  if (seconds >= MIN_JUDGED_SECONDS && trend[2]! > MAX_GROWTH * trend[1]!) sound = false;
}
console.log(sound ? 'the soak passed' : 'the soak FAILED');
process.exitCode = sound ? 0 : 1;
