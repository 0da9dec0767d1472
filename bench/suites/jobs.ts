// Keys and results on Redis.
import { install } from '../large-peers.js';
import { expectEqual, perMessage } from '../measure.js';
import {
  address,
  channelOn,
  jobsFrom,
  loadBullMq,
  onServer,
  openBullMq,
  throughput,
  type Open,
} from '../redis.js';
import { alone, type Row } from '../row.js';

export const prepare = (): void => install('queues');

/** Sends the jobs to `keyCount` keys in turn, and checks that each key's arrive in order. */
const openKeyed =
  (keyCount: number, name = `${keyCount} keys`): Open =>
  (port, concurrency, onStart, onDone) => {
    const [sender, nextOf] = [channelOn(port, name), new Map<string, number>()];
    let sent = 0;
    void channelOn(port, name).consume(
      (job, delivery) => {
        const next = nextOf.get(delivery.key!) ?? 0;
        expectEqual(job.kind, `${next}`);
        nextOf.set(delivery.key!, next + 1);
        onStart();
        void delivery.ack().then(() => onDone(job));
      },
      { concurrency, retryDelay: false },
    );
    return (jobs) =>
      Promise.all(
        jobs.map(({ id }) =>
          sender.send({ id, kind: `${Math.floor(sent / keyCount)}` }, { key: `key ${sent++ % keyCount}` }),
        ),
      );
  };

/** Stores 200,000 messages over the keys, and then drains them. Ten keys keep at most ten handlers busy. */
async function backlogCost(port: number, keyCount: number): Promise<number> {
  const [count, channel, start] = [200_000, channelOn(port, `${keyCount} keys`), performance.now()];
  for (let first = 0; first < count; first += 500)
    await Promise.all(
      jobsFrom(first, 500).map((job) => channel.send(job, { key: `key ${job.id % keyCount}` })),
    );
  await channel.seal();
  let sum = 0;
  await channel.consume(({ id }) => void (sum += id), { concurrency: 10 });
  expectEqual(sum, (count * (count - 1)) / 2);
  return performance.now() - start;
}

/** The cost of one key's messages, on a channel where another key's first message is stuck with `backlog` behind it. */
async function costBeside(port: number, backlog: number): Promise<number> {
  const channel = channelOn(port, `${backlog} waiting`);
  await channel.sendMany(jobsFrom(0, 1), { key: 'stuck' });
  const inbox = channel.deliveries();
  await inbox.receive();
  inbox.close();
  for (let first = 0; first < backlog; first += 1e4)
    await channel.sendMany(jobsFrom(first, 1e4), { key: 'stuck' });
  const cost = await throughput(openKeyed(1, channel.name), port, 10, 3000);
  expectEqual((await channel.stats()).waiting, backlog);
  return cost;
}

/** Starts a worker that returns each job's id. The function that it returns submits a job and waits for that. */
type OpenCaller = (port: number, concurrency: number) => Promise<(id: number) => Promise<unknown>>;

const CALLERS: Record<string, OpenCaller> = {
  async millrace(port, concurrency) {
    const caller = channelOn(port);
    void channelOn(port).consume(async ({ id }) => id, { concurrency });
    return async (id) => caller.result((await caller.submit({ id, kind: 'email' })).id);
  },
  async BullMQ(port, concurrency) {
    const [{ Queue, QueueEvents, Worker }, connection] = [loadBullMq(), address(port)];
    const [queue, events] = [new Queue('jobs', { connection }), new QueueEvents('jobs', { connection })];
    new Worker('jobs', async ({ data }) => data.id, { connection, concurrency });
    queue.setMaxListeners(0); // Each waiter adds one, and the warnings would cost it time.
    await events.waitUntilReady();
    const options = { removeOnComplete: { age: 3600 } };
    return async (id) => (await queue.add('job', { id, kind: 'email' }, options)).waitUntilFinished(events);
  },
};

function roundTrips(callers: number, count: number): Row {
  async function measure(open: OpenCaller, port: number): Promise<number> {
    const call = await open(port, callers);
    const round = async (): Promise<number> => {
      let [next, sum] = [0, 0];
      const loop = async (): Promise<void> => {
        while (next < count) {
          const result = (await call(next++)) as number;
          sum += result;
        }
      };
      await Promise.all(Array.from({ length: callers }, loop));
      return sum;
    };
    return (await perMessage(count, round, { repeats: 3 })) / 1000;
  }
  return {
    name: `from submit to result, ${callers === 1 ? 'one caller' : `${callers} callers`}`,
    unit: 'µs',
    contenders: Object.fromEntries(
      Object.entries(CALLERS).map(([name, open]) => [name, onServer((port) => measure(open, port))]),
    ),
    targets: [{ against: ['BullMQ'], atLeast: 1.5 }],
  };
}

export default [
  {
    name: 'a message, 1,000 keys, concurrency 100',
    unit: 'µs',
    contenders: {
      millrace: onServer((port) => throughput(openKeyed(1000), port, 100, 20_000)),
      'BullMQ, no keys': onServer((port) => throughput(openBullMq, port, 100, 20_000)),
    },
    targets: [{ against: ['BullMQ, no keys'], atLeast: 3 }],
  },
  alone(
    'time beside 1M of another key, over none',
    'times',
    1.2,
    onServer(async (port) => {
      await costBeside(port, 1e4); // To warm up.
      return (await costBeside(port, 1e6)) / (await costBeside(port, 0));
    }),
  ),
  alone(
    'time with 100,000 keys, over 10',
    'times',
    1.2,
    onServer(async (port) => (await backlogCost(port, 1e5)) / (await backlogCost(port, 10))),
  ),
  roundTrips(1, 1500),
  roundTrips(100, 10_000),
] satisfies Row[];
