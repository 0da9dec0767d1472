// Across threads. On one thread, test/sync runs these as it runs their namesakes.
import {
  select,
  SharedChannel,
  SharedMutex,
  SharedSemaphore,
  SharedWaitGroup,
  ThreadError,
  TimeoutError,
} from 'millrace';
import { expect, test } from 'vitest';
import { collect, isPending, range } from '../support/helpers.js';
import { makeGate, makePool } from './support.js';

const words = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

test('a mutex excludes blocking and awaiting threads, and a group counts them', async () => {
  const [pool, mutex, group, total] = [
    makePool({ threads: 3 }),
    new SharedMutex(),
    new SharedWaitGroup(),
    words(1),
  ];
  group.add(3);
  const tasks = range(3).map((i) => pool.run('increment', [{ mutex, group, total }, 3000, i > 0]));
  for (let i = 0; i < 3000; i++) await mutex.withLock(() => total[0]++);
  await group.wait();
  expect([total[0], mutex.locked, group.count]).toEqual([12_000, false, 0]);
  await Promise.all(tasks);
});

test('a semaphore never lets in more than it has', async () => {
  const [pool, tokens, inside] = [makePool({ threads: 3 }), new SharedSemaphore(3), words(1)];
  const peaks = await Promise.all([1, 2, 3].map((n) => pool.run('crowd', [tokens, inside, n])));
  expect([Math.max(...peaks), tokens.available]).toEqual([3, 3]);
});

test('what a dead thread held is released, and the next holder can tell', async () => {
  const [pool, mutex, tokens, gate] = [makePool(), new SharedMutex(), new SharedSemaphore(3), makeGate()];
  await tokens.acquire(1);
  const dying = expect(pool.run('dieHolding', [mutex, tokens, gate.words])).rejects.toThrow(ThreadError);
  await gate.reached();
  expect(() => mutex.lockSync({ timeout: 1 })).toThrow(TimeoutError);
  const locking = mutex.lock();
  expect([await isPending(locking), tokens.available]).toEqual([true, 0]);
  gate.open();
  await Promise.all([locking, dying]);
  expect([mutex.abandoned, tokens.abandoned, tokens.available]).toEqual([true, true, 2]);
  mutex.unlock();
  expect(SharedMutex.from(mutex.handle).abandoned).toBe(false);
  expect(() => SharedMutex.from(tokens.handle)).toThrow(TypeError);
});

test('a rendezvous send resolves only once another thread has the value', async () => {
  const [pool, channel, gate] = [makePool(), new SharedChannel(0), makeGate()];
  const taken = pool.run('receiveAfter', [gate.words, channel]);
  await gate.reached();
  await expect(channel.send('withdrawn', { timeout: 1 })).rejects.toThrow(TimeoutError);
  const sending = channel.send('kept');
  expect([await isPending(sending), channel.length]).toEqual([true, 0]);
  gate.open();
  await sending;
  expect(await taken).toBe('kept');
});

test('selects on both sides of two rendezvous channels take exactly one case each', async () => {
  const pool = makePool({ threads: 2 });
  const channels = range(2).map(() => new SharedChannel(0, { codec: 'int32' }));
  const takers = range(2).map(() => pool.run('selectAll', [channels]));
  const sentOn = [];
  for (const n of range(2000)) sentOn.push((await select(channels.map((each) => each.sending(n)))).case);
  channels.forEach((each) => each.close());
  const taken = (await Promise.all(takers)).flat().sort(([a], [b]) => a - b);
  expect(taken).toEqual(sentOn.map((index, n) => [n, index]));
});

test('every way of sending through a rendezvous delivers once', async () => {
  const [pool, channel] = [makePool({ threads: 2 }), new SharedChannel(0, { codec: 'int32' })];
  const sent = Promise.all(range(2).map((first) => pool.run('produce', [channel, first, 2, 1000])));
  const [got] = await Promise.all([collect(channel), sent.finally(() => channel.close())]);
  expect(got.sort((a, b) => a - b)).toEqual(range(2000));
});

test('once a waiter on another thread has waited a millisecond, a newcomer goes behind it', async () => {
  const [pool, mutex, gate] = [makePool(), new SharedMutex(), makeGate()];
  await mutex.lock();
  const waiter = pool.run('waitInLine', [mutex, gate.words]);
  await gate.reached();
  Atomics.wait(gate.words, 1, 0, 3);
  mutex.unlock();
  // Its thread is blocked, so it has not taken the lock.
  expect([mutex.locked, mutex.tryLock()]).toEqual([false, false]);
  gate.open();
  await waiter;
  expect(mutex.tryLock()).toBe(true);
});

test.each(['gives up', 'dies'])('a waiter that %s loses its place in line at once', async (fate) => {
  const [pool, mutex, gate, controller] = [makePool(), new SharedMutex(), makeGate(), new AbortController()];
  const { signal } = controller;
  await mutex.lock();
  const waiter =
    fate === 'dies'
      ? pool.run('waitInLine', [mutex, gate.words], { signal })
      : SharedMutex.from(mutex.handle).lock({ signal });
  if (fate === 'dies') await gate.reached();
  Atomics.wait(gate.words, 1, 0, 3);
  controller.abort('stop');
  await expect(waiter).rejects.toBe('stop');
  await pool.close();
  mutex.unlock();
  expect(mutex.tryLock()).toBe(true);
});

test.each([
  [SharedMutex, 'lockSync', 'tryLock', 'unlock'],
  [SharedSemaphore, 'acquireSync', 'tryAcquire', 'release'],
])('a blocking call that times out leaves the queue: %o', (Kind, block, attempt, release) => {
  const lock = Kind === SharedMutex ? new Kind() : new Kind(1);
  lock[block]();
  // Through another handle, which waits as another thread would, and for long enough to go first.
  const args = Kind === SharedMutex ? [{ timeout: 3 }] : [1, { timeout: 3 }];
  expect(() => Kind.from(lock.handle)[block](...args)).toThrow(TimeoutError);
  lock[release]();
  expect(lock[attempt]()).toBe(true);
});
