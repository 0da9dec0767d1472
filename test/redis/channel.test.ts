// The core, on every client, standalone, on a cluster and behind Sentinel.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  after,
  batch,
  Channel,
  ChannelClosedError,
  collect,
  mapConcurrent,
  select,
  TimeoutError,
} from 'millrace';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { range, watch } from '../support/helpers.js';
import { CLIENTS } from './clients.js';
import { recordingHandler, submitter, violationsIn } from './model.js';
import { startCluster, startRedis, startSentinel } from './server.js';
import { EMPTY, openPair, until } from './support.js';

const setups = {};
beforeAll(async () => {
  const starting = [startRedis(), startCluster(), startSentinel({ downAfter: 30_000 })];
  [setups.single, setups.cluster, setups.sentinel] = await Promise.all(starting);
}, 60_000);
afterAll(() => Promise.all(Object.values(setups).map((setup) => setup.stop())));

describe.each(Object.keys(CLIENTS))('%s', (kind) => {
  const setup = () => setups[/cluster|sentinel/.exec(kind)?.[0] ?? 'single'];
  const pair = (options?, name?) => openPair(kind, setup().port, options, name);

  test('messages arrive in order, and a seal ends the consumer once they are drained', async () => {
    const [sender, receiver] = await pair();
    const got = [];
    const consuming = receiver.consume((value, { attempt }) => void got.push([value, attempt]));
    const values = [{ n: 1 }, null, '', '{a}:b', '\ud800', ...range(50)];
    void sender.send(values[0]);
    void sender.sendMany(values.slice(1));
    expect([await sender.seal(), await receiver.seal()]).toEqual([true, false]);
    await consuming;
    expect([got, await sender.stats()]).toEqual([
      values.map((value) => [value, 1]),
      { ...EMPTY, sealed: true },
    ]);
    await expect(receiver.send(7)).rejects.toMatchObject({ code: 'ERR_CHANNEL_CLOSED', value: 7 });
  });

  test('a handler runs in the context of its consume call, whatever the one before it did', async () => {
    const [[sender, receiver], tenant, seen] = [await pair(), new AsyncLocalStorage(), []];
    const handler = async () => {
      seen.push(tenant.getStore());
      await null;
      tenant.enterWith('left over');
    };
    const consuming = tenant.run('owner', () => receiver.consume(handler));
    for (const n of range(3)) {
      await tenant.run('other', () => sender.send(n).then(() => receiver.stats()));
      await vi.waitFor(() => expect(seen).toHaveLength(n + 1), { timeout: 10_000 });
    }
    await sender.seal();
    await consuming;
    expect(seen).toEqual(['owner', 'owner', 'owner']);
  });

  test('a full channel holds senders back until an acknowledgement, and a cancelled send is not stored', async () => {
    const [sender, receiver] = await pair({ capacity: 2 });
    await expect(sender.sendMany([1, 2, 3], { timeout: 200 })).rejects.toMatchObject({
      name: 'TimeoutError',
      sent: 2,
    });
    await expect(sender.send(4, { timeout: 0 })).rejects.toThrow(TimeoutError);
    const blocked = watch(sender.send(5));
    const inbox = receiver.deliveries({ prefetch: 2 });
    const first = await inbox.receive();
    expect([await sender.stats(), blocked.status]).toEqual([{ ...EMPTY, inFlight: 2 }, 'pending']);
    expect([await first.ack(), await first.ack()]).toEqual([true, false]);
    expect([(await inbox.receive()).value, (await inbox.receive()).value]).toEqual([2, 5]);
  });

  test('a seal wakes blocked senders and idle consumers', async () => {
    const [[sender, other], [idle, sealer]] = [await pair({ capacity: 1 }), await pair()];
    await sender.send(1);
    const blocked = sender.sendMany([2, 3]).catch((error) => error);
    const ends = Promise.all([idle.consume(() => {}), collect(idle.deliveries())]);
    const nodes = setup().nodes ?? [setup()];
    await vi.waitUntil(() => nodes.reduce((sum, node) => sum + node.info('blocked_clients'), 0) >= 3, 10_000);
    await Promise.all([other.seal(), sealer.seal()]);
    expect(await blocked).toBeInstanceOf(ChannelClosedError);
    expect([(await blocked).sent, await ends]).toEqual([0, [undefined, []]]);
  }, 15_000);

  test('a message that always fails becomes a dead letter, holds up no other, and can be revived', async () => {
    const [channel] = await pair({ maxDeliveries: 3 });
    await channel.sendMany(['bad', 'good', 'worse']);
    const [seen, stop] = [[], new AbortController()];
    const handle = (value, { attempt }) => {
      if (seen.push(`${value} ${attempt}`) === 7) stop.abort();
      if (value !== 'good') throw new RangeError(`no ${value} ✗`);
    };
    await channel.consume(handle, { signal: stop.signal, retryDelay: 0 });
    expect(seen.sort()).toEqual(['bad 1', 'bad 2', 'bad 3', 'good 1', 'worse 1', 'worse 2', 'worse 3']);
    const [bad, worse] = await collect(channel.deadLetters());
    expect(bad).toMatchObject({ value: 'bad', error: 'RangeError: no bad ✗', attempts: 3 });
    expect([
      await channel.revive(bad.id),
      await channel.revive(bad.id),
      await channel.discard(worse.id),
    ]).toEqual([true, false, true]);
    expect(await channel.deliveries().receive()).toMatchObject({ value: 'bad', attempt: 1 });
    expect((await channel.stats()).dead).toBe(0);
  });

  test('nack delays a message, and disconnect hands back the rest at once and uncounted', async () => {
    const [first, second] = await pair();
    await first.sendMany(['a', 'b', 'c']);
    const inbox = first.deliveries({ prefetch: 3 });
    const [a, b] = [await inbox.receive(), await inbox.receive()];
    expect(await a.nack({ delay: 500 })).toBe(true);
    await first.disconnect();
    expect([b.signal.aborted, await b.ack(), inbox.closed, inbox.length]).toEqual([true, false, true, 0]);
    await expect(first.send(1)).rejects.toMatchObject({ code: 'ERR_REDIS_DISCONNECTED' });
    const others = second.deliveries();
    const got = [];
    for (const _ of range(3)) got.push(await others.receive({ timeout: 10_000 }));
    expect(got.map(({ value, attempt }) => `${value}${attempt}`).sort()).toEqual(['a2', 'b1', 'c1']);
    expect(got[2].value).toBe('a');
  });

  test('delays, deduplication, health, reviveAll and destroy work here', async () => {
    const [sender, receiver] = await pair({ maxDeliveries: 1 });
    const seen = [];
    const consuming = receiver.consume(
      (value) => seen.push(value) === 1 && Promise.reject(new Error('once')),
    );
    for (const value of ['a', 'b']) await sender.send(value, { delay: 20, dedupeKey: '{other}' });
    await sender.send('never', { delay: 1e6 });
    await vi.waitUntil(async () => (await sender.stats()).dead === 1, 10_000);
    expect(await sender.health()).toMatchObject({ waiting: 1, delayed: 1, consumers: 1 });
    expect(await sender.reviveAll()).toBe(1);
    await vi.waitFor(() => expect(seen).toEqual(['a', 'a']), 10_000);
    await sender.destroy();
    await consuming;
    for (const node of setup().nodes ?? [setup()])
      await vi.waitFor(
        () => expect(node.cli('keys', `*{${sender.name}}*`)).toMatch(/^(\S+:destroyedId)?$/),
        10_000,
      );
  });

  test('keys keep their order, and results come as events', async () => {
    const [sender, receiver] = await pair({ lease: 600_000 });
    const [jobs, history] = [submitter(sender), []];
    await jobs.submit(25);
    const isBlocked = (node) => /cmd=xread /.test(node.cli('client', 'list'));
    await until(() => (setup().nodes ?? [setup()]).some(isBlocked));
    const handler = recordingHandler((step) => history.push(step));
    await Promise.all([sender.seal(), receiver.consume(handler, { concurrency: 8, retryDelay: 1 })]);
    expect([violationsIn(history, 25), await jobs.wrongResults()]).toEqual([[], []]);
  });

  test('deliveries feed stages, and consume keeps its limit', async () => {
    const [sender, receiver] = await pair({ capacity: 64 });
    const sending = sender.sendMany(range(3000)).then(() => sender.seal());
    const got = [];
    let [running, most] = [0, 0];
    const consuming = sender.consume(
      async (value) => {
        most = Math.max(most, ++running);
        await new Channel(1).send(got.push(value));
        running--;
      },
      { concurrency: 5 },
    );
    const stage = mapConcurrent(receiver.deliveries({ prefetch: 16 }), (each) => each, { concurrency: 4 });
    for await (const group of batch(stage, { size: 10, maxWait: 1 })) {
      await Promise.all(group.map((each) => (got.push(each.value), each.ack())));
    }
    await Promise.all([sending, consuming]);
    expect([got.sort((a, b) => a - b), most]).toEqual([range(3000), 5]);
  });

  test('names stay data', async () => {
    const names = ['a}b', 'a%7Db', '{}', 'a:messages', 'a'].map((name) => `${name}${kind}`);
    const channels = await Promise.all(names.map((name) => pair({ prefix: 'x{' }, name)));
    for (const [i, [channel]] of channels.entries()) await channel.sendMany(range(i + 1));
    expect(await Promise.all(channels.map(async ([, channel]) => (await channel.stats()).waiting))).toEqual(
      range(5, 1),
    );
  });

  test.each([
    ['bytes', Uint8Array.of(0, 255, 13, 10)],
    ['string', 'grüße'],
    ['clone', new Map([[1n, new Date(5)]])],
    [{ encode: (n) => Uint8Array.of(n), decode: ([n]) => n }, 200],
  ])('codec %o', async (codec, value) => {
    const [sender, receiver] = await pair({ codec });
    await sender.send(value);
    expect((await receiver.deliveries().receive()).value).toEqual(value);
  });
});

test('a handler that runs for many leases keeps its message', async () => {
  const [first, second] = await openPair('ioredis', setups.single.port, { lease: 400 });
  await first.send('long');
  const held = await first.deliveries().receive();
  expect((await select({ stolen: second.deliveries(), late: after(1500) })).case).toBe('late');
  expect([held.signal.aborted, await held.ack()]).toEqual([false, true]);
});
