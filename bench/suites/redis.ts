// Each contender starts a redis-server of its own on this machine, with no persistence.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { Redis } from 'ioredis';
import { sleep } from 'millrace';
import { RedisChannel } from 'millrace/redis';
import { install, load } from '../large-peers.js';
import { heapUsed, MB, median } from '../../common/figures.js';
import { expectEqual, perMessage } from '../measure.js';
import { alone, type Contender, type Row } from '../row.js';

export const prepare = (): void => install('queues');

interface Job {
  id: number;
  kind: string;
}

/** `onDone` is called with each job once it has been acknowledged. */
type Open = (
  port: number,
  concurrency: number,
  onStart: () => void,
  onDone: (job: Job) => void,
) => (jobs: Job[], delay?: number) => Promise<unknown>;

interface BullMq {
  Queue: new (
    name: string,
    options: object,
  ) => {
    addBulk(jobs: object[]): Promise<unknown>;
    add(name: string, data: Job, options: object): Promise<unknown>;
  };
  Worker: new (
    name: string,
    handle: () => Promise<void>,
    options: object,
  ) => { on(event: 'completed', listener: (job: { data: Job }) => void): void };
}

const address = (port: number) => ({ host: '127.0.0.1', port });
const channelOn = (port: number) => new RedisChannel<Job>(new Redis(address(port)), 'jobs');

const QUEUES: Record<string, Open> = {
  millrace(port, concurrency, onStart, onDone) {
    const sender = channelOn(port);
    void channelOn(port).consume(
      (job, delivery) => (onStart(), void delivery.ack().then(() => onDone(job))),
      { concurrency },
    );
    return (jobs, delay) => sender.sendMany(jobs, { delay });
  },
  BullMQ(port, concurrency, onStart, onDone) {
    const { Queue, Worker } = load<BullMq>('queues', 'bullmq');
    const connection = address(port);
    const queue = new Queue('jobs', { connection });
    new Worker('jobs', async () => onStart(), { connection, concurrency }).on('completed', ({ data }) =>
      onDone(data),
    );
    return (jobs, delay = 0) => {
      const opts = { removeOnComplete: true, delay };
      return jobs.length === 1
        ? queue.add('job', jobs[0]!, opts)
        : queue.addBulk(jobs.map((data) => ({ name: 'job', data, opts })));
    };
  },
};

const onServer =
  (measure: (port: number) => Promise<number>): Contender =>
  async () => {
    if (spawnSync('redis-server', ['--version']).status !== 0) return undefined;
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address() as AddressInfo;
    await new Promise((resolve) => probe.close(resolve));
    const server = spawn('redis-server', ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '']);
    process.on('exit', () => server.kill('SIGKILL'));
    await new Promise<void>((resolve) =>
      server.stdout.on('data', (text) => `${text}`.includes('Ready to accept') && resolve()),
    );
    return measure(port);
  };

const jobsFrom = (first: number, length: number): Job[] =>
  Array.from({ length }, (_, i) => ({ id: first + i, kind: 'email' }));

async function throughput(
  open: Open,
  port: number,
  concurrency: number,
  count: number,
  delay?: number,
): Promise<number> {
  let [sum, left, finish] = [0, 0, (): void => {}];
  const send = open(
    port,
    concurrency,
    () => {},
    ({ id }) => ((sum += id), --left === 0 && finish()),
  );
  const round = async (): Promise<number> => {
    [sum, left] = [0, count];
    const finished = new Promise<void>((resolve) => (finish = resolve));
    for (let first = 0; first < count; first += 500) await send(jobsFrom(first, 500), delay);
    await finished;
    return sum;
  };
  return (await perMessage(count, round, { repeats: 3 })) / 1000;
}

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

/** Consumes a backlog of a million. Gives the time and the heap after each tenth. */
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
  const channel = new RedisChannel<Job>(client, `${delayed} delayed`, { lease: 60 });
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
  contenders: Object.fromEntries(
    Object.entries(QUEUES).map(([queue, open]) => [queue, onServer((port) => measure(open, port))]),
  ),
  targets: [{ against: ['BullMQ'], atLeast }],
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
