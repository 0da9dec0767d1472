import nodeguy from '@nodeguy/channel';
import { channel as thingChannel } from '@thi.ng/csp';
import { Mutex as AsyncMutex } from 'async-mutex';
import medium from 'medium';
import { after, Channel, Mutex, select } from 'millrace';
import { Chan, recv, Select } from 'ts-chan';
import { seeded } from '../../common/data.js';
import { inGo } from '../go.js';
import { heapUsed, MB, median } from '../../common/figures.js';
import { expectEqual, perMessage } from '../measure.js';
import type { Row } from '../row.js';

/** Its own types describe another shape than it exports. */
const NodeguyChannel = nodeguy as unknown as {
  (): { push(value: number): Promise<unknown>; shift(): unknown };
  select(cases: unknown[]): Promise<{ value(): number }>;
};

type Send = (value: number) => unknown;
type Open<R> = () => [send: Send, receive: () => Promise<R>, read?: (received: R) => number];

const COUNT = 400_000;
/** For peers that take a macrotask a message. */
const SLOW_COUNT = 20_000;

async function produce(send: Send, count: number, first = 0, step = 1) {
  for (let i = first; i < count; i += step) await send(i);
}

/** `open` returns a new channel's send and receive, and how to read what receive returns. */
const stream =
  <R>(open: Open<R>, count = COUNT) =>
  () =>
    perMessage(count, async () => {
      const [send, receive, read = (value: R) => value as number] = open();
      const producer = produce(send, count);
      let sum = 0;
      for (let i = 0; i < count; i++) sum += read(await receive());
      await producer;
      return sum;
    });

const streams = (capacity: number) => {
  const tsChan =
    (unsafe: boolean): Open<IteratorResult<number>> =>
    () => {
      const ch = new Chan<number>(capacity).setUnsafe(unsafe);
      return [(value) => ch.send(value), () => ch.recv(), ({ value }) => value];
    };
  return {
    millrace: stream(() => {
      const ch = new Channel<number>(capacity);
      return [(value) => ch.send(value), () => ch.receive()];
    }),
    medium: stream(() => {
      const ch = capacity > 0 ? medium.chan(capacity) : medium.chan();
      return [(value) => medium.put(ch, value), () => medium.take(ch)];
    }),
    'ts-chan': stream(tsChan(false), SLOW_COUNT),
    'ts-chan unsafe': stream(tsChan(true)),
    Go: inGo(String(capacity)),
  };
};

const four = <C>(make: () => C) => Array.from({ length: 4 }, make);

const tsChanSelect = (unsafe: boolean, count: number) => () =>
  perMessage(count, async () => {
    const channels = four(() => new Chan<number>().setUnsafe(unsafe));
    channels.forEach((ch, i) => produce((value) => ch.send(value), count, i, 4));
    const selector = new Select(channels.map((ch) => recv(ch))).setUnsafe(unsafe);
    let sum = 0;
    for (let i = 0; i < count; i++) sum += selector.recv(selector.cases[await selector.wait()]!).value!;
    return sum;
  });

/** 100 tasks take turns, each yielding while it holds the lock. */
const contend = <Held>(lock: () => Promise<Held>, unlock: (held: Held) => void) =>
  perMessage(COUNT / 2, async (count) => {
    let next = 0;
    let sum = 0;
    const task = async () => {
      for (let i = 0; i < count / 100; i++) {
        const held = await lock();
        const mine = next;
        await undefined;
        next = mine + 1;
        sum += mine;
        unlock(held);
      }
    };
    await Promise.all(Array.from({ length: 100 }, task));
    return sum;
  });

async function abortWaiters(count: number) {
  const random = seeded(count);
  const ch = new Channel();
  const controllers = Array.from({ length: count }, () => new AbortController());
  let aborted = 0;
  const waits = controllers.map(({ signal }) => ch.receive({ signal }).catch(() => aborted++));
  const shuffled = controllers.map((each) => [random(), each] as const).sort((a, b) => a[0] - b[0]);
  globalThis.gc!();
  const start = performance.now();
  for (const [, controller] of shuffled) controller.abort('stop');
  await Promise.all(waits);
  expectEqual(aborted, count);
  return performance.now() - start;
}

export default [
  {
    name: 'a message, capacity 128',
    headline: 'buffered channel',
    unit: 'ns',
    contenders: {
      ...streams(128),
      '@thi.ng/csp': stream(() => {
        const ch = thingChannel<number>(128);
        return [(value) => ch.write(value), () => ch.read()];
      }),
    },
    targets: [
      { against: ['@thi.ng/csp', 'medium', 'ts-chan unsafe'], atLeast: 1 },
      { against: ['ts-chan'], atLeast: 10 },
    ],
  },
  {
    name: 'a message, capacity 0',
    headline: 'unbuffered channel',
    unit: 'ns',
    contenders: streams(0),
    targets: [
      { against: ['medium', 'ts-chan unsafe'], atLeast: 1 },
      { against: ['Go'], atLeast: 1 },
      { against: ['ts-chan'], atLeast: 10 },
    ],
  },
  {
    name: 'a timer’s lateness beside a busy channel',
    unit: 'ms',
    contenders: {
      async millrace() {
        const [ping, pong] = [new Channel<number>(), new Channel<number>()];
        const relay = async (from: Channel<number>, to: Channel<number>) => {
          for await (const value of from) await to.send(value + 1);
        };
        void Promise.all([relay(ping, pong), relay(pong, ping), ping.send(0)]);
        const lateness = [];
        while (lateness.length < 200) {
          const start = performance.now();
          await new Promise((resolve) => setTimeout(resolve, 10));
          lateness.push(performance.now() - start - 10);
        }
        return lateness.sort((a, b) => a - b)[197];
      },
    },
    targets: [{ atMost: 10 }],
  },
  {
    name: 'select over four channels',
    headline: 'select over four channels',
    unit: 'ns',
    contenders: {
      millrace: () =>
        perMessage(COUNT, async (count) => {
          const channels = four(() => new Channel<number>());
          channels.forEach((ch, i) => produce((value) => ch.send(value), count, i, 4));
          const [a, b, c, d] = channels;
          let sum = 0;
          for (let i = 0; i < count; i++) sum += (await select({ a, b, c, d })).value!;
          return sum;
        }),
      'ts-chan': tsChanSelect(false, SLOW_COUNT),
      'ts-chan unsafe': tsChanSelect(true, COUNT),
      '@nodeguy/channel': () =>
        perMessage(SLOW_COUNT / 10, async (count) => {
          const channels = four(() => NodeguyChannel());
          channels.forEach((ch, i) => produce((value) => ch.push(value), count, i, 4));
          let sum = 0;
          for (let i = 0; i < count; i++)
            sum += (await NodeguyChannel.select(channels.map((ch) => ch.shift()))).value();
          return sum;
        }),
      Go: inGo('select'),
    },
    targets: [
      { against: ['ts-chan', 'ts-chan unsafe', '@nodeguy/channel'], atLeast: 2 },
      { against: ['Go'], atLeast: 1 / 1.5 },
    ],
  },
  {
    name: 'a message in batches of 256',
    headline: 'channel, in batches',
    unit: 'ns',
    contenders: {
      millrace: () =>
        perMessage(256 * 16_000, async (count) => {
          const ch = new Channel<number>(1024);
          const values = new Array(256).fill(0);
          const sendFrom = (first: number) => {
            for (let i = 0; i < 256; i++) values[i] = first + i;
            return ch.sendMany(values);
          };
          void produce(sendFrom, count, 0, 256).then(() => ch.close());
          let sum = 0;
          for (let got; (got = await ch.receiveMany(256)).length > 0;) sum += got.reduce((a, b) => a + b);
          return sum;
        }),
      Go: inGo('batches'),
    },
    targets: [{ against: ['Go'], atLeast: 0 }],
  },
  {
    name: 'a Mutex among 100 tasks',
    unit: 'ns',
    contenders: {
      millrace: (mutex = new Mutex()) =>
        contend(
          () => mutex.lock(),
          () => mutex.unlock(),
        ),
      'async-mutex': (mutex = new AsyncMutex()) =>
        contend(
          () => mutex.acquire(),
          (release) => release(),
        ),
    },
    targets: [{ against: ['async-mutex'], atLeast: 2 }],
  },
  {
    name: 'heap growth over 1M selects',
    unit: 'MB',
    contenders: {
      async millrace() {
        const [busy, idle] = [new Channel(), new Channel()];
        const before = heapUsed();
        for (let i = 0; i < 1e6; i++) {
          const picked = select({ busy, idle, late: after(60_000) });
          busy.trySend(i);
          expectEqual((await picked).value, i);
        }
        const growth = heapUsed() - before;
        expectEqual(idle.trySend(0), false);
        return growth / MB;
      },
    },
    targets: [{ atMost: 5 }],
  },
  {
    name: 'aborting 100,000 waiters, over 10,000',
    unit: 'times',
    contenders: {
      async millrace() {
        const ratios = [];
        await abortWaiters(10_000);
        for (let i = 0; i < 3; i++) ratios.push((await abortWaiters(100_000)) / (await abortWaiters(10_000)));
        return median(ratios);
      },
    },
    targets: [{ atMost: 15 }],
  },
] satisfies Row[];
