// Clients and servers as people configure them.
import { readFileSync } from 'node:fs';
import { ChannelClosedError, collect, sleep } from 'millrace';
import { RedisChannel } from 'millrace/redis';
import { createSentinel } from 'redis-5';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { kindsOf } from './clients.js';
import { freePort } from '../support/ports.js';
import { startCluster, startSentinel } from './server.js';
import {
  channelOn,
  failure,
  launch,
  open,
  own,
  ownClient,
  ownProxy,
  ownRedis,
  until,
  warnings,
} from './support.js';

const NEVER = { lease: 600_000 };

const manual = readFileSync('docs/redis-operations.md', 'utf8');
const rulesAfter = (lead) => manual.split(lead)[1].split('`')[0].trim().split(/\s+/);
const USER = ['worker', 'on', '>secret', ...rulesAfter('ACL SETUSER worker on >secret')];
const LOGIN = { username: 'worker', password: 'secret' };

describe.each(['ioredis', 'ioredis 5', 'node-redis', 'node-redis 5'])('%s', (kind) => {
  test("the channel's own connections follow the client to the database that it selected", async () => {
    const [before, after] = [await ownRedis(), await ownRedis()];
    const proxy = await ownProxy(before.port);
    const client = await ownClient(kind, proxy.port);
    await client.select(2);
    const channel = channelOn(client, 'jobs', NEVER);
    const inbox = channel.deliveries();
    await until(() => before.info('blocked_clients') === 1);
    await channel.send('wakes');
    await (await inbox.receive({ timeout: 10_000 })).ack();

    proxy.target = after.port;
    before.cli('replicaof', '127.0.0.1', await freePort());
    await channel.send('by a spare');
    expect(after.cli('info', 'keyspace').match(/db\d+/g)).toEqual(['db2']);
  });

  test('closing the client during an outage ends consume, and the process', async () => {
    const server = await ownRedis();
    const worker = launch('closeInOutage', { kind, port: server.port, name: 'jobs' });
    await until(() => server.info('blocked_clients') === 1);
    await server.kill();
    expect([await worker.closed, worker.lines]).toEqual([0, ['ERR_REDIS_UNAVAILABLE']]);
  });
});

test('closing a cluster client during an outage ends consume, and the process', async () => {
  const cluster = await own(startCluster());
  const workers = kindsOf('cluster').map((kind) =>
    launch('closeInOutage', { kind, port: cluster.port, name: kind, options: { lease: 1000 } }),
  );
  await until(() => cluster.nodes.reduce((sum, node) => sum + node.info('blocked_clients'), 0) === 4);
  await Promise.all(cluster.nodes.map((node) => node.kill()));
  for (const worker of workers)
    expect([await worker.closed, worker.lines]).toEqual([0, ['ERR_REDIS_UNAVAILABLE']]);
});

test("node-redis's Sentinel client keeps to its keyPrefix, and that of version 5 is refused by name", async () => {
  const { port, primary } = await own(startSentinel());
  await (await open('node-redis sentinel', port, 'jobs', {}, { keyPrefix: 'app:' })).send(1);
  expect(primary.cli('xlen', 'app:millrace:{jobs}:messages')).toBe('1');
  const older = createSentinel({ name: 'main', sentinelRootNodes: [{ host: '127.0.0.1', port }] });
  expect(() => new RedisChannel(older, 'jobs')).toThrow(/Sentinel client is not supported.*node-redis 6/);
});

test('a message leaves Redis at most twice, however many consumers are idle, and any of them is woken', async () => {
  const server = await ownRedis();
  const client = await ownClient('ioredis', server.port);
  let started = 0;
  const untilDisconnect = (_, { signal }) => (
    started++,
    new Promise((resolve) => (signal.onabort = resolve))
  );
  for (const _ of range(8)) void channelOn(client, 'jobs', NEVER).consume(untilDisconnect);
  const sender = channelOn(client, 'jobs');
  for (const n of range(8)) {
    await until(() => started === n && server.info('blocked_clients') === 8 - n);
    await sender.send('x'.repeat(1e6));
  }
  await until(() => started === 8);
  expect(server.info('total_net_output_bytes')).toBeLessThan(20e6);
});

test('a client that was logged in by hand is polled for, with a warning and few connections', async () => {
  const [server, warned] = [await ownRedis(), warnings()];
  const client = await ownClient('ioredis', server.port);
  await client.config('SET', 'requirepass', 'secret');
  const channel = channelOn(client, 'jobs', NEVER);
  const inbox = channel.deliveries();
  await until(() => warned.some((text) => /is polling.*NOAUTH/.test(text)));
  await channel.send('job');
  expect((await inbox.receive({ timeout: 10_000 })).value).toBe('job');
  expect(+/connections_received:(\d+)/.exec(await client.info('stats'))[1]).toBeLessThan(9);
});

test('a server that may evict keys gets one warning, however many channels it has', async () => {
  const [safe, evicting] = [await ownRedis(), await ownRedis('--maxmemory-policy', 'allkeys-lru')];
  const warned = warnings();
  for (const { port } of [safe, evicting])
    for (const name of ['a', 'b']) await (await open('ioredis', port, name)).send(1);
  expect(warned).toEqual([expect.stringMatching(/allkeys-lru.*noeviction/)]);
});

test('a client with a command timeout of its own recovers from a dead connection too', async () => {
  const proxy = await ownProxy((await ownRedis()).port);
  const client = await ownClient('ioredis', proxy.port);
  const channel = channelOn(client, 'jobs', { lease: 600, onStatus() {} });
  await channel.send(1);
  client.options.commandTimeout = 200;
  proxy.silence();
  await channel.send(2);
  expect((await channel.stats()).waiting).toBe(2);
});

describe.each(['ioredis', 'node-redis'])('an ACL, with %s', (kind) => {
  async function restricted(...denied) {
    const server = await ownRedis();
    expect(server.cli('acl', 'setuser', ...USER, ...denied)).toBe('OK');
    return [server, await open(kind, server.port, 'jobs', { capacity: 2, maxDeliveries: 2 }, LOGIN)];
  }

  test("the manual's list is enough for everything", async () => {
    const [server, channel] = await restricted();
    const consuming = channel.consume(() => Promise.reject('no'), { retryDelay: 1 });
    await Promise.all([channel.sendMany(range(4)), channel.send(4, { delay: 1, dedupeKey: 'k' })]);
    await until(async () => (await channel.health()).dead === 5);
    await channel.setCapacity(9);
    await channel.discard((await collect(channel.deadLetters()))[0].id);
    expect(await channel.reviveAll()).toBe(4);
    const { id } = await channel.submit(5, { key: 'k', delay: 1 });
    await expect(channel.result(id)).rejects.toMatchObject({ code: 'ERR_JOB_FAILED' });
    await Promise.all([
      channel.sendMany(range(2), { key: 'k' }),
      channel.health(),
      channel.seal(),
      consuming,
    ]);
    await channel.destroy();
    // The clients themselves try a few commands as they connect, and go on without them.
    expect([
      server.cli('dbsize'),
      server.cli('acl', 'log').match(/^(lua|xread|eval.*|client\|info)$/gm),
    ]).toEqual(['1', null]);
  });

  test.each(['evalsha', 'xread', 'xreadgroup', 'xdel', 'xack', 'xgroup'])(
    '%s is named when it is denied',
    async (name) => {
      const [server, channel] = await restricted(`-${name}`);
      const work = channel.send('job').then(() => channel.consume(() => {}));
      await expect(work).rejects.toMatchObject({
        ...failure('ERR_REDIS_REFUSED'),
        message: expect.stringMatching(new RegExp(`does not allow.*\\b${name}\\b`, 'i')),
      });
      const opened = server.info('total_connections_received');
      await sleep(150); // No connection must be opened in this time, but that of redis-cli.
      expect(server.info('total_connections_received')).toBe(opened + 1);
    },
  );

  test('a sender that may not wait for room is told so', async () => {
    const [, channel] = await restricted('-xread');
    await expect(channel.sendMany(range(3))).rejects.toMatchObject({
      ...failure('ERR_REDIS_REFUSED', 'xread'),
      sent: 2,
    });
  });

  test('without INFO and CLIENT everything works, destroy too', async () => {
    const [server, channel] = await restricted('-info', '-client');
    const inbox = channel.deliveries();
    await channel.send('job');
    await (await inbox.receive()).ack();
    await (await open(kind, server.port, 'jobs', {}, LOGIN)).destroy();
    await expect(channel.send('job')).rejects.toThrow(ChannelClosedError);
  });
});

test("the manual's ACL for a cluster is enough", async () => {
  const { port, nodes } = await own(startCluster());
  for (const node of nodes)
    node.cli('acl', 'setuser', ...USER, ...rulesAfter("cluster's client also needs `"));
  for (const kind of kindsOf('cluster')) {
    const channel = await open(kind, port, kind, NEVER, LOGIN);
    const inbox = channel.deliveries();
    await until(() => nodes.some((node) => /flags=b .* user=worker/.test(node.cli('client', 'list'))));
    await channel.send('job');
    expect(await (await inbox.receive({ timeout: 10_000 })).ack()).toBe(true);
    await channel.destroy();
  }
});
