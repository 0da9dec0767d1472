// What each format version stored must open, whole, for ever. Never write a fixture again: add one.
import { readFileSync } from 'node:fs';
import { collect } from 'millrace';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CLIENTS } from './clients.js';
import { startRedis } from './server.js';
import { open } from './support.js';

let redis;
beforeAll(async () => void (redis = await startRedis()));
afterAll(() => redis.stop());

// The fixture has the DUMP of each key. Its channel is sealed, and was left by a killed consumer.
test.each(['ioredis', 'node-redis'])('a channel that version 1 stored opens with %s', async (kind) => {
  const { client, close } = CLIENTS.ioredis(redis.port);
  await client.flushall();
  const fixture = JSON.parse(readFileSync(new URL('fixtures/version-1.json', import.meta.url), 'utf8'));
  for (const [key, dump] of Object.entries(fixture))
    await client.restore(key, 0, Buffer.from(dump, 'base64'));
  close();

  const channel = await open(kind, redis.port, 'orders {eu}', { capacity: 10, maxDeliveries: 3 });
  expect(await channel.stats()).toEqual({ waiting: 2, inFlight: 1, dead: 1, sealed: true });
  expect(await collect(channel.deadLetters())).toMatchObject([
    { value: { state: 'dead' }, error: 'Error: grüße', attempts: 3 },
  ]);
  const got = [];
  await channel.consume(({ state }, { attempt }) => void got.push(`${state} ${attempt}`));
  expect(got.sort()).toEqual(['held 2', 'new 1', 'returned 2']);
});

test('a newer format is refused by name, and left as it is', async () => {
  redis.cli('hset', 'millrace:{later}:meta', 'version', '2');
  const channel = await open('ioredis', redis.port, 'later');
  await expect(channel.send(1)).rejects.toMatchObject({
    code: 'ERR_REDIS_MISMATCH',
    message: expect.stringContaining('format version 2'),
  });
  expect(redis.cli('keys', '*later*')).toBe('millrace:{later}:meta');
});
