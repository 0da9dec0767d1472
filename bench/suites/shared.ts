import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { SharedChannel, type CodecName } from 'millrace';
import { MB } from '../../common/figures.js';
import { expectEqual, perMessage } from '../measure.js';
import type { Contender, Row } from '../row.js';
import type { Message, Mode } from '../shared-worker.js';

const COUNT = 256 * 800;
const CAPACITY = 1024;

function start(mode: Mode, count: number, ...channels: SharedChannel[]): Worker {
  const workerData = { mode, count, handles: channels.map(({ handle }) => handle) };
  return new Worker(new URL('../shared-worker.js', import.meta.url), { workerData });
}

const sumFrom = async (worker: Worker) => (await once(worker, 'message'))[0] as number;

const overPort = (make: (i: number) => Message) => () => {
  const worker = start('port', COUNT);
  const messages = Array.from({ length: COUNT }, (_, i) => make(i));
  return perMessage(COUNT, () => {
    for (const message of messages) worker.postMessage(message);
    return sumFrom(worker);
  });
};

const overChannel = (codec: CodecName, make: (i: number) => Message) => () => {
  const ch = new SharedChannel(CAPACITY, { codec });
  const worker = start('each', COUNT, ch);
  const messages = Array.from({ length: COUNT }, (_, i) => make(i));
  return perMessage(COUNT, async () => {
    const sum = sumFrom(worker);
    for (let i = 0; i < COUNT; i++) await ch.send(messages[i]);
    return sum;
  });
};

const number = (i: number) => i;
const text = (i: number) => `${i} `.padEnd(100, 'x');
const object = (id: number) => ({ id, kind: 'job', urgent: id % 2 === 0 });

const row = (
  name: string,
  atLeast: number,
  millrace: Contender,
  postMessage: Contender,
  headline?: string,
): Row => ({
  name,
  headline,
  unit: 'ns',
  contenders: { millrace, postMessage },
  targets: [{ against: ['postMessage'], atLeast }],
});

function inBatches(count = 10 * COUNT) {
  const ch = new SharedChannel(CAPACITY, { codec: 'float64' });
  const worker = start('batches', count, ch);
  const values = new Array(256).fill(0);
  return perMessage(count, async () => {
    const sum = sumFrom(worker);
    for (let first = 0; first < count; first += 256) {
      for (let i = 0; i < 256; i++) values[i] = first + i;
      await ch.sendMany(values);
    }
    return sum;
  });
}

function portBatches(count = 10 * COUNT) {
  const worker = start('portBatches', count);
  const values = new Float64Array(256);
  return perMessage(count, () => {
    for (let first = 0; first < count; first += 256) {
      for (let i = 0; i < 256; i++) values[i] = first + i;
      worker.postMessage(values);
    }
    return sumFrom(worker);
  });
}

const roundTrips = (ask: (i: number) => Promise<number>) =>
  perMessage(5000, async (count) => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += await ask(i);
    return sum;
  });

const channelRoundTrips = (capacity: number) => () => {
  const open = () => new SharedChannel<number>(capacity, { codec: 'float64' });
  const [there, back] = [open(), open()];
  start('echo', 0, there, back);
  return roundTrips((i) => there.send(i).then(() => back.receive()));
};

function portRoundTrips() {
  let answer: (value: number) => void;
  const worker = start('portEcho', 0).on('message', (value) => answer(value));
  return roundTrips((i) => {
    worker.postMessage(i);
    return new Promise<number>((resolve) => (answer = resolve));
  });
}

async function growthWithSlowConsumer(count = 8 * COUNT) {
  const ch = new SharedChannel(CAPACITY, { codec: 'string' });
  const sum = sumFrom(start('slow', count, ch));
  let before = 0;
  for (let i = 0; i < count; i++) {
    if (i === count / 2) before = process.memoryUsage.rss();
    await ch.send(text(i));
  }
  const growth = process.memoryUsage.rss() - before;
  expectEqual(await sum, (count * (count - 1)) / 2);
  return growth / MB;
}

export default [
  row('numbers, one at a time', 4, overChannel('float64', number), overPort(number), 'numbers to a thread'),
  row('numbers in batches of 256', 1, inBatches, portBatches, 'numbers to a thread, in batches'),
  row('100-byte strings', 1.5, overChannel('string', text), overPort(text)),
  row('small objects as json', 1, overChannel('json', object), overPort(object)),
  row('round trip', 1, channelRoundTrips(1), portRoundTrips),
  row('round trip, capacity 0', 1, channelRoundTrips(0), portRoundTrips),
  {
    name: 'memory growth behind a slow consumer',
    unit: 'MB',
    contenders: { millrace: growthWithSlowConsumer },
    targets: [{ atMost: 10 }],
  },
] satisfies Row[];
