import { threadId } from 'node:worker_threads';
import { parallelSort, select, SharedChannel, sleep, ThreadError, TimeoutError, transfer } from 'millrace';
import { makeData, seeded } from '../../build/common/data.js';

export const notATask = 1;
export const echo = (value) => value;
export const id = () => threadId;
export const exit = (code) => process.exit(code);
export const uncloneable = () => ({ fn() {} });
export const raise = (value) => Promise.reject(value);

/** Says that it has started, then blocks until `gate[1]` is set. */
export function hold(gate, value) {
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  Atomics.wait(gate, 1, 0);
  return value;
}

export const holdJob = ({ id, gate }) => (gate ? hold(gate, id) : id);

export function fail(kind) {
  class LookupError extends RangeError {
    name = 'LookupError';
  }
  const error = new LookupError('not found', {
    cause: new AggregateError([new TypeError('inner')], 'all failed'),
  });
  throw kind === 'dom'
    ? new DOMException('gone', 'AbortError')
    : Object.assign(error, { code: 'E_LOOKUP', key: [1n], fn() {}, self: error });
}

export function exhaust() {
  for (const hoard = []; ;) hoard.push(new Array(1e5).fill(0.5));
}

export function throwLater() {
  setTimeout(() => {
    throw new Error('between tasks');
  });
}

export function tickLater(gate) {
  setTimeout(() => hold(gate), 5);
}

let kept;
export function double(bytes) {
  kept = bytes.map((byte) => 2 * byte);
  return transfer({ nested: kept }, [kept.buffer]);
}
export const keptLength = () => kept.length;

export async function sortInside(length) {
  const data = await parallelSort(makeData(Float64Array, length, 'normal'));
  return data.every((value, i) => i === 0 || data[i - 1] <= value);
}

export async function relay({ input, outputs }) {
  const [output] = outputs.values();
  for await (const value of input) await output.send(value);
  output.close();
  return new SharedChannel(1, { name: 'made in a task' });
}

export const closeWith = (channel, gate) => (
  gate && hold(gate),
  channel.close(Object.assign(new RangeError(`from ${threadId}`), { code: 'E_DONE' }))
);

export function flood(channel, sender, crashAfter) {
  for (let n = 0; ; n++) {
    if (n === crashAfter) process.exit(3);
    channel.sendSync(`${sender}:${n}:`.padEnd(20 + ((n * 7919) % 3000), String(n % 10)));
  }
}

export async function sendUntilClosed(channel, first) {
  let sent = 0;
  try {
    for (; ; sent++) await channel.send(first + sent);
  } catch (error) {
    if (error.code !== 'ERR_CHANNEL_CLOSED') throw error;
    return sent;
  }
}

/** Runs `call` with a signal that aborts at once, so that only a ready call happens. */
function hastily(call) {
  const controller = new AbortController();
  const result = call({ signal: controller.signal });
  controller.abort('hasty');
  return result.then(
    (value) => ({ value }),
    (reason) => (reason === 'hasty' ? undefined : Promise.reject(reason)),
  );
}

/** Sends first, first + step, ... by every way there is. */
export async function produce(channel, first, step, count) {
  const random = seeded(first + 1);
  const idle = new SharedChannel(1, { codec: 'int32' });
  for (let n = 0; n < count;) {
    const value = first + n * step;
    const way = random();
    if (way < 0.01) {
      if (await hastily((options) => channel.send(value, options))) n++;
    } else if (way < 0.05) {
      if (channel.trySend(value)) n++;
    } else if (way < 0.1) {
      const values = Array.from({ length: Math.min(9, count - n) }, (_, i) => value + i * step);
      await channel.sendMany(values);
      n += values.length;
    } else {
      if (way < 0.2) await select([idle, channel.sending(value)]);
      else if (way < 0.4) await channel.send(value);
      else channel.sendSync(value);
      n++;
    }
  }
}

/** Receives until the channel is drained, by every way there is. */
export async function consume(channel, seed) {
  const random = seeded(seed);
  const got = [];
  try {
    for (;;) {
      const way = random();
      const one = (received) => received && !received.done && got.push(received.value);
      if (way < 0.01) one(await hastily((options) => channel.receive(options)));
      else if (way < 0.05) one(channel.tryReceive());
      else if (way < 0.1) got.push(...(await channel.receiveMany(9)));
      else if (way < 0.2) one(await select([channel, null]));
      else if (way < 0.4) got.push(await channel.receive());
      else got.push(channel.receiveSync());
    }
  } catch (error) {
    if (error.code !== 'ERR_CHANNEL_CLOSED') throw error;
    return got;
  }
}

export const nap = (ms, value) => sleep(ms).then(() => value);

export function print(lines) {
  for (let i = 0; i < lines; i++) console.log('line');
}

export async function increment({ mutex, group, total }, count, blocks) {
  for (let i = 0; i < count; i++) {
    if (blocks) mutex.withLockSync(() => total[0]++);
    else await mutex.withLock(() => total[0]++);
  }
  group.done();
}

/** Gives the most tokens that it saw held at once. */
export function crowd(tokens, inside, n) {
  let peak = 0;
  for (let i = 0; i < 2000; i++) {
    tokens.withPermitsSync(n, () => {
      peak = Math.max(peak, Atomics.add(inside, 0, n) + n);
      Atomics.sub(inside, 0, n);
    });
  }
  return peak;
}

export function dieHolding(mutex, tokens, gate) {
  mutex.lockSync();
  tokens.acquireSync(2);
  process.exit(hold(gate, 1));
}

export function waitInLine(mutex, gate) {
  const done = mutex.withLock(() => {});
  return hold(gate, done);
}

export const receiveAfter = (gate, channel) => hold(gate, channel).receiveSync();
export const receive = (channel) => channel.receive();
export const send = (channel, value) => channel.send(value);

export async function selectAll(channels) {
  const taken = [];
  while (channels.some(Boolean)) {
    const picked = await select(channels);
    if (picked.done) channels[picked.case] = null;
    else taken.push([picked.value, picked.case]);
  }
  return taken;
}

/** Counts in `marks[0]` what it has yielded, and sets `marks[1]` when it has cleaned up. */
export function* count(limit, marks) {
  try {
    for (let n = 0; n < limit; n++) yield (marks[0]++, n);
  } finally {
    marks[1] = 1;
  }
}

export async function* failAfter(values) {
  yield* values;
  throw new RangeError('ran dry');
}

export function spin({ signals: [signal] }, gate) {
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  while (!signal.aborted);
  return signal.reason;
}

let setting;
export const remember = (value) => void (setting = value);
export const recall = () => setting;
export const environment = () => [process.env.GRAIN, process.execArgv];

/** Returns a channel, and feeds it once `go` is closed. */
export function feedLater(go) {
  const channel = new SharedChannel(1);
  void go
    .next()
    .then(() => channel.sendMany([1, 2, 3]))
    .then(() => channel.close());
  return channel;
}

let fuse;
export const leaveRejection = () =>
  void new Promise((light) => (fuse = light)).then(() => Promise.reject(new Error('left behind')));
export const outliveRejection = () => (fuse(), sleep(1).then(() => 'innocent'));

export function logAndHang(gate) {
  for (let i = 0; i < 3; i++) console.log(`step ${i}`);
  hold(gate);
}

export const describeBuffer = (bytes) => [bytes.toString(), bytes.buffer.byteLength];
export const slices = (size) => [0, size].map((at) => Buffer.alloc(3 * size, 'rye').subarray(at, at + size));

/** `transfer` within a larger result. With `isLate`, its buffer is met before it is. */
export function nestTransfer(isLate) {
  kept = Buffer.alloc(3, 'rye');
  return { first: isLate && kept, timed: transfer({ kept }, [kept.buffer]) };
}

export function* lengths(...buffers) {
  for (const { byteLength } of buffers) yield byteLength;
}

export async function classesHold(channel, error) {
  const thrown = await Promise.allSettled([channel.receive({ timeout: 0 }), error.receive()]);
  const [late, closed] = thrown.map(({ reason }) => reason);
  return [channel instanceof SharedChannel, late instanceof TimeoutError, closed instanceof ThreadError];
}

export const waitOnOwnChannel = () => new SharedChannel(0).receive();
export const addAt = (array, index, signal) => (Atomics.add(array, index, 1), signal?.aborted);

const reused = {};
export function reuse(moves) {
  reused.bytes = new Uint8Array(3);
  return moves ? transfer(reused, [reused.bytes.buffer]) : reused;
}
