import { AsyncLocalStorage } from 'node:async_hooks';
import { collect, TimeoutError } from 'millrace';
import { expect, test, vi } from 'vitest';
import { range } from '../support/helpers.js';
import { EMPTY, openPair, sharedRedis, until, warnings } from './support.js';

const redis = sharedRedis();
const pair = (options?) => openPair('ioredis', redis.port, options);
const fail = () => Promise.reject(new Error('503'));
const forEver = () => new Promise(() => {});
const key = ({ name }, part) => `millrace:{${name}}:${part}`;

async function sealedWith(values, options?) {
  const [channel, other] = await pair(options);
  await channel.sendMany(values);
  await channel.seal();
  return [channel, other];
}

test.each([
  [1, 800, 1200],
  [2, 1600, 2400],
  [4, 6400, 9600],
  [2000, 40_000, 60_000],
])(
  'by default attempt %i is followed by a wait of %i to %i ms, with jitter',
  async (attempt, least, most) => {
    const [channel] = await pair({ maxDeliveries: Infinity });
    await channel.sendMany(range(2));
    const inbox = channel.deliveries({ prefetch: 2 });
    await until(() => inbox.length === 2);
    inbox.close();
    await inbox.stopped;
    for (const id of redis.cli('hkeys', key(channel, 'attempts')).split('\n'))
      redis.cli('hset', key(channel, 'attempts'), id, `${attempt - 1} 0`);

    vi.spyOn(Math, 'random').mockReturnValueOnce(0).mockReturnValueOnce(0.999_999);
    const [stop, before] = [new AbortController(), Date.now()];
    await channel.consume(async () => (await null, stop.abort(), fail()), {
      concurrency: 2,
      signal: stop.signal,
    });
    const after = Date.now() + 2;
    const [, soonest, , latest] = redis
      .cli('zrange', key(channel, 'retries'), 0, -1, 'withscores')
      .split('\n');
    for (const failedAt of [soonest - least, latest - most + 1])
      expect(failedAt).toSatisfy((at) => at >= before && at <= after);
  },
);

test('a retry waits for retryDelay, and onError hears of each failure', async () => {
  const [channel] = await sealedWith(['job'], { maxDeliveries: 3 });
  const [times, told] = [[], []];
  const onError = (error, { value, attempt }) => told.push([error.message, value, attempt]);
  await channel.consume(() => (times.push(Date.now()), fail()), { retryDelay: 80, onError });
  expect(Math.min(times[1] - times[0], times[2] - times[1])).toBeGreaterThanOrEqual(80);
  expect(told).toEqual([1, 2, 3].map((attempt) => ['503', 'job', attempt]));
});

test('false from retryDelay, or a final nack, makes a dead letter at once, with its time and causes', async () => {
  const [channel] = await sealedWith(['thrown', 'nacked', 'plain']);
  const error = new Error('no such account', { cause: new AggregateError([new TypeError('inner')], 'all') });
  Object.assign(error, { token: 'secret' }).cause.errors.push(error);
  const [asked, before] = [[], Date.now()];
  await channel.consume(
    (value, delivery) => {
      if (value === 'nacked') return delivery.nack({ error, final: true });
      throw value === 'plain' ? 'text' : error;
    },
    { retryDelay: (...given) => (asked.push(given), false) },
  );
  const letters = await collect(channel.deadLetters());
  expect(asked).toEqual([
    [1, error],
    [1, 'text'],
  ]);
  const stack = [error, error.cause, error.cause.errors[0]].map((each) => each.stack).join('\nCaused by: ');
  expect(letters).toMatchObject([
    { value: 'thrown', attempts: 1, error: 'Error: no such account', stack },
    { value: 'nacked', attempts: 1, stack },
    { value: 'plain', error: 'text', stack: undefined },
  ]);
  for (const { failedAt } of letters)
    expect(failedAt).toSatisfy((at) => at instanceof Date && +at >= before && +at <= Date.now());
  for (const { id } of letters) await channel.discard(id);
  expect(redis.cli('exists', key(channel, 'details'))).toBe('0');
});

test('a long message does not push the frames out of a stack', async () => {
  const [channel] = await sealedWith([1]);
  await channel.consume(() => Promise.reject(new Error('😀'.repeat(50_000))), { retryDelay: false });
  const [{ stack }] = await collect(channel.deadLetters());
  expect([stack.length <= 16_000, stack.includes('retries.test.ts')]).toEqual([true, true]);
});

test('hooks that fail change nothing, and each gets one warning', async () => {
  const [[channel], warned] = [await sealedWith(range(3)), warnings()];
  const retryDelay = vi
    .fn()
    .mockImplementationOnce(() => 'soon')
    .mockImplementation(() => JSON.parse('{'));
  await channel.consume((_, { attempt }) => attempt === 1 && fail(), { retryDelay, onError: fail });
  expect(await channel.stats()).toEqual({ ...EMPTY, sealed: true });
  expect(warned).toEqual([expect.stringMatching(/^retryDelay failed.*"soon"/), 'onError failed: Error: 503']);
});

test('hooks run in the context of their consume call', async () => {
  const [[channel], tenant, seen] = [
    await sealedWith([1], { maxDeliveries: 2 }),
    new AsyncLocalStorage(),
    [],
  ];
  const note = () => (seen.push(tenant.getStore()), 0);
  const handler = () => (note(), tenant.enterWith('left over'), fail());
  await tenant.run('owner', () => channel.consume(handler, { retryDelay: note, onError: note }));
  expect(seen).toEqual(Array(5).fill('owner'));
});

test('itemTimeout fails a call that hangs, frees its slot, and does not wait for it', async () => {
  const [channel] = await sealedWith(['hangs', 'quick'], { maxDeliveries: 2 });
  const [signals, errors] = [[], []];
  await channel.consume(
    (value, { signal }) => (signals.push([value, signal]), value === 'hangs' && forEver()),
    {
      itemTimeout: 30,
      retryDelay: 0,
      onError: (error) => errors.push(error),
    },
  );
  const reasons = (wanted) => signals.filter(([value]) => value === wanted).map(([, { reason }]) => reason);
  expect([reasons('hangs'), reasons('quick')]).toEqual([errors, [undefined]]);
  expect(errors).toEqual([new TimeoutError(30), new TimeoutError(30)]);
  expect(await collect(channel.deadLetters())).toMatchObject([
    { error: 'TimeoutError: timed out after 30 ms' },
  ]);
});

test('a call that ends after its timeout acknowledges nothing', async () => {
  const [channel] = await sealedWith(['late'], { maxDeliveries: 1 });
  const handler = (_, { signal }) => new Promise((resolve) => signal.addEventListener('abort', resolve));
  await channel.consume(handler, { itemTimeout: 10 });
  expect((await channel.stats()).dead).toBe(1);
});

test.each([1, 3])(
  'messages that always fail at once hold up no other, with concurrency %i',
  async (concurrency) => {
    const [channel] = await pair({ maxDeliveries: Infinity });
    await channel.sendMany([...Array(5).fill('bad'), ...range(20)]);
    const [good, stop] = [[], new AbortController()];
    let failures = 0;
    const handler = (value) => {
      if (value === 'bad' ? ++failures > 200 : good.push(value) === 20) stop.abort();
      return value === 'bad' && fail();
    };
    await channel.consume(handler, { retryDelay: 0, concurrency, signal: stop.signal });
    expect(good).toEqual(range(20));
  },
);

test('a retry that falls due does not wait behind a backlog', async () => {
  const [channel] = await sealedWith(range(5000));
  const order = [];
  await channel.consume((n, { attempt }) => (order.push(n), n === 0 && attempt === 1 && fail()), {
    retryDelay: 5,
  });
  expect(order.lastIndexOf(0)).toBeLessThan(4000);
});

test('a retry that succeeds in the middle of a backlog leaves nothing behind', async () => {
  const [channel] = await sealedWith(range(1000));
  let finish;
  const halfway = new Promise((resolve) => (finish = resolve));
  const handler = (n, { attempt }) => (n === 500 && finish(), n === 0 && (attempt === 1 ? fail() : halfway));
  await channel.consume(handler, { retryDelay: 0, concurrency: 2 });
  expect(redis.cli('exists', key(channel, 'attempts'), key(channel, 'retries'))).toBe('0');
});

test('a call that ends within its timeout leaves no timer', async () => {
  const [channel] = await sealedWith([1]);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  await channel.consume(() => {}, { itemTimeout: 1e6 });
  expect(vi.getTimerCount()).toBe(0);
});

test('disconnect in mid-job is no failure: it uses no attempt and makes no dead letter', async () => {
  const [first, second] = await sealedWith(['job'], { maxDeliveries: 1 });
  const [started, onError] = [vi.fn(), vi.fn()];
  const consuming = first.consume(
    (_, { signal }) => (started(), new Promise((_, reject) => signal.addEventListener('abort', reject))),
    { onError },
  );
  await until(() => started.mock.calls.length > 0);
  await Promise.all([first.disconnect(), consuming]);
  expect([await second.stats(), onError.mock.calls]).toEqual([{ ...EMPTY, waiting: 1, sealed: true }, []]);
  expect((await second.deliveries().receive()).attempt).toBe(1);
});

test('a prefetched message that is handed back is no dead letter, however many attempts it has had', async () => {
  const [lenient] = await pair({ maxDeliveries: 5 });
  await lenient.send('job');
  const first = lenient.deliveries();
  const delivery = await first.receive();
  first.close();
  await delivery.nack();

  const [strict] = await openPair('ioredis', redis.port, { maxDeliveries: 1 }, lenient.name);
  const inbox = strict.deliveries();
  await until(() => inbox.length === 1);
  inbox.close();
  await inbox.stopped;
  expect(await strict.stats()).toEqual({ ...EMPTY, waiting: 1 });
});

test('an attempt on a prefetched message is recorded when it is received, and not before', async () => {
  const [channel] = await pair();
  await channel.sendMany(range(3));
  const inbox = channel.deliveries({ prefetch: 3 });
  await until(() => inbox.length === 3);
  const counts = () =>
    redis
      .cli('xpending', key(channel, 'messages'), 'millrace', '-', '+', 9)
      .split('\n')
      .filter((_, i) => i % 4 === 3);
  expect(counts()).toEqual(['0', '0', '0']);
  await inbox.receiveMany(2);
  await vi.waitFor(() => expect(counts()).toEqual(['1', '1', '0']), 10_000);
});
