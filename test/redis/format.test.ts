// What each format version stored must open, whole, for ever. Never write a fixture again: add one.
import { readFileSync } from 'node:fs';
import { collect } from 'millrace';
import { expect, test } from 'vitest';
import { open, ownClient, sharedRedis } from './support.js';

const redis = sharedRedis();

/** A fixture has the DUMP of each key. */
async function restore(name) {
  const client = await ownClient('ioredis', redis.port);
  await client.flushall();
  const fixture = JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8'));
  for (const [key, dump] of Object.entries(fixture))
    await client.restore(key, 0, Buffer.from(dump, 'base64'));
}

// Its channel is sealed, and was left by a killed consumer.
test.each(['ioredis', 'node-redis'])('a channel that version 1 stored opens with %s', async (kind) => {
  await restore('version-1');
  const channel = await open(kind, redis.port, 'orders {eu}', { capacity: 10, maxDeliveries: 3 });
  expect(await channel.stats()).toEqual({ waiting: 2, inFlight: 1, dead: 1, sealed: true });
  expect(await collect(channel.deadLetters())).toMatchObject([
    { value: { state: 'dead' }, error: 'Error: grüße', attempts: 3, failedAt: undefined, stack: undefined },
  ]);
  const got = [];
  await channel.consume(({ state }, { attempt }) => void got.push(`${state} ${attempt}`));
  expect(got.sort()).toEqual(['held 2', 'new 1', 'returned 2']);
});

// Its capacity was changed from 10, and its consumer was killed.
test('a channel with the additions to version 1 opens', async () => {
  await restore('version-1-additions');
  const channel = await open('ioredis', redis.port, 'orders {eu}', { capacity: 10, maxDeliveries: 3 });
  await channel.send({ state: 'repeat' }, { dedupeKey: 'order 17' });
  expect(await channel.health()).toMatchObject({
    waiting: 3,
    delayed: 1,
    inFlight: 1,
    dead: 1,
    consumers: 0,
  });
  expect([channel.capacity, await collect(channel.deadLetters())]).toMatchObject([
    4,
    [
      {
        value: { state: 'dead' },
        failedAt: new Date(1_797_847_753_929),
        stack:
          'Error: grüße\n    at handle (worker.js:1:1)\nCaused by: Error: 503\n    at fetch (service.js:2:2)',
      },
    ],
  ]);
  const [inbox, got] = [channel.deliveries(), []];
  while (got.length < 3) got.push(await inbox.receive());
  expect(got.map(({ value, attempt }) => `${value.state} ${attempt}`)).toEqual([
    'due first 1',
    'due second 1',
    'held 2',
  ]);
});

test('a newer format is refused by name, and left as it is', async () => {
  redis.cli('hset', 'millrace:{later}:meta', 'version', '3');
  const channel = await open('ioredis', redis.port, 'later');
  await expect(channel.send(1)).rejects.toMatchObject({
    code: 'ERR_REDIS_MISMATCH',
    message: expect.stringContaining('format version 3'),
  });
  expect(redis.cli('keys', '*later*')).toBe('millrace:{later}:meta');
});
