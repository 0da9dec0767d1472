// The far end of the shared-channel benchmarks: adds up `count` messages and posts the sum, again and again.
import { parentPort, workerData } from 'node:worker_threads';
import { SharedChannel, sleep } from 'millrace';

const { mode, count, handles } = workerData;
const [input, output] = handles.map((handle) => SharedChannel.from(handle));

const numberIn = (message) =>
  typeof message === 'object' ? message.id : typeof message === 'string' ? parseInt(message) : message;

let sum = 0;
let seen = 0;
function add(message) {
  sum += numberIn(message);
  if (++seen < count) return;
  parentPort.postMessage(sum);
  sum = seen = 0;
}

const modes = {
  port: () => parentPort.on('message', add),
  portEcho: () => parentPort.on('message', (message) => parentPort.postMessage(message)),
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
