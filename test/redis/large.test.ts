// Large messages: no request or reply outgrows a server's limits, and a slow one is no outage.
import { collect } from 'millrace';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { EMPTY, newName, open, openPair, ownProxy, ownRedis, sharedRedis, until } from './support.js';

const redis = sharedRedis();
const MB = 2 ** 20;
const filled = (n, size) => `${n} `.padEnd(size, 'x');

/** Two channels behind a proxy that notes the most bytes that went one way before any came back. */
async function measured(options?) {
  const proxy = await ownProxy(redis.port);
  return [proxy, ...(await openPair('ioredis', proxy.port, { codec: 'string', ...options }))];
}

test.each([
  ['new', {}],
  ['delayed', { delay: 1 }],
  ['keyed', { key: 'one' }],
])(
  '%s messages, small and then large, come in order in bounded replies, as do their retries',
  async (_, options) => {
    const [proxy, sender, receiver] = await measured();
    const sizeOf = (n) => (n < 40 || n > 70 ? 10 : MB / 4);
    await sender.sendMany(
      range(80).map((n) => filled(n, sizeOf(n))),
      options,
    );
    await sender.seal();
    const attempts = [[], []];
    const handler = (value, { attempt }) => {
      attempts[attempt - 1].push([parseInt(value), value.length]);
      if (attempt === 1) throw new Error('again');
    };
    await receiver.consume(handler, { concurrency: 100, retryDelay: options.key ? 0 : 200 });
    const all = range(80).map((n) => [n, sizeOf(n)]);
    expect([attempts[0], attempts[1].sort(([a], [b]) => a - b)]).toEqual([all, all]);
    expect(proxy.longestBurst).toBeLessThan(1.5 * MB);
  },
);

test('a consumer of large messages asks for about as many as fit, so Redis seldom reads one twice', async () => {
  const server = await ownRedis();
  const [channel] = await openPair('ioredis', server.port, { codec: 'string' });
  await channel.sendMany(range(40).map((n) => filled(n, MB / 2)));
  await Promise.all([channel.seal(), channel.consume(() => {}, { concurrency: 100 })]);
  expect(server.info('cmdstat_xack')).toBeLessThan(25); // Twenty pairs, and what the first fetch put back.
});

test('results, errors, keys and wide characters count towards a request', async () => {
  const [proxy, caller, worker] = await measured({ maxDeliveries: 1 });
  await caller.sendMany(range(40).map(() => '€'.repeat(30_000)));
  await Promise.all(
    range(40).map((n) => caller.send('', { key: filled(n, 50_000), dedupeKey: filled(n, 50_000) })),
  );
  await caller.sendMany(range(300).map(() => 'fails'));
  const jobs = await Promise.all(range(40).map((n) => caller.submit(`${n}`)));
  const inbox = worker.deliveries({ prefetch: 1000 });
  const held = await Promise.all(range(420).map(() => inbox.receive()));
  const error = { message: 'e'.repeat(5000), stack: 's'.repeat(20_000) };
  await Promise.all(
    held.map((each) =>
      each.value === 'fails' ? each.nack({ error }) : each.ack({ result: filled(each.value, 1e5) }),
    ),
  );
  const results = await Promise.all(jobs.map(({ id }) => caller.result(id)));
  expect([results.map(parseFloat), (await collect(caller.deadLetters())).length]).toEqual([range(40), 300]);
  expect(proxy.longestBurst).toBeLessThan(1.5 * MB);
});

describe.each(['ioredis', 'node-redis'])('%s', (kind) => {
  test('a reply that takes several leases to arrive is no outage, and its message goes to nobody else', async () => {
    const [proxy, name, statuses] = [await ownProxy(redis.port), newName(), []];
    const options = {
      codec: 'string',
      lease: 900,
      offlineTimeout: 2000,
      onStatus: (status) => statuses.push(status),
    };
    const [slow, other] = [
      await open(kind, proxy.port, name, options),
      await open(kind, redis.port, name, options),
    ];
    await other.send(filled(0, MB));
    await slow.stats();
    proxy.replyBytesPerSecond = MB / 3;
    const inbox = slow.deliveries();
    await until(async () => (await other.stats()).inFlight === 1);
    const otherInbox = other.deliveries();
    const delivery = await inbox.receive();
    proxy.replyBytesPerSecond = Infinity;
    expect([delivery.value.length, await delivery.ack(), otherInbox.length, statuses]).toEqual([
      MB,
      true,
      0,
      [],
    ]);
    expect(await other.stats()).toEqual(EMPTY);
    expect(proxy.replyBytes).toBeLessThan((kind === 'ioredis' ? 1.1 : 2.1) * MB);
  });
});

test('a running job is not aborted while the next message is slowly arriving', async () => {
  const proxy = await ownProxy(redis.port);
  const channel = await open('ioredis', proxy.port, newName(), { codec: 'string', lease: 1500 });
  await channel.send('running');
  const inbox = channel.deliveries();
  const running = await inbox.receive();
  proxy.replyBytesPerSecond = MB / 2;
  await channel.send(filled(0, MB));
  await inbox.receive();
  expect([running.signal.aborted, await running.ack()]).toEqual([false, true]);
});
