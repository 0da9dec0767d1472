// Promises and signals of any make, as cases and as options.
import { Broadcast, Channel, ChannelQueue, select, SharedChannel, Timer, trackWaits, Mutex } from 'millrace';
import { describe, expect, test } from 'vitest';
import { flush, heapUsed, isPending, range, seedRandom } from '../support/helpers.js';

test('a promise is ready once settled, and competes fairly', async () => {
  const idle = new Channel();
  expect(await select({ idle, reply: Promise.resolve(5) })).toEqual({ case: 'reply', done: false, value: 5 });
  await expect(select([idle, Promise.reject('no')])).rejects.toBe('no');
  const full = new Channel(1);
  await full.send(1);
  expect((await select([Promise.resolve(), full], { biased: true })).case).toBe(0);
  expect([full.length, idle.trySend(1)]).toEqual([1, false]);
});

describe('a select with a new promise keeps its place in line', () => {
  const never = () => new Promise(() => {});

  test.each([
    ['an unbuffered channel', () => new Channel()],
    ['a buffered channel', () => new Channel(4)],
    ['a shared channel', () => new SharedChannel(4)],
  ])('on %s', async (_, make) => {
    const channel = make();
    const received = [select([channel, never()]), select([channel, never()]), channel.next()];
    await channel.sendMany([1, 2, 3]);
    expect((await Promise.all(received)).map(({ value }) => value)).toEqual([1, 2, 3]);

    const sent = Promise.all([select([channel.sending(4), never()]), channel.send(5)]);
    expect([await channel.receive(), await channel.receive()]).toEqual([4, 5]);
    await sent;
  });

  test('before any call that comes after it', async () => {
    const [idle, full, roomy, queue] = [
      new Channel(),
      new Channel(1),
      new Channel(1),
      ChannelQueue.from([1]),
    ];
    const [events, timer] = [new Broadcast(), new Timer(0)];
    full.trySend(1);
    const cases = [idle, full, roomy.sending(1), queue, events.subscribe(), timer.channel];
    const picks = cases.map((each) => select([each, never()]));
    expect([
      idle.trySend(1),
      full.tryReceive(),
      roomy.close(),
      queue.peek(),
      events.trySend(1),
      timer.stop(),
    ]).toEqual([true, undefined, true, undefined, true, false]);
    expect((await Promise.all(picks)).map((picked) => picked.case)).toEqual([0, 0, 0, 0, 0, 0]);
  });

  test('and gives it up if it is aborted at once', async () => {
    const [channel, stop] = [new Channel(1), new AbortController()];
    channel.trySend(1);
    const picked = select([channel, never()], { signal: stop.signal });
    stop.abort('stop');
    await expect(picked).rejects.toBe('stop');
    expect([channel.tryReceive()?.value, await isPending(channel.receive())]).toEqual([1, true]);
  });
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
