// Promises and signals of any make, as cases and as options.
import { Channel, select, trackWaits, Mutex } from 'millrace';
import { expect, test } from 'vitest';
import { flush, heapUsed, range, seedRandom } from '../support/helpers.js';

test('a promise is ready once settled, and competes fairly', async () => {
  const idle = new Channel();
  expect(await select({ idle, reply: Promise.resolve(5) })).toEqual({ case: 'reply', done: false, value: 5 });
  await expect(select([idle, Promise.reject('no')])).rejects.toBe('no');
  const full = new Channel(1);
  await full.send(1);
  expect((await select([Promise.resolve(), full], { biased: true })).case).toBe(0);
  expect([full.length, idle.trySend(1)]).toEqual([1, false]);
});

test('selecting on one pending promise again and again keeps the heap flat', async () => {
  const [never, channel] = [new Promise(() => {}), new Channel()];
  const spin = async (count) => {
    for (let i = 0; i < count; i++) await Promise.all([select([never, channel]), channel.send(i)]);
  };
  await spin(1000);
  const before = heapUsed();
  await spin(100_000);
  expect(heapUsed() - before).toBeLessThan(2e6);
});

test('a blocked select that names one channel twice wakes on either case', async () => {
  seedRandom();
  const [channel, counts] = [new Channel(), [0, 0]];
  for (const n of range(400))
    counts[(await Promise.all([select([channel, channel]), channel.send(n)]))[0].case]++;
  expect(Math.min(...counts)).toBeGreaterThan(160);
});

test("another listener's stopImmediatePropagation does not block cancelling", async () => {
  const controller = new AbortController();
  controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
  const waiting = new Channel().receive({ signal: controller.signal });
  controller.abort('stop');
  await expect(waiting).rejects.toBe('stop');
});

test('a polyfilled signal with no reason cancels with an AbortError', async () => {
  const signal = Object.assign(new EventTarget(), { aborted: false });
  const [waiting, picked] = [new Channel().receive({ signal }), select({ signal })];
  signal.aborted = true;
  signal.dispatchEvent(new Event('abort'));
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
  expect((await picked).case).toBe('signal');
});

test('trackWaits lists who waits on what, until they stop waiting', async () => {
  const tracker = trackWaits();
  const [jobs, replies, mutex] = [
    new Channel(0, { name: 'jobs' }),
    new Channel(0, { name: 'replies' }),
    new Mutex(),
  ];
  await mutex.lock();
  const waits = [jobs.send(1), select([replies, jobs.sending(2)]), mutex.lock()];
  const stack = expect.stringContaining('host-cases.test.ts');
  expect(tracker.blocked()).toEqual([
    { operation: 'send', name: 'jobs', waitedMs: expect.any(Number), stack },
    { operation: 'select', name: 'replies, jobs', waitedMs: expect.any(Number), stack },
    { operation: 'Mutex.lock', name: undefined, waitedMs: expect.any(Number), stack },
  ]);
  mutex.unlock();
  await Promise.all([jobs.receive(), jobs.receive(), ...waits]);
  expect(tracker.blocked()).toEqual([]);
  tracker.stop();
  void jobs.next();
  await flush();
  expect(tracker.blocked()).toEqual([]);
});
