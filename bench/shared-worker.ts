// The far end of the shared-channel benchmarks: adds up `count` messages and posts the sum, again and again.
import { parentPort, workerData } from 'node:worker_threads';
import { SharedChannel, sleep, type SharedChannelHandle } from 'millrace';

export type Message = number | string | { id: number };
export type Mode = keyof typeof modes;

const { mode, count, handles } = workerData as {
  mode: Mode;
  count: number;
  handles: SharedChannelHandle<Message>[];
};
const [input, output] = handles.map((handle) => SharedChannel.from(handle)) as [
  SharedChannel<Message>,
  SharedChannel<Message>,
];
const port = parentPort!;

const numberIn = (message: Message): number =>
  typeof message === 'object' ? message.id : typeof message === 'string' ? parseInt(message) : message;

let sum = 0;
let seen = 0;
function add(message: Message): void {
  sum += numberIn(message);
  if (++seen < count) return;
  port.postMessage(sum);
  sum = seen = 0;
}

const modes = {
  port: () => void port.on('message', add),
  portBatches: () =>
    void port.on('message', (values: Float64Array) => {
      for (const message of values) add(message);
    }),
  portEcho: () => void port.on('message', (message) => port.postMessage(message)),
  async each() {
    for (;;) add(await input.receive());
  },
  async batches() {
    for (;;) for (const message of await input.receiveMany(256)) add(message);
  },
  async echo() {
    for (;;) await output.send(await input.receive());
  },
  async slow() {
    for (;;) {
      (await input.receiveMany(256)).forEach(add);
      await sleep(1);
    }
  },
};
await modes[mode]();
