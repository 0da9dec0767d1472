// What reaches a handler or a dead letter is whole, and its own.
import { collect } from 'millrace';
import { describe, expect, test } from 'vitest';
import { ownsItsMemory, range } from '../support/helpers.js';
import { openPair, sharedRedis } from './support.js';

const redis = sharedRedis();

const views = () => [
  Buffer.from('abc'),
  Float64Array.of(1.5),
  new DataView(new ArrayBuffer(3)),
  Uint16Array.of(7),
];
const asIs = { encode: (bytes) => bytes, decode: (bytes) => bytes };

describe.each(['ioredis', 'node-redis'])('%s', (kind) => {
  test.each([
    ['clone', 'clone', views()],
    ['bytes', 'bytes', Uint8Array.of(1, 2)],
    ['a custom codec', asIs, Buffer.from('abc')],
  ])('with %s, every message, result and dead letter owns its bytes', async (_, codec, value) => {
    const [channel] = await openPair(kind, redis.port, { codec });
    const [{ id }] = await Promise.all(range(3).map(() => channel.submit(value)));
    const inbox = channel.deliveries({ prefetch: 3 });
    const [acked, ...failed] = await Promise.all(range(3).map(() => inbox.receive()));
    await Promise.all([acked.ack({ result: value }), ...failed.map((each) => each.nack({ final: true }))]);
    const letters = await collect(channel.deadLetters());
    const values = [...[acked, ...failed, ...letters].map((each) => each.value), await channel.result(id)];
    expect(values).toStrictEqual(Array(6).fill(value));
    const all = [...values.flat(), ...letters.map(({ bytes }) => bytes)];
    expect([all.every(ownsItsMemory), new Set(all.map(({ buffer }) => buffer)).size]).toEqual([
      true,
      all.length,
    ]);
  });
});

test('a dead letter keeps the message of whatever was thrown', async () => {
  const circular = (object) => Object.assign(object, { self: object });
  const thrown = [
    circular({ message: 'no such sack' }),
    circular({ reason: 'no such sack' }),
    circular(new Error('no such sack')),
    Object.assign(Object.create(null), { message: 'no such sack' }),
    { amount: 1n, message: 'no such sack' },
    { body: 'x'.repeat(5000), message: 'no such sack' },
    { message: 'no such sack', toString: () => JSON.parse('{') },
    Object.assign(new Error('no such sack'), { toString: () => 'Error' }),
    Object.create({ message: 'no such sack' }),
    Symbol('no such sack'),
  ];
  const [channel] = await openPair('ioredis', redis.port, { maxDeliveries: 1 });
  await channel.sendMany(range(thrown.length));
  await Promise.all([channel.seal(), channel.consume((n) => Promise.reject(thrown[n]))]);
  const letters = await collect(channel.deadLetters());
  expect(letters.map(({ error }) => error)).toEqual(
    thrown.map(() => expect.stringContaining('no such sack')),
  );
});
