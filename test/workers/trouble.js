// Tasks that go wrong in ways that a pool must survive.
import { AsyncResource } from 'node:async_hooks';
import { spawnSync } from 'node:child_process';
import { pbkdf2, randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { promisify } from 'node:util';
import { threadId } from 'node:worker_threads';
import { gzip } from 'node:zlib';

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

export const logAndWait = (gate) => (console.log('waiting'), wait(gate));
export const mainFile = () => process.argv[1];

export function blockNatively(folder, mutex) {
  mutex?.lockSync();
  const script = 'touch blocked; while [ -e blocked ] && [ ! -e released ]; do sleep 0.02; done';
  spawnSync('sh', ['-c', script], { cwd: folder });
}

/** Each is under way until the gate opens, and none shows in `process.getActiveResourcesInfo()` as a timer does. */
const WORK = {
  zlib: (gate) => repeatUntilOpen(gate, () => promisify(gzip)(randomBytes(1e5))),
  crypto: (gate) => repeatUntilOpen(gate, () => promisify(pbkdf2)('password', 'salt', 1e4, 32, 'sha256')),
  atomics: (gate) => Atomics.waitAsync(gate, 1, 0).value,
  signal: (_, signal) => new Promise((resolve) => signal.addEventListener('abort', resolve)),
  channel: (_, channel) => channel.next(),
};

async function repeatUntilOpen(gate, step) {
  while (Atomics.load(gate, 1) === 0) await step();
}

export async function work(way, gate, source) {
  const working = WORK[way](gate, source);
  arrive(gate);
  await working;
  return threadId;
}

export function feedAfterWork(way, gate, channel) {
  void work(way, gate).then(() => channel.send('fed'));
}

const neverCalled = [];
/** Its promise stays reachable, and nothing will ever settle it. */
export const waitInVain = (gate) => (arrive(gate), new Promise((resolve) => neverCalled.push(resolve)));
/** It could finish, but has an error of its own thrown. */
export const throwAndWait = (way, gate) => (THROWERS[way](), wait(gate));
export const rethrowUncaught = () =>
  void process.on('uncaughtException', (error) => {
    throw error;
  });

function failedRequest() {
  const error = new Error('request failed');
  class Socket {
    port = 80;
    pending = Promise.resolve();
    onData = () => {};
  }
  error.response = {
    status: 404,
    body: Buffer.from('gone'),
    at: new Date(5),
    config: { retries: 2, transform() {}, hooks: [() => {}, 'last'], key: Symbol() },
    headers: new Map([
      ['age', 1],
      ['get', () => {}],
    ]),
    tags: new Set(['a', () => {}, error]),
    socket: new Socket(),
    inner: Object.assign(new RangeError('inner'), { code: 'E_INNER' }),
    error,
    get broken() {
      return fail();
    },
  };
  return error;
}

function chain(depth) {
  Error.stackTraceLimit = 1;
  let error = new Error('root');
  while (depth-- > 0) error = Object.assign(new Error('wrapped', { cause: error }), { code: 'E_WRAPPED' });
  return error;
}

const ODD = {
  noText: () => ({ stack: { toString: 1 }, message: { toString: 1 }, toString: 1 }),
  symbol: () => Symbol('odd'),
  revoked() {
    const { proxy, revoke } = Proxy.revocable({}, {});
    return (revoke(), proxy);
  },
  badGetters: () => Object.defineProperties(new Error(), { name: { get: fail }, message: { get: fail } }),
};

function raise(value) {
  throw value;
}

export const failRequest = () => raise(failedRequest());
export const closeWithFailedRequest = (channel) => channel.close(failedRequest());
export const throwObject = () => raise({ status: 500, retry() {} });
export const throwChain = (depth) => raise(chain(depth));
export const throwChainLater = (depth) => (setTimeout(throwChain, 0, depth), never());
export const closeWithChain = (channel, depth) => channel.close(chain(depth));
export const throwOdd = (kind) => raise(ODD[kind]());
export const throwOddLater = (kind, waits) => (setTimeout(throwOdd, 0, kind), waits && never());

/** The thread dies while it reads the next Date among a call's arguments. */
export function dieOnDate() {
  globalThis.Date = function () {
    for (process.exit(1); ;);
  };
}

const watched = [];
export const watch = ({ buffer }) => void watched.push(new WeakRef(buffer));
export async function countUncollected() {
  await new Promise(setImmediate);
  globalThis.gc();
  return watched.filter((ref) => ref.deref()).length;
}
