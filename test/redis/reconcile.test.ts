// A server that has lost its last writes, as a promoted replica may have. Here its keys are put back as they were.
import { collect } from 'millrace';
import { expect, test } from 'vitest';
import { range, seeded } from '../support/helpers.js';
import { recordingHandler, submitter, violationsIn } from './model.js';
import { EMPTY, openPair, sharedRedis, until } from './support.js';

const redis = sharedRedis();
const pair = (options?) => openPair('ioredis', redis.port, { lease: 1500, ...options });
const DRAINED = { ...EMPTY, sealed: true };

/** Gives what puts the channel's keys back as they are now. */
function snapshot({ name }) {
  const [live, saved] = [`millrace:{${name}}:`, `saved:{${name}}:`];
  const copy = `for _, key in ipairs(redis.call('keys', ARGV[2] .. '*')) do redis.call('del', key) end
    for _, key in ipairs(redis.call('keys', ARGV[1] .. '*')) do redis.call('copy', key, ARGV[2] .. key:sub(#ARGV[1] + 1)) end`;
  redis.cli('eval', copy, 0, live, saved);
  return () => redis.cli('eval', copy, 0, saved, live);
}

test('messages whose acknowledgements were lost come again, and those still in hand are kept', async () => {
  const [channel] = await pair({ maxDeliveries: 1 });
  await channel.sendMany(['acked', 'kept']);
  await channel.seal();
  const inbox = channel.deliveries();
  const [acked, kept] = [await inbox.receive(), await inbox.receive()];
  const rollBack = snapshot(channel);
  await acked.ack();
  rollBack();
  const again = await inbox.receive({ timeout: 10_000 });
  expect([again.value, kept.signal.aborted]).toEqual(['acked', false]);
  expect([await kept.ack(), await again.ack(), await collect(inbox)]).toEqual([true, true, []]);
  expect(await channel.stats()).toEqual(DRAINED);
});

test('a message that the server does not know was taken is given up, and another consumer keeps it', async () => {
  const [first, second] = await pair();
  await first.sendMany(['a', 'b']);
  const [stop, deliveries] = [new AbortController(), []];
  let rollBack, finish;
  const consuming = first.consume(
    (value, delivery) => {
      if (value === 'a') return (rollBack = snapshot(first));
      deliveries.push(delivery);
      stop.abort();
      return new Promise((resolve) => (finish = resolve));
    },
    { signal: stop.signal },
  );
  await until(() => finish);
  rollBack();
  const inbox = second.deliveries({ prefetch: 2 });
  const both = [await inbox.receive(), await inbox.receive()];
  await until(() => deliveries[0].signal.aborted);
  finish();
  await consuming;
  expect([deliveries[0].signal.reason.code, both.map(({ value }) => value).sort()]).toEqual([
    'ERR_LEASE_LOST',
    ['a', 'b'],
  ]);
  expect(await second.stats()).toEqual({ ...EMPTY, inFlight: 2 });
});

test('a message that the server lost may finish, and leaves no dead letter if it fails', async () => {
  const [channel] = await pair({ maxDeliveries: 1 });
  const inbox = channel.deliveries();
  await channel.send('first');
  await (await inbox.receive()).ack();
  const rollBack = snapshot(channel);
  await channel.send('lost');
  const lost = await inbox.receive();
  rollBack();
  expect([await lost.nack(), lost.signal.aborted, await channel.stats()]).toEqual([false, false, EMPTY]);
});

test('a message that was deleted from the stream leaves no dead letter either', async () => {
  const [channel] = await pair({ maxDeliveries: 1 });
  await channel.sendMany(['deleted', 'other']);
  const delivery = await channel.deliveries().receive();
  redis.cli('xdel', `millrace:{${channel.name}}:messages`, delivery.id);
  await delivery.nack();
  expect(await collect(channel.deadLetters())).toEqual([]);
});

test.each(range(4))(
  'rolled back at random (seed %i), the channel drains and nothing is lost',
  async (seed) => {
    const [[first, second], random] = [await pair({ maxDeliveries: 1 }), seeded(seed)];
    await first.sendMany(range(400));
    await first.seal();
    const handled = new Set();
    let [rollBack, rollBacks] = [undefined, 0];
    const handle = (value) => {
      handled.add(value);
      if (value < 20 || rollBacks === 8 || random() > 0.1) return;
      if (rollBack) [rollBack, rollBacks] = [void rollBack(), rollBacks + 1];
      else rollBack = snapshot(first);
    };
    const viaInbox = async () => {
      for await (const delivery of second.deliveries({ prefetch: 5 })) {
        handle(delivery.value);
        void delivery.ack();
      }
    };
    await Promise.all([first.consume(handle, { concurrency: 1 + seed }), viaInbox()]);
    expect([handled.size, rollBacks, await first.stats()]).toEqual([400, 8, DRAINED]);
  },
);

test("a message that is back in its key's backlog has its signal aborted, as the one before it runs again", async () => {
  const [channel] = await pair();
  await channel.sendMany([1, 2], { key: 'ann' });
  const inbox = channel.deliveries();
  const first = await inbox.receive();
  const rollBack = snapshot(channel);
  await first.ack();
  const second = await inbox.receive();
  rollBack();
  expect([(await inbox.receive({ timeout: 10_000 })).value, second.signal.aborted]).toEqual([1, true]);
});

test.each(range(3))(
  'rolled back at random (seed %i), each key runs on in order from where it was',
  async (seed) => {
    const [[caller, worker], random] = [await pair({ maxDeliveries: 100 }), seeded(seed)];
    const [jobs, history] = [submitter(caller), []];
    await jobs.submit(400);
    await caller.seal();
    let [rollBack, rollBacks] = [undefined, 0];
    function meanwhile() {
      if (rollBacks === 8 || random() > 0.1) return;
      if (rollBack) [rollBack, rollBacks] = [void rollBack(), rollBacks + 1];
      else rollBack = snapshot(caller);
    }
    const handler = recordingHandler((step) => history.push(step), meanwhile);
    await worker.consume(handler, { concurrency: 1 + 2 * seed, retryDelay: 0 });
    expect([violationsIn(history, 400, Infinity), await jobs.wrongResults(), rollBacks]).toEqual([[], [], 8]);
    expect(await caller.stats()).toEqual(DRAINED);
  },
);
