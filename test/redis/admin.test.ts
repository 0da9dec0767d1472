// health, setCapacity, reviveAll and destroy.
import { ChannelClosedError, collect } from 'millrace';
import { describe, expect, onTestFinished, test } from 'vitest';
import { range, watch } from '../support/helpers.js';
import {
  EMPTY,
  failure,
  open,
  openPair,
  ownClient,
  ownProxy,
  ownRedis,
  sharedRedis,
  until,
} from './support.js';

const redis = sharedRedis();
const pair = (options?) => openPair('ioredis', redis.port, options);
const sibling = ({ name }, options?) => open('ioredis', redis.port, name, options);

describe('health', () => {
  test('of a channel that nobody has used is all zeros, and stores nothing', async () => {
    const [channel] = await pair();
    expect(await channel.health()).toEqual({ ...EMPTY, delayed: 0, consumers: 0, oldestWaitMs: 0 });
    expect(redis.cli('keys', `*{${channel.name}}*`)).toBe('');
  });

  test('counts what is not due, and a message in flight or not yet due has not waited', async () => {
    const [channel] = await pair();
    await channel.sendMany(['held', 'retried']);
    await channel.send('delayed', { delay: 1e6 });
    const inbox = channel.deliveries();
    await inbox.receive();
    await (await inbox.receive()).nack({ delay: 1e6 });
    channel.deliveries();
    await until(async () => (await channel.health()).consumers === 2);
    expect(await channel.health()).toEqual({
      ...EMPTY,
      waiting: 2,
      inFlight: 1,
      delayed: 2,
      consumers: 2,
      oldestWaitMs: 0,
    });
  });

  test.each([
    ['new', (channel) => channel.send(1)],
    ['delayed', (channel) => channel.send(1, { delay: 1 })],
    ['returned', (channel) => channel.send(1).then(() => takeAndNack(channel))],
  ])('gives how long a %s message has been due', async (_, arrange) => {
    const [[channel], start] = [await pair(), Date.now()];
    await arrange(channel);
    await until(async () => (await channel.health()).oldestWaitMs >= 50);
    await channel.send('younger');
    const { oldestWaitMs, delayed } = await channel.health();
    expect([oldestWaitMs >= 50 && oldestWaitMs <= Date.now() - start, delayed]).toEqual([true, 0]);
  });

  async function takeAndNack(channel) {
    const inbox = channel.deliveries();
    const delivery = await inbox.receive();
    inbox.close();
    await delivery.nack();
  }

  test('leaves out a consumer whose lease has ended', async () => {
    const [channel] = await pair();
    await channel.send(1);
    redis.cli('zadd', `millrace:{${channel.name}}:leases`, Date.now() - 1, 'dead');
    expect((await channel.health()).consumers).toBe(0);
  });
});

describe('setCapacity', () => {
  test('frees a blocked sender in another process, and a lower one holds it back and drops nothing', async () => {
    const [sender, receiver] = await pair({ capacity: 2 });
    const sending = sender.sendMany(range(5));
    await until(async () => (await receiver.stats()).waiting === 2);
    const operator = await sibling(sender);
    await operator.setCapacity(5);
    await sending;
    expect([sender.capacity, operator.capacity]).toEqual([5, 5]);
    await operator.setCapacity(1);
    await expect(sender.send(5, { timeout: 50 })).rejects.toMatchObject({ name: 'TimeoutError' });
    await operator.setCapacity(Infinity);
    await Promise.all([sender.sendMany(range(3, 5)), sender.seal()]);
    const got = [];
    await receiver.consume((value) => void got.push(value));
    expect(got).toEqual(range(8));
  });

  test('a new process may give none, the present one or the first, and follows the stored one', async () => {
    const [channel] = await pair({ capacity: 2 });
    await channel.setCapacity(3);
    await channel.sendMany(range(3));
    for (const capacity of [undefined, 2, 3]) {
      const other = await sibling(channel, { capacity });
      await expect(other.send(0, { timeout: 100 })).rejects.toMatchObject({ name: 'TimeoutError' });
      expect(other.capacity).toBe(3);
    }
    const wrong = await sibling(channel, { capacity: Infinity });
    await expect(wrong.stats()).rejects.toMatchObject(failure('ERR_REDIS_MISMATCH', 'its capacity is 3'));
  });
});

test('a worker that gives no capacity may start before the sender that gives one', async () => {
  const [worker] = await pair();
  const inbox = worker.deliveries();
  await until(async () => (await worker.health()).consumers === 1);
  const sender = await sibling(worker, { capacity: 2 });
  await sender.stats();
  await sender.sendMany(range(2));
  await inbox.receive();
  await expect(worker.send(2, { timeout: 50 })).rejects.toMatchObject({ name: 'TimeoutError' });
  const wrong = await sibling(worker, { capacity: 3 });
  await expect(wrong.send(2)).rejects.toMatchObject(failure('ERR_REDIS_MISMATCH', 'its capacity is 2'));
});

describe('reviveAll', () => {
  async function bury(channel, values) {
    const stop = new AbortController();
    let left = values.length;
    const handler = () => (--left || stop.abort(), Promise.reject('no'));
    const options = { retryDelay: false, concurrency: 500, signal: stop.signal };
    await Promise.all([channel.sendMany(values), channel.consume(handler, options)]);
  }

  test('revives many in order, and each once though two processes ask', async () => {
    const [first, second] = await pair();
    await bury(first, range(2500));
    const counts = await Promise.all([first.reviveAll(), second.reviveAll()]);
    expect([counts[0] + counts[1], await first.reviveAll()]).toEqual([2500, 0]);
    await first.seal();
    const got = [];
    await first.consume((value) => void got.push(value), { concurrency: 100 });
    expect(got).toEqual(range(2500));
    expect(redis.cli('keys', `*{${first.name}}:[dl]e*`)).toBe('');
  });

  test('takes large letters a few at a time', async () => {
    const [channel] = await pair({ codec: 'string' });
    await bury(
      channel,
      range(5).map((n) => `${n}`.repeat(600_000)),
    );
    expect([await channel.reviveAll(), await channel.stats()]).toEqual([5, { ...EMPTY, waiting: 5 }]);
  });

  test('waits for room, leaves the rest dead if it is cut short, and ends though the revived die again', async () => {
    const [channel, worker] = await pair({ capacity: 2 });
    await bury(channel, range(7));
    await expect(channel.reviveAll({ timeout: 200 })).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(await channel.stats()).toEqual({ ...EMPTY, waiting: 2, dead: 5 });
    const reviving = channel.reviveAll();
    await channel.stats();
    void worker.consume(() => Promise.reject('again'), { retryDelay: false });
    expect(await reviving).toBe(5);
  });

  test('is refused on a sealed channel, which keeps its letters', async () => {
    const [channel] = await pair();
    await bury(channel, [1]);
    await channel.seal();
    await expect(channel.reviveAll()).rejects.toThrow(ChannelClosedError);
    expect((await channel.stats()).dead).toBe(1);
  });
});

describe.each(['ioredis', 'node-redis'])('destroy with %s', (kind) => {
  test('deletes every key of that channel alone, ends all its users, and frees the name', async () => {
    const server = await ownRedis();
    const connect = (options = { capacity: 3 }, name = 'a*[b]') =>
      open(kind, server.port, name, options, { keyPrefix: 'app:' });
    const [operator, idleSender, blockedSender, busy, idle] = await Promise.all(
      range(5).map(() => connect()),
    );
    await (await connect({}, 'axb')).send('kept', { dedupeKey: 'k' });
    server.cli('eval', 'for i = 1, 5000 do redis.call("set", "other:" .. i, "") end', 0);
    const others = Number(server.cli('dbsize'));

    await idleSender.sendMany(['dies', 'held']);
    await idleSender.send('delayed', { delay: 1e6, dedupeKey: 'k' });
    const inbox = busy.deliveries();
    await (await inbox.receive()).nack({ final: true });
    await idleSender.send('prefetched');
    const held = await inbox.receive();
    await until(() => inbox.length === 1);
    const [consuming, blocked] = [idle.consume(() => {}), watch(blockedSender.send('blocked'))];
    await until(() => server.info('blocked_clients') >= 2);

    await operator.destroy();
    expect(Number(server.cli('dbsize'))).toBe(others + 1); // The tombstone.
    await consuming;
    const reborn = await connect({ capacity: 9, codec: 'string' });
    await reborn.send('new', { dedupeKey: 'k' });

    await held.ack();
    await inbox.stopped;
    expect([blocked.value, inbox.closed, inbox.length]).toEqual([expect.any(ChannelClosedError), true, 0]);
    for (const channel of [operator, idleSender, busy, idle]) {
      await expect(channel.send(1)).rejects.toThrow(ChannelClosedError);
      await Promise.all([channel.consume(() => {}), channel.destroy()]);
      expect([await channel.stats(), await collect(channel.deadLetters())]).toEqual([
        { ...EMPTY, sealed: true },
        [],
      ]);
    }
    expect(await reborn.stats()).toEqual({ ...EMPTY, waiting: 1 });
  });

  test.each([
    ['a flush', (server) => server.cli('flushall')],
    ['deletion by hand', (server) => server.cli('del', ...server.cli('keys', '*:[^d]*[^d]').split('\n'))],
    ['a restart with no data', (server) => server.kill().then(server.start)],
  ])('is not mistaken for %s, which users outlive', async (_, lose) => {
    const server = await ownRedis();
    const destroyAnother = async () => (await open(kind, server.port, 'another')).destroy();
    await (await open(kind, server.port, 'jobs')).destroy();
    const sender = await open(kind, server.port, 'jobs', { capacity: 7 });
    await sender.send('before');
    const inbox = (await open(kind, server.port, 'jobs', { lease: 600 })).deliveries();
    await (await inbox.receive()).ack();
    await destroyAnother();
    await lose(server);
    await until(() => server.cli('hget', 'millrace:{jobs}:meta', 'capacity') === '7');
    await sender.send('after');
    expect((await inbox.receive({ timeout: 10_000 })).value).toBe('after');
  });
});

test('an idle object notices destroy through a restart, reset statistics, and a later channel of that name', async () => {
  const server = await ownRedis('--appendonly', 'yes', '--appendfsync', 'always');
  const [sender, operator] = await openPair('ioredis', server.port, {}, 'jobs');
  await sender.send(1);
  await operator.destroy();
  await server.kill().then(server.start);
  const later = await open('ioredis', server.port, 'jobs');
  await later.send(1);
  await later.destroy();
  server.cli('config', 'resetstat');
  await expect(sender.send(2)).rejects.toThrow(ChannelClosedError);
  expect(Number(server.cli('ttl', server.cli('keys', '*')))).toBeGreaterThan(6 * 24 * 3600);
});

test("destroy deletes keys and results, spares the application's keys, and declares each key that it touches", async () => {
  const server = await ownRedis();
  const [channel] = await openPair('ioredis', server.port, { prefix: 'shop' }, 'jobs');
  const uuid = '0f0f0f0f-0f0f-0f0f-0f0f-0f0f0f0f0f0f';
  const own = ['invoice:1', 'results', 'sender:ann', 'jobResult:1', 'dedupe:count', `invoice:${uuid}`];
  for (const name of own) server.cli('set', `shop:{jobs}:${name}`, 'mine');
  server.cli('hset', 'shop:{jobs}:dedupe:rules', 'mine', 1);
  const monitor = await (await ownClient('ioredis', server.port)).monitor();
  onTestFinished(() => monitor.disconnect());
  let [declared, hasSeenAll] = [[], false];
  const undeclared = [];
  monitor.on('monitor', (_, [command, ...args], source) => {
    if (source !== 'lua')
      return (declared = /^eval/i.test(command) ? args.slice(2, 2 + Number(args[1])) : declared);
    const keys = command === 'SCAN' ? [] : args.filter((arg) => arg.startsWith('shop:'));
    hasSeenAll ||= command === 'SET' && args[0].endsWith('destroyedId');
    undeclared.push(...keys.filter((key) => !declared.includes(key)));
  });

  await Promise.all(range(4).map((n) => channel.submit(n, { key: 'ann', dedupeKey: `${n}` })));
  await channel.submit(4, { delay: 1e6 });
  const inbox = channel.deliveries();
  await (await inbox.receive()).ack({ result: 1 });
  await (await inbox.receive()).nack({ final: true });
  inbox.close();
  await channel.destroy();
  const left = server.cli('keys', '*').replaceAll('shop:{jobs}:', '').split('\n');
  expect(left.sort()).toEqual([...own, 'dedupe:rules', 'destroyedId'].sort());
  await until(() => hasSeenAll);
  expect(undeclared).toEqual([]);
});

test('a TimeoutError names the call and the channel', async () => {
  const proxy = await ownProxy(redis.port);
  const channel = await open('ioredis', proxy.port, 'named');
  await channel.sendMany([1, 2]);
  const deliveries = channel.deliveries();
  const [first, second] = [await deliveries.receive(), await deliveries.receive()];
  await proxy.stop();
  const wait = { timeout: 0 };
  const calls = {
    'RedisChannel.stats': channel.stats(wait),
    'RedisChannel.health': channel.health(wait),
    'RedisChannel.setCapacity': channel.setCapacity(9, wait),
    'RedisChannel.deadLetters': channel.deadLetters(wait).next(),
    'RedisChannel.reviveAll': channel.reviveAll(wait),
    'RedisChannel.discard': channel.discard('1-1', wait),
    'RedisChannel.seal': channel.seal(wait),
    'RedisChannel.destroy': channel.destroy(wait),
    'Delivery.ack': first.ack(wait),
    'Delivery.nack': second.nack(wait),
    receive: deliveries.receive(wait),
  };
  const errors = await Promise.all(Object.values(calls).map((call) => call.catch((error) => error)));
  expect(errors.map(({ message }) => message)).toEqual(
    Object.keys(calls).map((operation) => `timed out after 0 ms in ${operation} on "named"`),
  );
});
