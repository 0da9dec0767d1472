// submit and result. The fault tests check them against model.js too.
import { getEventListeners } from 'node:events';
import { ChannelClosedError, collect } from 'millrace';
import { expect, test } from 'vitest';
import { range, watch } from '../support/helpers.js';
import { EMPTY, failure, keysOf, open, openPair, ownProxy, ownRedis, sharedRedis, until } from './support.js';

const redis = sharedRedis();
/** With this lease, nothing but an event ends a wait in time. */
const NEVER = { lease: 600_000 };
const SOON = { timeout: 10_000 };
const pair = (options?, port = redis.port) => openPair('ioredis', port, { ...NEVER, ...options });
const UNKNOWN = failure('ERR_JOB_UNKNOWN');

/** Resolves once a call of `result` is blocked on `server`, whose consumers must all be busy. */
async function blocked(server, channel, id) {
  const result = channel.result(id, SOON);
  result.catch(() => {});
  await until(() => server.info('blocked_clients') === 1);
  return { result };
}

test.each([
  ['json', null],
  ['json', 'x'.repeat(5000)],
  ['json', undefined],
  ['string', ''],
  ['bytes', Uint8Array.of(0, 32, 255)],
  ['bytes', undefined],
  ['clone', new Map([[1n, new Date(5)]])],
  [{ encode: (n) => Uint8Array.of(n), decode: ([n]) => n }, 200],
])('a result reaches a waiter before and after its job ends (%#)', async (codec, result) => {
  const [caller, worker] = await pair({ codec });
  const { id, duplicate } = await caller.submit(result ?? (codec === 'bytes' ? new Uint8Array() : 1));
  const early = caller.result(id, SOON);
  const delivery = await worker.deliveries().receive();
  await caller.stats();
  await delivery.ack({ result });
  expect([await early, await worker.result(id), delivery.id, duplicate]).toStrictEqual([
    result,
    result,
    id,
    false,
  ]);
});

test("a plain message's result is ignored, whatever it is", async () => {
  const [channel] = await pair();
  await channel.sendMany([1, 2]);
  const inbox = channel.deliveries();
  const delivery = await inbox.receive();
  inbox.close();
  await Promise.all([delivery.ack({ result: () => {} }), channel.seal(), channel.consume(() => Symbol())]);
  expect([await channel.stats(), keysOf(redis, channel)]).toEqual([{ ...EMPTY, sealed: true }, []]);
  await expect(channel.result(delivery.id)).rejects.toMatchObject(UNKNOWN);
});

test('a result that the codec refuses rejects ack, and is a dead letter at once from consume', async () => {
  const [channel] = await pair({ maxMessageBytes: 10 });
  const { id } = await channel.submit(1);
  const inbox = channel.deliveries();
  const delivery = await inbox.receive();
  inbox.close();
  await expect(delivery.ack({ result: 'x'.repeat(9) })).rejects.toThrow(
    'a result must be at most maxMessageBytes, 10',
  );
  expect(await delivery.nack()).toBe(true);
  const errors = [];
  void channel.consume(() => ({ at: new Date() }), { onError: (error) => errors.push(error) });
  await expect(channel.result(id, SOON)).rejects.toMatchObject(failure('ERR_JOB_FAILED', 'value.at'));
  expect([errors, await collect(channel.deadLetters())]).toMatchObject([
    [expect.any(TypeError)],
    [{ id, attempts: 2 }],
  ]);
});

test.each([
  [
    'its last attempt',
    'no such sack',
    (worker) => worker.consume(() => Promise.reject(new Error('no such sack'))),
  ],
  ['a timeout', 'timed out', (worker) => worker.consume(() => new Promise(() => {}), { itemTimeout: 1 })],
  [
    'a final nack',
    'no',
    async (worker) => (await worker.deliveries().receive()).nack({ final: true, error: 'no' }),
  ],
  [
    'a message that cannot be decoded',
    'could not be decoded',
    async ({ name }, port) => {
      const codec = { name: 'json', encode() {}, decode: () => JSON.parse('{') };
      (await open('ioredis', port, name, { codec })).deliveries();
    },
  ],
  [
    'a lost lease',
    'the lease ended',
    async (worker, port) => {
      const proxy = await ownProxy(port);
      await (
        await open('ioredis', proxy.port, worker.name, { lease: 200, onStatus() {} })
      )
        .deliveries()
        .receive();
      await proxy.stop();
      (await open('ioredis', port, worker.name, { lease: 200, maxDeliveries: 1 })).deliveries();
    },
  ],
])('a job that dies of %s fails its waiters, early and late', async (_, text, kill) => {
  const server = await ownRedis();
  const [caller, worker] = await pair({ maxDeliveries: 1 }, server.port);
  const { id } = await caller.submit(1);
  const { result } = await blocked(server, caller, id);
  void kill(worker, server.port);
  for (const each of [() => result, () => worker.result(id)])
    await expect(each()).rejects.toMatchObject(failure('ERR_JOB_FAILED', text));
});

test('a revived job keeps its id and gets its result, and a discarded one is unknown', async () => {
  const [channel] = await pair({ maxDeliveries: 1, keepResults: 60_000 });
  const [revived, discarded] = [await channel.submit('a', { delay: 1 }), await channel.submit('b')];
  const inbox = channel.deliveries();
  for (const _ of range(2)) await (await inbox.receive()).nack();
  expect([await channel.revive(revived.id), await channel.discard(discarded.id)]).toEqual([true, true]);
  const result = channel.result(revived.id, SOON);
  await expect(channel.result(discarded.id)).rejects.toMatchObject(UNKNOWN);
  await (await inbox.receive()).ack({ result: 'at last' });
  expect([await result, keysOf(redis, channel)]).toEqual([
    'at last',
    ['jobEvents', `jobResult:${revived.id}`],
  ]);
});

test("a duplicate has the first job's id: in one batch, after a lost reply, and on a sealed channel", async () => {
  const proxy = await ownProxy(redis.port);
  const [channel] = await pair({ onStatus() {} }, proxy.port);
  const submit = () => channel.submit(1, { dedupeKey: 'k' });
  await channel.send('plain', { dedupeKey: 'plain' });
  proxy.cutWhen = (request) => proxy.cuts === 0 && request.includes('evalsha');
  const [first, second] = await Promise.all([submit(), submit()]);
  await channel.seal();
  const duplicate = { id: first.id, duplicate: true };
  expect([proxy.cuts, first.duplicate, second, await submit()]).toEqual([1, false, duplicate, duplicate]);
  await expect(channel.submit(1)).rejects.toThrow(ChannelClosedError);
  const ofPlain = await channel.submit(1, { dedupeKey: 'plain' });
  expect([ofPlain.duplicate, (await channel.stats()).waiting]).toEqual([true, 2]);
  await expect(channel.result(ofPlain.id)).rejects.toMatchObject(UNKNOWN);
});

test.each(['submitter', 'consumer'])(
  "a result expires by the %s's keepResults, and leaves nothing",
  async (who) => {
    const [other] = await pair(who === 'submitter' ? { keepResults: 1e6 } : {});
    const brief = await open('ioredis', redis.port, other.name, { keepResults: 50 });
    const [caller, worker] = who === 'submitter' ? [brief, other] : [other, brief];
    const { id } = await caller.submit(1, { key: 'ann', delay: 1 });
    await Promise.all([caller.seal(), worker.consume(() => 'done')]);
    await until(() => keysOf(redis, caller).length === 0);
    await expect(caller.result(id)).rejects.toMatchObject(UNKNOWN);
  },
);

test('under steady traffic, events do not outlive their results', async () => {
  const [channel] = await pair({ keepResults: 300 });
  void channel.consume((n) => n);
  const oldest = () => redis.cli('xrange', `millrace:{${channel.name}}:jobEvents`, '-', '+', 'count', 1);
  const { id } = await channel.submit(0);
  await until(
    async () => (await channel.result((await channel.submit(1)).id).catch(() => {}), !oldest().includes(id)),
  );
  expect(oldest()).not.toContain(id);
});

test('thousands of waiters share one connection, and do not poll', async () => {
  const server = await ownRedis();
  const [caller, worker] = await pair({}, server.port);
  const jobs = await Promise.all(range(2500).map((n) => caller.submit(n)));
  const results = Promise.all([...jobs, jobs[0]].map(({ id }) => caller.result(id, SOON)));
  await until(() => server.info('blocked_clients') === 1);
  expect(server.info('connected_clients')).toBe(4); // The two clients, that one, and redis-cli.
  void worker.consume((n) => [n], { concurrency: 100 });
  const got = await results;
  expect([got, got[0] === got.at(-1)]).toEqual([[...range(2500), 0].map((n) => [n]), false]);
  expect(server.info('cmdstat_get')).toBeLessThan(2500);
});

test('a result arrives though its event was read before the reply to submit', async () => {
  const server = await ownRedis();
  const proxy = await ownProxy(server.port);
  const [caller] = await pair({}, proxy.port);
  const worker = await open('ioredis', server.port, caller.name);
  await blocked(server, caller, (await caller.submit('keeps the read going', { delay: 1e6 })).id);
  const reads = server.info('cmdstat_xread:');
  let hasEnded = false;
  proxy.beforeReply = (reply) =>
    reply.includes('ok\r\n') && until(() => hasEnded && server.info('cmdstat_xread:') > reads);
  const result = caller.submit('job').then(({ id }) => caller.result(id, SOON));
  await until(async () => (await worker.stats()).waiting === 2);
  const stop = new AbortController();
  await worker.consume(() => (stop.abort(), 'done'), { signal: stop.signal });
  hasEnded = true;
  expect(await result).toBe('done');
});

test('a waiter that missed its event looks the job up', async () => {
  const server = await ownRedis();
  const [caller, worker] = await pair({}, server.port);
  const [missed] = [await caller.submit(1), await caller.submit(2)];
  const { result } = await blocked(server, caller, missed.id);
  // As if the job had ended while its event was trimmed unread.
  const key = (name) => `millrace:{${caller.name}}:${name}`;
  server.cli('set', key(`jobResult:${missed.id}`), 'v"found"');
  server.cli('hdel', key('openJobs'), missed.id);
  server.cli('hset', key('meta'), 'lastEvent', '1-1');
  const inbox = worker.deliveries();
  await inbox.receive();
  await (await inbox.receive()).ack();
  expect(await result).toBe('found');
});

test('cancelling ends one wait, and the last leaves no listener or connection', async () => {
  const server = await ownRedis();
  const [channel] = await pair({}, server.port);
  const [{ id }, stops] = [await channel.submit(1), [new AbortController(), new AbortController()]];
  const waits = stops.map(({ signal }) => watch(channel.result(id, { signal })));
  await until(() => server.info('blocked_clients') === 1);
  await expect(channel.result(id, { timeout: 0 })).rejects.toThrow(
    `in RedisChannel.result on "${channel.name}"`,
  );
  stops[0].abort('first');
  await channel.stats();
  expect([waits, server.info('blocked_clients')]).toEqual([
    [{ status: 'rejected', value: 'first' }, { status: 'pending' }],
    1,
  ]);
  stops[1].abort();
  await until(() => server.info('blocked_clients') === 0);
  expect([getEventListeners(stops[1].signal, 'abort'), (await channel.stats()).waiting]).toEqual([[], 1]);
});

test.each([
  ['its own disconnect', 'ERR_REDIS_DISCONNECTED', (caller) => caller.disconnect()],
  ['its own destroy', 'ERR_JOB_UNKNOWN', (caller) => caller.destroy()],
  ["another's destroy", 'ERR_JOB_UNKNOWN', (_, other) => other.destroy()],
  ['a restart with no data', 'ERR_JOB_UNKNOWN', (_, __, server) => server.kill().then(server.start)],
  ['an outage past offlineTimeout', 'ERR_REDIS_UNAVAILABLE', (_, __, server) => server.kill()],
])('a wait ends with %s', async (_, code, end) => {
  const server = await ownRedis();
  const offlineTimeout = code === 'ERR_REDIS_UNAVAILABLE' ? 200 : 30_000;
  const [caller, other] = await pair({ onStatus() {}, offlineTimeout }, server.port);
  const { result } = await blocked(server, caller, (await caller.submit(1)).id);
  await end(caller, other, server);
  await expect(result).rejects.toMatchObject({ code });
});

test('a job that ends while its channel is being destroyed leaves no result', async () => {
  const [operator, worker] = await pair();
  await operator.submit(1);
  const delivery = await worker.deliveries().receive();
  const destroying = operator.destroy();
  await until(async () => (await worker.stats()).sealed);
  await Promise.all([delivery.ack({ result: 1 }), destroying]);
  expect(keysOf(redis, operator)).toEqual(['destroyedId']);
});
