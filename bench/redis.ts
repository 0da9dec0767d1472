// What the Redis suites share. Each contender starts a server of its own on this machine, with no persistence.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { Redis } from 'ioredis';
import { RedisChannel } from 'millrace/redis';
import { load } from './large-peers.js';
import { perMessage } from './measure.js';
import type { Contender } from './row.js';

export interface Job {
  id: number;
  kind: string;
}

/** `onDone` is called with each job once it has been acknowledged. */
export type Open = (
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
    setMaxListeners(count: number): unknown;
    addBulk(jobs: object[]): Promise<unknown>;
    add(
      name: string,
      data: Job,
      options: object,
    ): Promise<{ waitUntilFinished(events: object): Promise<number> }>;
  };
  QueueEvents: new (name: string, options: object) => { waitUntilReady(): Promise<unknown> };
  Worker: new (
    name: string,
    handle: (job: { data: Job }) => Promise<unknown>,
    options: object,
  ) => { on(event: 'completed', listener: (job: { data: Job }) => void): void };
}

const PROGRAM = process.env.REDIS_SERVER ?? 'redis-server';

export const loadBullMq = (): BullMq => load<BullMq>('queues', 'bullmq');
export const address = (port: number) => ({ host: '127.0.0.1', port });
export const channelOn = (port: number, name = 'jobs', Kind = RedisChannel): RedisChannel<Job> =>
  new Kind<Job>(new Redis(address(port)), name);

export const openBullMq: Open = (port, concurrency, onStart, onDone) => {
  const { Queue, Worker } = loadBullMq();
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
};

export const onServer =
  (measure: (port: number) => Promise<number>): Contender =>
  async () => {
    if (spawnSync(PROGRAM, ['--version']).status !== 0) return undefined;
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address() as AddressInfo;
    await new Promise((resolve) => probe.close(resolve));
    const server = spawn(PROGRAM, ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '']);
    process.on('exit', () => server.kill('SIGKILL'));
    await new Promise<void>((resolve) =>
      server.stdout.on('data', (text) => `${text}`.includes('Ready to accept') && resolve()),
    );
    return measure(port);
  };

export const jobsFrom = (first: number, length: number): Job[] =>
  Array.from({ length }, (_, i) => ({ id: first + i, kind: 'email' }));

/** Microseconds for each of `count` messages, from its send to its acknowledgement. */
export async function throughput(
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
