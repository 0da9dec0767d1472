import { collect, sleep } from 'millrace';
import { RedisChannel } from 'millrace/redis';
import { describe, expect, test, vi } from 'vitest';
import { range, seeded } from '../support/helpers.js';
import { freePort } from '../support/ports.js';
import { recordingHandler, submitter, violationsIn } from './model.js';
import { failure, newName, open, ownClient, ownProxy, ownRedis, sharedRedis, warnings } from './support.js';

const redis = sharedRedis();
const refused = (text, code = 'ERR_REDIS_REFUSED') => failure(code, text);

/** Sends 0..count and consumes them, calling `meanwhile` after each send. Gives what was handled. */
async function moveAll(sender, receiver, count, meanwhile?) {
  const got = [];
  const consuming = receiver.consume((value) => void got.push(value), { concurrency: 4 });
  for (let n = 0; n < count; n += 5) await Promise.all([sender.sendMany(range(5, n)), meanwhile?.(n)]);
  await sender.seal();
  await consuming;
  return got.sort((a, b) => a - b);
}

/** As `moveAll`, for submitted jobs with keys and two consumers. Gives how the run broke the model. */
async function runJobs(connect, count, meanwhile?) {
  const [sender, waiter, ...workers] = await Promise.all(range(4).map(connect));
  const [jobs, history] = [submitter(sender, waiter), []];
  const handler = recordingHandler((step) => history.push(step));
  const consuming = workers.map((worker) => worker.consume(handler, { concurrency: 4, retryDelay: 1 }));
  for (let n = 0; n < count; n += 5) await Promise.all([jobs.submit(5), meanwhile?.(n)]);
  await Promise.all([sender.seal(), ...consuming]);
  return [...violationsIn(history, count), ...(await jobs.wrongResults())];
}

describe.each(['ioredis', 'node-redis'])('%s', (kind) => {
  test('connections cut between a command and its reply lose nothing and double nothing', async () => {
    const [proxy, name, random] = [await ownProxy(redis.port), newName(), seeded(3)];
    const [sender, receiver] = await Promise.all(
      [0, 1].map(() => open(kind, proxy.port, name, { capacity: 20 })),
    );
    proxy.cutWhen = (request) => /evalsha|xread/i.test(request) && random() < 0.15;
    expect(await moveAll(sender, receiver, 400)).toEqual(range(400));
    expect(proxy.cuts).toBeGreaterThan(10);
    proxy.cutWhen = () => false;
  });

  test('such cuts break no order of a key, and lose no result', async () => {
    const [proxy, name, random] = [await ownProxy(redis.port), newName(), seeded(4)];
    proxy.cutWhen = (request) => /evalsha|xread/i.test(request) && random() < 0.1;
    expect(await runJobs(() => open(kind, proxy.port, name, { capacity: 20, onStatus() {} }), 200)).toEqual(
      [],
    );
    expect(proxy.cuts).toBeGreaterThan(10);
    proxy.cutWhen = () => false;
  });

  test('Redis is killed and restarted, and all resume by themselves', async () => {
    const server = await ownRedis('--appendonly', 'yes', '--appendfsync', 'always');
    const [sender, receiver] = await Promise.all(
      [0, 1].map(() => open(kind, server.port, 'jobs', { capacity: 20 })),
    );
    const restart = (n) => n % 100 === 50 && server.kill().then(server.start);
    expect(await moveAll(sender, receiver, 300, restart)).toEqual(range(300));
    expect(await runJobs(() => open(kind, server.port, 'keyed', { capacity: 20 }), 200, restart)).toEqual([]);
  });

  test('a send that is cancelled while its reply is missing is uncertain, and a lease that cannot be renewed aborts', async () => {
    const proxy = await ownProxy(redis.port);
    const channel = await open(kind, proxy.port, newName(), { lease: 300 });
    await channel.send(1);
    const { signal } = await channel.deliveries().receive();
    proxy.isMute = true;
    await expect(channel.send(2, { timeout: 20 })).rejects.toMatchObject({
      code: 'ERR_SEND_UNCERTAIN',
      cause: { name: 'TimeoutError' },
    });
    await vi.waitUntil(() => signal.aborted, 10_000);
    expect(signal.reason.code).toBe('ERR_LEASE_LOST');
  });

  test('Redis is down', async () => {
    const warned = warnings();
    const channel = await open(kind, await freePort(), 'jobs', { offlineTimeout: 300 }, { waits: false });
    const down = refused('ECONNREFUSED', 'ERR_REDIS_UNAVAILABLE');
    for (const call of [
      () => channel.send(1),
      () => channel.stats(),
      () => channel.consume(() => {}),
      () => channel.deliveries().receive(),
    ])
      await expect(call()).rejects.toMatchObject(down);
    await expect(channel.send(1, { timeout: 20 })).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(warned).toEqual([expect.stringContaining('ECONNREFUSED')]);
  });

  test('the login is refused', async () => {
    const server = await ownRedis('--requirepass', 'right');
    const channel = await open(kind, server.port, 'jobs', {}, { password: 'wrong', waits: false });
    await expect(channel.send(1)).rejects.toMatchObject(refused('refused the login'));
  });

  test('out of memory, sends fail and consumers still drain', async () => {
    const server = await ownRedis();
    const channel = await open(kind, server.port, 'jobs');
    await channel.sendMany([1, 2]);
    const [, { id }] = await Promise.all([3, 4].map((n) => channel.submit(n, { key: 'k' })));
    server.cli('config', 'set', 'maxmemory', '1');
    for (const call of [() => channel.send(5), () => channel.submit(5, { key: 'k' })])
      await expect(call()).rejects.toMatchObject(refused('out of memory'));
    await channel.seal();
    const got = [];
    await channel.consume((value) => got.push(value));
    expect([got, await channel.result(id)]).toEqual([[1, 2, 3, 4], 4]);
    await channel.destroy();
  });

  test('a wrong type, another capacity or codec, or a value that does not fit changes nothing', async () => {
    const name = newName();
    const channel = await open(kind, redis.port, name, { capacity: 5, maxMessageBytes: 10 });
    await channel.send(1);
    await expect(channel.sendMany([2, 'x'.repeat(9)])).rejects.toThrow(
      'at most maxMessageBytes, 10, received 11 bytes',
    );
    await expect(channel.send({ at: new Date() })).rejects.toThrow('value.at');
    for (const [options, text] of [
      [{ capacity: 6 }, 'its capacity is 5'],
      [{ capacity: 5, codec: 'string' }, 'its codec is json'],
    ]) {
      const other = await open(kind, redis.port, name, options);
      await expect(other.send('1')).rejects.toMatchObject(refused(text, 'ERR_REDIS_MISMATCH'));
      await expect(other.consume(() => {})).rejects.toMatchObject({ code: 'ERR_REDIS_MISMATCH' });
    }
    redis.cli('set', `millrace:{${name}}:retries`, 'taken');
    await expect(channel.send(2)).rejects.toMatchObject(
      refused(`{${name}}:retries must be a zset, but is a string`),
    );
    redis.cli('del', `millrace:{${name}}:retries`);
    expect((await channel.stats()).waiting).toBe(1);
  });

  test('a message that cannot be decoded is a dead letter at once', async () => {
    const name = newName();
    const channel = await open(kind, redis.port, name);
    await channel.send(1);
    redis.cli('xadd', `millrace:{${name}}:messages`, '*', 'v', '{broken');
    await channel.send(2);
    await channel.seal();
    const got = [];
    await channel.consume((value) => void got.push(value), { concurrency: 3 });
    const [letter] = await collect(channel.deadLetters());
    expect([got, letter.value, `${letter.bytes}`, letter.error]).toEqual([
      [1, 2],
      undefined,
      '{broken',
      expect.stringContaining('SyntaxError'),
    ]);
  });

  test('it keeps to the keyPrefix, survives a flush of scripts, does not poll, and leaves nothing behind', async () => {
    const server = await ownRedis();
    const [sender, receiver] = await Promise.all(
      [0, 1].map(() => open(kind, server.port, 'jobs', {}, { keyPrefix: 'app:' })),
    );
    const inbox = receiver.deliveries();
    await vi.waitUntil(() => server.cli('info', 'clients').includes('blocked_clients:1'), 10_000);
    server.cli('config', 'resetstat');
    await sleep(300); // Nothing must happen in this time.
    expect(server.cli('info', 'commandstats')).not.toMatch(/eval|xread/);
    server.cli('script', 'flush');
    await sender.send('wake');
    await (await inbox.receive({ timeout: 5000 })).nack();
    expect(await (await inbox.receive({ timeout: 5000 })).ack()).toBe(true);
    await Promise.all([sender.disconnect(), receiver.disconnect()]);
    const key = (name) => `app:millrace:{jobs}:${name}`;
    expect(server.cli('keys', '*').split('\n').sort()).toEqual(['messages', 'meta', 'signal'].map(key));
    expect([
      server.cli('xlen', key('messages')),
      server.cli('xinfo', 'consumers', key('messages'), 'millrace'),
    ]).toEqual(['0', '']);
  });
});

test('bad arguments name the rule', async () => {
  expect(() => new RedisChannel({}, 'jobs')).toThrow('client must be an ioredis or node-redis client');
  await expect(open('ioredis', redis.port, newName()).then((channel) => channel.consume(5))).rejects.toThrow(
    'handler must be a function',
  );
  const client = await ownClient('ioredis', redis.port);
  expect(() => new RedisChannel(client, '')).toThrow('name must be a string that is not empty');
  expect(() => new RedisChannel(client, 'jobs', { capacity: 0 })).toThrow(RangeError);
  expect(() => new RedisChannel(client, 'jobs', { dedupeWindow: Infinity })).toThrow('dedupeWindow must be');
  expect(() => new RedisChannel(client, 'jobs', { keepResults: 0 })).toThrow('keepResults must be');
  expect(() => new RedisChannel(client, 'jobs', { onStatus: true })).toThrow('onStatus must be a function');

  const channel = await open('ioredis', redis.port, newName());
  for (const [call, text] of [
    [
      () => channel.send(1, { delay: -1 }),
      'delay must be a non-negative number of milliseconds, received -1',
    ],
    [() => channel.sendMany([1], { delay: '5' }), 'delay must be'],
    [() => channel.send(1, { dedupeKey: 7 }), 'dedupeKey must be a string that is not empty, received 7'],
    [() => channel.send(1, { dedupeKey: '' }), 'dedupeKey must be'],
    [() => channel.submit(1, { key: 7 }), 'key must be a string that is not empty, received 7'],
    [() => channel.sendMany([1], { key: '' }), 'key must be'],
    [
      () => channel.result({ id: 'a' }),
      'id must be the id that submit returned, received an instance of Object',
    ],
    [() => channel.setCapacity(0), 'capacity must be a positive integer or Infinity'],
    [() => channel.consume(() => {}, { retryDelay: NaN }), 'retryDelay must be'],
    [() => channel.consume(() => {}, { itemTimeout: -1 }), 'itemTimeout must be'],
    [() => channel.consume(() => {}, { onError: 'log' }), 'onError must be a function'],
  ])
    await expect(call()).rejects.toThrow(text);
  expect(redis.cli('keys', `*{${channel.name}}*`)).toBe('');
});
