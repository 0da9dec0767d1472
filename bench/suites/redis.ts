import { Redis } from 'ioredis';
import { sleep } from 'millrace';
import * as current from 'millrace/redis';
import { heapUsed, MB, median } from '../../common/figures.js';
import { install, LAST_RELEASE, loadRelease } from '../large-peers.js';
import { expectEqual } from '../measure.js';
import {
  address,
  channelOn,
  jobsFrom,
  onServer,
  openBullMq,
  throughput,
  type Job,
  type Open,
} from '../redis.js';
import { alone, type Row } from '../row.js';

export const prepare = (): void => install('queues');

const openMillrace =
  ({ RedisChannel }: typeof current): Open =>
  (port, concurrency, onStart, onDone) => {
    const sender = channelOn(port, 'jobs', RedisChannel);
    void channelOn(port, 'jobs', RedisChannel).consume(
      (job, delivery) => (onStart(), void delivery.ack().then(() => onDone(job))),
      { concurrency },
    );
    return (jobs, delay) => sender.sendMany(jobs, { delay });
  };

async function latency(open: Open, port: number): Promise<number> {
  let [started, finish] = [0, (_job: Job): void => {}];
  const send = open(
    port,
    1,
    () => (started = performance.now()),
    (job) => finish(job),
  );
  const times = [];
  for (let id = 0; id < 400; id++) {
    await sleep(3);
    const [sent, finished] = [performance.now(), new Promise<Job>((resolve) => (finish = resolve))];
    await send(jobsFrom(id, 1));
    expectEqual((await finished).id, id);
    times.push(started - sent);
  }
  return median(times.slice(100));
}

/** Consumes a backlog of a million. Returns the time and the heap after each tenth. */
async function drainBacklog(port: number): Promise<[ms: number, heap: number][]> {
  const channel = channelOn(port);
  for (let first = 0; first < 1e6; first += 1e4) await channel.sendMany(jobsFrom(first, 1e4));
  await channel.seal();
  const tenths: [number, number][] = [];
  let [count, start] = [0, performance.now()];
  await channel.consume(
    ({ id }) => {
      expectEqual(id, count++);
      if (count % 1e5 !== 0) return;
      tenths.push([performance.now() - start, heapUsed()]);
      start = performance.now();
    },
    { concurrency: 100 },
  );
  expectEqual(count, 1e6);
  return tenths;
}

/** The server's time in scripts and reads while a consumer with a short lease sits idle beside `delayed` messages. */
async function idleCost(port: number, delayed: number): Promise<number> {
  const client = new Redis(address(port));
  const channel = new current.RedisChannel<Job>(client, `${delayed} delayed`, { lease: 60 });
  for (let first = 0; first < delayed; first += 1e4)
    await channel.sendMany(jobsFrom(first, 1e4), { delay: 1e7 });
  void channel.consume(() => {});
  await sleep(200);
  await client.config('RESETSTAT');
  await sleep(2000);
  const counts = [
    ...(await client.info('commandstats')).matchAll(/_(?:evalsha|xread):calls=\d+,usec=(\d+)/g),
  ];
  expectEqual((await channel.health()).delayed, delayed);
  await channel.disconnect();
  return counts.reduce((sum, [, micros]) => sum + Number(micros), 0);
}

const row = (
  name: string,
  unit: string,
  atLeast: number,
  measure: (open: Open, port: number) => Promise<number>,
  headline?: string,
): Row => ({
  name,
  headline,
  unit,
  contenders: {
    millrace: onServer((port) => measure(openMillrace(current), port)),
    BullMQ: onServer((port) => measure(openBullMq, port)),
    [LAST_RELEASE]: onServer(async (port) =>
      measure(openMillrace(await loadRelease(LAST_RELEASE, 'redis')), port),
    ),
  },
  targets: [
    { against: ['BullMQ'], atLeast },
    { against: [LAST_RELEASE], atLeast: 1 },
  ],
});

export default [
  row(
    'a message, concurrency 100',
    'µs',
    5,
    (open, port) => throughput(open, port, 100, 20_000),
    'Redis, 100 handlers',
  ),
  row('a message, concurrency 10', 'µs', 3, (open, port) => throughput(open, port, 10, 10_000)),
  row(
    'a message, concurrency 1',
    'µs',
    1.5,
    (open, port) => throughput(open, port, 1, 3000),
    'Redis, one handler',
  ),
  row('a message delayed 10 ms, concurrency 100', 'µs', 3, (open, port) =>
    throughput(open, port, 100, 10_000, 10),
  ),
  row('from send to handler, when idle', 'ms', 1, latency),
  alone(
    'server time when idle with 1M delayed, over none',
    'times',
    1.5,
    onServer(async (port) => (await idleCost(port, 1e6)) / (await idleCost(port, 0))),
  ),
  alone(
    'time with 900,000 waiting, over 100,000',
    'times',
    1.2,
    onServer(async (port) => {
      const tenths = await drainBacklog(port);
      return tenths[1]![0] / tenths[9]![0];
    }),
  ),
  alone(
    'heap growth over a backlog of 1M',
    'MB',
    5,
    onServer(async (port) => {
      const tenths = await drainBacklog(port);
      return (tenths[9]![1] - tenths[0]![1]) / MB;
    }),
  ),
] satisfies Row[];
