import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { mkdirSync, rmdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { sleep } from 'millrace';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { freePort } from '../support/ports.js';
import { IS_REDIS_6 } from './server.js';
import {
  channelOn,
  EMPTY,
  failure,
  newName,
  open,
  ownClient,
  ownProxy,
  ownRedis,
  sharedRedis,
  until,
  warnings,
} from './support.js';

const redis = sharedRedis();

/** Each makes the server refuse writes, and gives what ends that. */
const REFUSALS = {
  async READONLY(server) {
    server.cli('replicaof', '127.0.0.1', await freePort());
    return () => server.cli('replicaof', 'no', 'one');
  },
  NOREPLICAS(server) {
    server.cli('config', 'set', 'min-replicas-to-write', 1);
    return () => server.cli('config', 'set', 'min-replicas-to-write', 0);
  },
  async MISCONF(server) {
    mkdirSync(join(server.dir, 'dump.rdb'));
    server.cli('config', 'set', 'save', '3600 1');
    server.cli('bgsave');
    await until(() => server.cli('info', 'persistence').includes('rdb_last_bgsave_status:err'));
    return () => (rmdirSync(join(server.dir, 'dump.rdb')), server.cli('save'));
  },
};

const asRedis6 = (reply) =>
  reply.replace(
    /^-(READONLY|NOREPLICAS|MISCONF) /gm,
    '-ERR Error running script (call to f_0): @user_script:1: @user_script: 1: -$1 ',
  );

function statusLog() {
  const log = [];
  return [log, ({ available, error }) => log.push(available || error.message)];
}

describe.each(['ioredis', 'node-redis'])('%s', (kind) => {
  test.for(Object.keys(REFUSALS))(
    '%s is waited out, told once, and leaves no send in doubt',
    async (code, { skip }) => {
      skip(IS_REDIS_6 && code === 'NOREPLICAS', 'Redis 6 does not hold scripts to min-replicas-to-write');
      const server = await ownRedis();
      const proxy = await ownProxy(server.port);
      if (kind === 'node-redis') proxy.rewrite = asRedis6;
      const [log, onStatus] = statusLog();
      const channel = await open(kind, proxy.port, 'jobs', { lease: 600, onStatus });
      const impatient = await open(kind, proxy.port, 'jobs', { offlineTimeout: 100, onStatus() {} });
      await until(() => impatient.stats().catch(() => false));
      const inbox = channel.deliveries();
      await until(() => server.info('blocked_clients') === 1);

      const end = await REFUSALS[code](server);
      await until(() => log.length > 0);
      await expect(impatient.send('no')).rejects.toMatchObject(failure('ERR_REDIS_UNAVAILABLE', code));
      // One that is cancelled is rightly in doubt if its refusal is late, as it may be on a busy machine.
      await until(() => channel.send('no', { timeout: 0 }).catch(({ name }) => name === 'TimeoutError'));
      const sending = channel.send('job');
      expect([await channel.stats(), log.length]).toEqual([EMPTY, 1]);
      end();
      await sending;
      expect([(await inbox.receive()).value, log]).toEqual(['job', [expect.stringContaining(code), true]]);
    },
  );

  test('a send that a replica only ever refused is not in doubt, though another call replaces its connection', async () => {
    const server = await ownRedis();
    const proxy = await ownProxy(server.port);
    const channel = await open(kind, proxy.port, 'jobs', {
      lease: 3000,
      offlineTimeout: 2500,
      onStatus() {},
    });
    await channel.send('before');
    await REFUSALS.READONLY(server);
    proxy.replyDelay = 120; // So each call nearly always has a command on its way.
    const sending = channel.send('no').catch((error) => error);
    for (const _ of range(8)) await sleep(110).then(() => channel.deliveries()); // Out of step with each other.
    expect(await sending).toMatchObject(failure('ERR_REDIS_UNAVAILABLE', 'READONLY'));
    proxy.replyDelay = 0;
    server.cli('replicaof', 'no', 'one');
  });

  test('on a demoted primary it finds the new one, and goes back to the client once that is well', async () => {
    const [before, after] = [await ownRedis(), await ownRedis()];
    const proxy = await ownProxy(before.port);
    const channel = await open(kind, proxy.port, 'jobs', { lease: 600 });
    const inbox = channel.deliveries();
    await until(() => before.info('blocked_clients') === 1);
    proxy.target = after.port;
    before.cli('replicaof', '127.0.0.1', await freePort());
    await channel.send('job');
    await (await inbox.receive({ timeout: 10_000 })).ack();

    inbox.close();
    await inbox.stopped;
    await before.kill();
    // The client and redis-cli, and no spare.
    await until(
      () => after.cli('client', 'list').includes('cmd=eval ') && after.info('connected_clients') === 2,
    );
  });

  test('on connections that died without closing it recovers, stores a send once, and says so', async () => {
    const [proxy, [log, onStatus]] = [await ownProxy(redis.port), statusLog()];
    const channel = await open(kind, proxy.port, newName(), { lease: 600, onStatus });
    const got = [];
    const consuming = channel.consume((value) => void got.push(value));
    await channel.send('before');
    await until(async () => got.length === 1 && (await channel.stats()).inFlight === 0);
    proxy.silence();
    await channel.send('during');
    await until(() => got.length === 2);
    expect(log).toEqual([expect.stringContaining('no reply came'), true]);
    proxy.cut(); // ioredis now sends what it had queued.
    await channel.seal();
    await consuming;
    expect(got).toEqual(['before', 'during']);
  });

  test('a send whose reply was lost is uncertain, though its repeats are plainly refused', async () => {
    const proxy = await ownProxy(redis.port);
    const channel = await open(kind, proxy.port, newName(), { offlineTimeout: 500, onStatus() {} });
    await channel.send(1);
    proxy.cutWhen = (request) => proxy.cuts === 0 && request.includes('evalsha');
    proxy.rewrite = (reply) => (reply.startsWith('*2') ? '-LOADING the dataset\r\n' : reply);
    await expect(channel.send(2)).rejects.toMatchObject({ code: 'ERR_SEND_UNCERTAIN' });
  });

  test('an idle consumer tells onStatus at once, in the context that it was given in', async () => {
    const [server, tenant, log] = [await ownRedis(), new AsyncLocalStorage(), []];
    const onStatus = (status) => log.push([status, tenant.getStore()]);
    (
      await tenant.run('owner', () => open(kind, server.port, 'jobs', { lease: 600_000, onStatus }))
    ).deliveries();
    await until(() => server.info('blocked_clients') === 1);
    await server.kill();
    await until(() => log.length === 1);
    await server.start();
    await until(() => log.length === 2);
    const error = expect.objectContaining({ code: 'ERR_REDIS_UNAVAILABLE' });
    expect(log).toStrictEqual([
      [{ available: false, error }, 'owner'],
      [{ available: true }, 'owner'],
    ]);
  });
});

test('without onStatus, each outage past offlineTimeout gets one warning, and a shorter one none', async () => {
  const [server, warned] = [await ownRedis(), warnings()];
  const client = await ownClient('ioredis', server.port);
  await client.ping();
  const [quick, patient] = [100, 60_000].map((offlineTimeout) =>
    channelOn(client, `in ${offlineTimeout}`, { offlineTimeout }),
  );
  for (const channel of [quick, quick, patient]) channel.deliveries();
  for (const count of [1, 2]) {
    await until(() => server.info('blocked_clients') === 3);
    await server.kill();
    await until(() => warned.length === count);
    await sleep(200); // No other must come in this time.
    await server.start();
  }
  expect(warned).toEqual(Array(2).fill(expect.stringContaining('"in 100": Redis cannot be reached')));
});

test('it does not go back to a replaced primary that answers again', async () => {
  const [before, after] = [await ownRedis(), await ownRedis()];
  const proxy = await ownProxy(before.port);
  const channel = await open('ioredis', proxy.port, 'jobs', { lease: 600, onStatus() {} });
  await channel.send('before');
  proxy.target = after.port;
  before.freeze();
  await channel.send('during');
  before.thaw();
  const evals = before.info('cmdstat_eval:');
  await until(() => before.info('cmdstat_eval:') >= evals + 2); // Its client has been looked at twice.
  await channel.send('after');
  expect(after.cli('xlen', 'millrace:{jobs}:messages')).toBe('2');
});

test('a copy of a send that its client resends after disconnect stores nothing', async () => {
  const proxy = await ownProxy(redis.port);
  const client = await ownClient('ioredis', proxy.port);
  const channel = channelOn(client, newName(), { lease: 600, onStatus() {} });
  await channel.send(1);
  proxy.silence();
  await channel.send(2);
  await channel.disconnect();
  proxy.cut();
  expect(await client.xlen(`millrace:{${channel.name}}:messages`)).toBe(2);
});

test('a late copy of a send that found no room, and was given up, stores nothing', async () => {
  const proxy = await ownProxy(redis.port);
  const channel = await open('ioredis', proxy.port, newName(), { capacity: 1 });
  await channel.send(1);
  let copy;
  proxy.cutWhen = (request) => void (copy ??= request);
  await expect(channel.send(2, { timeout: 50 })).rejects.toMatchObject({ name: 'TimeoutError' });
  await (await channel.deliveries().receive()).ack();
  const [reply] = await once(connect(redis.port, '127.0.0.1').end(copy, 'latin1'), 'data');
  expect([`${reply}`, await channel.stats()]).toEqual([expect.stringMatching(/^\*2/), EMPTY]);
});

test('a slow reply still counts, though the call has been made again', async () => {
  const proxy = await ownProxy(redis.port);
  const channel = await open('ioredis', proxy.port, newName(), {
    lease: 600,
    offlineTimeout: 3000,
    onStatus() {},
  });
  await channel.send(1);
  proxy.replyDelay = 1500;
  await channel.send(2);
  proxy.replyDelay = 0;
  proxy.cut();
  expect(await channel.stats()).toEqual({ ...EMPTY, waiting: 2 });
});

describe('after an outage longer than the lease', () => {
  async function cutOffWorker(name) {
    const proxy = await ownProxy(redis.port);
    const channel = await open('ioredis', proxy.port, name, { lease: 1500, onStatus() {} });
    await channel.send('job');
    const inbox = channel.deliveries();
    const delivery = await inbox.receive();
    return { proxy, inbox, delivery, cutOff: () => ((proxy.isDown = true), proxy.cut()) };
  }
  const liveLeases = (name) => Number(redis.cli('zcount', `millrace:{${name}}:leases`, Date.now(), '+inf'));

  test.each(['one of them', 'a new one'])(
    'the others keep their messages, when the first back is %s',
    async (first) => {
      const name = newName();
      const slow = await cutOffWorker(name);
      slow.inbox.close();
      const quick = await cutOffWorker(name);
      [slow, quick].forEach((worker) => worker.cutOff());
      await until(() => liveLeases(name) === 0);
      if (first === 'a new one') (await open('ioredis', redis.port, name, { lease: 1500 })).deliveries();
      else quick.proxy.isDown = false;
      await until(() => liveLeases(name) > 0);
      slow.proxy.isDown = quick.proxy.isDown = false;
      expect(await Promise.all([slow.delivery.ack(), quick.delivery.ack()])).toEqual([true, true]);
    },
  );

  test('a dead one is spared only once, however often others come and go', async () => {
    const name = newName();
    const dead = await cutOffWorker(name);
    dead.cutOff();
    const leases = () => redis.cli('zrange', `millrace:{${name}}:leases`, 0, -1).split('\n');
    const [deadId] = leases();
    async function survivesVisit() {
      await until(() => liveLeases(name) === 0);
      const visitor = await open('ioredis', redis.port, name, { lease: 1500 });
      visitor.deliveries();
      await until(() => leases().some((id) => id !== deadId));
      await visitor.disconnect();
      return leases().includes(deadId);
    }
    expect([await survivesVisit(), await survivesVisit()]).toEqual([true, false]);
    dead.proxy.isDown = false;
  });
});
