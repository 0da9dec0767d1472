// Order by key. The fault tests check it against model.js too.
import { ChannelClosedError, collect } from 'millrace';
import { expect, test } from 'vitest';
import { range, seeded, watch } from '../support/helpers.js';
import { EMPTY, keysOf, open, openPair, ownProxy, ownRedis, sharedRedis, until } from './support.js';

const redis = sharedRedis();
const pair = (options?) => openPair('ioredis', redis.port, options);

async function drain(channel, options?) {
  const got = [];
  await channel.seal();
  await channel.consume((value) => void got.push(value), options);
  return got;
}

test('a retry keeps its place, while other keys and plain messages go on', async () => {
  const [channel] = await pair();
  await channel.sendMany([1, 2, 3], { key: 'ann' });
  const inbox = channel.deliveries({ prefetch: 10 });
  await (await inbox.receive()).nack({ delay: 1e6 });
  await Promise.all([channel.send('bob 1', { key: 'bob' }), channel.send('plain')]);
  expect([await inbox.receive(), await inbox.receive()]).toMatchObject([
    { value: 'bob 1', key: 'bob' },
    { value: 'plain', key: undefined },
  ]);
  expect(await channel.stats()).toEqual({ ...EMPTY, waiting: 3, inFlight: 2 });
});

test('keys take turns, whatever their backlogs', async () => {
  const [channel] = await pair();
  for (const [key, count] of Object.entries({ a: 4, b: 1, c: 2 }))
    await channel.sendMany(
      range(count).map((n) => key + n),
      { key },
    );
  expect((await drain(channel)).join(' ')).toBe('a0 b0 c0 a1 c1 a2 a3');
});

test('a dead letter frees its key, keeps it, and joins its end when revived', async () => {
  const [channel] = await pair();
  await channel.sendMany([1, 2, 3], { key: 'ann' });
  const inbox = channel.deliveries({ prefetch: 10 });
  await (await inbox.receive()).nack({ final: true });
  const second = await inbox.receive();
  expect(await collect(channel.deadLetters())).toMatchObject([{ value: 1, key: 'ann' }]);
  await channel.reviveAll();
  expect([second.value, await channel.stats()]).toEqual([2, { ...EMPTY, waiting: 2, inFlight: 1 }]);
  inbox.close();
  await second.ack();
  expect([await drain(channel, { concurrency: 5 }), keysOf(redis, channel)]).toEqual([[3, 1], []]);
});

test('a message that cannot be decoded frees its key', async () => {
  const decode = ([n]) => n || JSON.parse('{');
  const [channel] = await pair({ codec: { encode: (n) => Uint8Array.of(n), decode } });
  await channel.sendMany([1, 0, 2], { key: 'ann' });
  expect(await drain(channel)).toEqual([1, 2]);
});

test.each([3, 2500])(
  '%i delayed messages join their key when due, though nobody was consuming',
  async (count) => {
    const [channel] = await pair();
    await channel.send('later', { key: 'ann', delay: 1e6 });
    await channel.send('first', { key: 'ann' });
    await channel.sendMany(range(count), { key: 'ann', delay: 1 });
    await until(async () => (await channel.health()).delayed === 1);
    await channel.send('last', { key: 'ann' });
    const [inbox, got] = [channel.deliveries({ prefetch: 10 }), []];
    for await (const delivery of inbox) {
      void delivery.ack();
      if (got.push(delivery.value) === count + 2) break;
    }
    expect(got).toEqual(['first', ...range(count), 'last']);
  },
);

test("one key's delayed backlog takes few round trips to pass", async () => {
  const server = await ownRedis();
  const [channel] = await openPair('ioredis', server.port);
  await channel.send('holds the key', { key: 'big' });
  const inbox = channel.deliveries();
  await inbox.receive();
  await Promise.all([
    channel.sendMany(range(5000), { key: 'big', delay: 300 }),
    channel.send('small', { delay: 300 }),
  ]);
  expect((await inbox.receive()).value).toBe('small');
  expect(server.info('cmdstat_evalsha')).toBeLessThan(100);
});

test('any text is a key, and only the same text is the same key', async () => {
  const [channel] = await pair();
  const keys = ['a', 'A', '1 a', 'a\nb', '{}', '"\\', '\0', 'é😀', '\u2028', 'false', 'k'.repeat(1e5)];
  for (const key of keys) await channel.sendMany([0, 1], { key });
  for (const key of keys) await channel.send(2, { key, delay: 1 });
  const inbox = channel.deliveries({ prefetch: 100 });
  for (const n of range(3)) {
    const round = await Promise.all(keys.map(() => inbox.receive()));
    expect(round.map(({ key, value }) => [key, value])).toEqual(keys.map((key) => [key, n]));
    await Promise.all(round.map((delivery) => delivery.ack()));
  }
});

test('messages behind a key count against the capacity, as waiting, and for the longest wait', async () => {
  const [sender, receiver] = await pair({ capacity: 3 });
  const sending = watch(sender.sendMany(range(4), { key: 'ann' }));
  const inbox = receiver.deliveries();
  const first = await inbox.receive();
  await until(async () => (await receiver.health()).oldestWaitMs >= 50);
  expect([sending.status, await receiver.stats()]).toEqual([
    'pending',
    { ...EMPTY, waiting: 2, inFlight: 1 },
  ]);
  await expect(receiver.send('plain', { timeout: 0 })).rejects.toThrow();
  inbox.close();
  await first.ack();
  await until(() => sending.status === 'resolved');
  await sender.seal();
  await expect(sender.send(4, { key: 'ann' })).rejects.toThrow(ChannelClosedError);
  expect(await drain(receiver)).toEqual([1, 2, 3]);
});

test('a message that has reached the front of its key keeps the time that it has waited', async () => {
  const [channel] = await pair();
  await channel.sendMany([1, 2], { key: 'ann' });
  const inbox = channel.deliveries();
  const first = await inbox.receive();
  inbox.close();
  await until(async () => (await channel.health()).oldestWaitMs >= 200);
  await first.ack();
  expect((await channel.health()).oldestWaitMs).toBeGreaterThanOrEqual(200);
  await channel.deliveries().receive();
  expect((await channel.health()).oldestWaitMs).toBe(0);
});

test("a key's next message wakes an idle consumer, though the elected reader has died", async () => {
  const server = await ownRedis();
  const [leaver, idle] = await openPair('ioredis', server.port, { lease: 600_000 }, 'jobs');
  await leaver.sendMany([1, 2], { key: 'ann' });
  const stop = new AbortController();
  let finish;
  void leaver.consume(() => new Promise((resolve) => (finish = resolve)), { signal: stop.signal });
  await until(() => finish);
  server.cli('hset', 'millrace:{jobs}:meta', 'lookout', 'dead');
  server.cli('hset', 'millrace:{jobs}:receipts', 'dead', 'v2 1 1@1 ');
  const inbox = idle.deliveries();
  await until(() => server.info('blocked_clients') === 1);
  stop.abort();
  finish();
  expect((await inbox.receive({ timeout: 10_000 })).value).toBe(2);
});

test.each([{}, { key: 'ann' }, { delay: 100 }, { key: 'ann', delay: 100 }])(
  'sentAt is when a message with %o was stored, at every attempt',
  async (options) => {
    const [channel] = await pair();
    const before = Date.now();
    await channel.sendMany([1, 2], options);
    const after = Date.now();
    await until(() => Date.now() > after + 5);
    await channel.seal();
    const times = [];
    const handler = (_, { sentAt, attempt }) => (
      times.push(sentAt),
      attempt === 1 && Promise.reject('again')
    );
    await channel.consume(handler, { retryDelay: 0 });
    expect(times.map((time) => time instanceof Date && +time >= before && +time <= after)).toEqual(
      Array(4).fill(true),
    );
  },
);

test.each(range(3))('random sends and outcomes (seed %i) match a queue for each key', async (seed) => {
  const [[channel], random] = [await pair({ maxDeliveries: 1000 }), seeded(seed)];
  const pick = (list) => list[Math.floor(random() * list.length)];
  const queues = new Map(['a', 'b', 'c'].map((key) => [key, []]));
  const [inbox, held, dead] = [channel.deliveries({ prefetch: 10 }), new Map(), []];
  for (const n of range(200)) {
    const [key, roll] = [pick([...queues.keys()]), random()];
    const [queue, delivery] = [queues.get(key), held.get(key)];
    if (roll < 0.45 || !delivery) {
      await channel[pick(['send', 'submit'])](n, { key });
      queue.push(n);
    } else if (roll < 0.5 && dead.length > 0) {
      const letter = dead.pop();
      await channel.revive(letter.id);
      queues.get(letter.key).push(letter.value);
    } else {
      await (roll < 0.8 ? delivery.ack() : delivery.nack({ final: roll > 0.9 }));
      if (roll > 0.9) dead.push(delivery);
      if (roll < 0.8 || roll > 0.9) queue.shift();
      held.delete(key);
    }
    const heads = [...queues].filter(([, each]) => each.length > 0).map(([name, [head]]) => [name, head]);
    while (held.size < heads.length) await inbox.receive().then((next) => held.set(next.key, next));
    expect([...held].map(([name, { value }]) => [name, value]).sort()).toEqual(heads);
    const waiting = [...queues.values()].flat().length - held.size;
    expect(await channel.stats()).toEqual({ ...EMPTY, waiting, inFlight: held.size, dead: dead.length });
  }
});

test('a delivery shows only its documented names', async () => {
  const [channel] = await pair();
  await channel.send(1);
  const delivery = await channel.deliveries().receive();
  const names = [delivery, Object.getPrototypeOf(delivery)].flatMap((each) =>
    Object.getOwnPropertyNames(each),
  );
  expect(names.sort().join(' ')).toBe('ack attempt constructor id key nack sentAt signal value');
});

test('a message whose reply outlasted the lease is not started, as its key has moved on', async () => {
  const [proxy, options] = [await ownProxy(redis.port), { lease: 300, onStatus() {} }];
  const [other] = await pair(options);
  await other.sendMany([1, 2], { key: 'ann' });
  const [late, started] = [await open('ioredis', proxy.port, other.name, options), []];
  await late.stats();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  proxy.beforeReply = (reply) => reply.includes('ann') && ((proxy.isDown = true), proxy.silence(), released);
  const consuming = late.consume((value) => void started.push(value));
  await until(() => proxy.isDown);
  expect(await drain(other)).toEqual([1, 2]);
  Object.assign(proxy, { isDown: false, beforeReply() {} });
  release();
  await consuming;
  expect(started).toEqual([]);
});
