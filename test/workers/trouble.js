// Tasks that go wrong in ways that a pool must survive.
import { AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { threadId } from 'node:worker_threads';

export const id = () => threadId;
export const echo = (value) => value;
export const exit = () => process.exit(1);
export const never = () => new Promise(() => {});

const arrive = (gate) => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0));

/** Says that it has started, and waits for `gate[1]` with a timer running, as a task that does I/O would. */
export async function wait(gate) {
  const timer = setInterval(() => {}, 1000);
  arrive(gate);
  await Atomics.waitAsync(gate, 1, 0).value;
  clearInterval(timer);
  return threadId;
}

export function block(gate) {
  arrive(gate);
  Atomics.wait(gate, 1, 0);
  return threadId;
}

export function blockThenExit(gate) {
  block(gate);
  exit();
}

export async function* silence(gate) {
  yield 1;
  await wait(gate);
}

export const lock = (mutex) => mutex.lock();
export const mark = (marks) => void Atomics.add(marks, 0, 1);

const fail = () => {
  throw new Error('boom');
};

const emitter = new EventEmitter();
const callbacks = [];
const callBack = () => callbacks.splice(0).forEach((callback) => callback());
let moduleTimer;

/** What an earlier task sets up for later ones. */
export const startEmitter = () => void setInterval(() => emitter.emit('tick'), 1);
export function startBatch() {
  const look = () => (callbacks.length > 0 ? callBack() : setTimeout(look, 1));
  look();
}
export const rethrowRejections = () => void process.on('unhandledRejection', (reason) => fail(reason));
export const startModuleTimer = () => void (moduleTimer ??= setInterval(callBack, 1));

const THROWERS = {
  microtask: () => queueMicrotask(fail),
  tick: () => process.nextTick(fail),
  timer: () => setTimeout(fail),
  rejection: () => void Promise.resolve().then(fail),
  port: (port) => port.once('message', fail),
  signal: (signal) => (signal.aborted ? setTimeout(fail) : signal.addEventListener('abort', fail)),
  listener: () => emitter.once('tick', fail),
  callback: () => callbacks.push(fail),
};

/** Has an error thrown in the named way, and never ends. */
export const throwBy = (way, source) => (THROWERS[way](source), never());

/** Ends at once, and has an error thrown in the named way once another task has reached the gate. */
export function leave(way, gate) {
  const timer = setInterval(() => gate[0] === 1 && (clearInterval(timer), THROWERS[way]()), 1);
}

const same = new Error('boom');
const throwSame = () => {
  throw same;
};
let asLeftover;
export const keepContext = () => void (asLeftover = AsyncResource.bind(() => process.nextTick(throwSame)));

/** One error is thrown for the task that kept its context, and straight afterwards for this one. */
export const throwSameTwice = (gate) => (asLeftover(), process.nextTick(throwSame), wait(gate));

let handled = 0;
export const handleErrors = () => void process.on('uncaughtException', () => handled++);
export const throwAndCount = () => (
  setTimeout(fail),
  new Promise((end) => setTimeout(() => end(handled), 1))
);

/** Whether promises are being followed, which is what makes an `await` dear. */
export async function isTracked() {
  const { executionAsyncId } = await import('node:async_hooks');
  return executionAsyncId() !== 0;
}

export async function logAround(n) {
  console.log(`start ${n}`);
  await new Promise(setImmediate);
  void Promise.resolve().then(() => console.error(`end ${n}`));
  return n;
}

export function logLines(count, channel) {
  for (let n = 0; n < count; n++) console.log(n);
  channel?.sendSync('done');
}

export async function logEveryWay() {
  process.stdout.write('6869', 'hex');
  process.stdout.write(Buffer.from(' there '));
  await new Promise((done) => process.stdout.write('é\n', done));
  process.stdout.write(1);
}

export const logLater = (gate) => void wait(gate).then(() => console.log('later'));

export function freeze() {
  for (const { prototype } of [Object, Array, Error, Map]) Object.freeze(prototype);
}

export function throwWith(fields) {
  throw Object.assign(new Error('failed'), fields, { cause: fields });
}
