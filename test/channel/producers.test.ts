import { Broadcast, Channel, ChannelQueue, collect, SharedChannel, Ticker, WorkerPool } from 'millrace';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { flush, range } from '../support/helpers.js';
import { module } from '../workers/support.js';
import { describeProducer } from './producer-promises.js';

describeProducer('a stage', {
  stopsWithReaders: true,
  async start(options) {
    let hasEnded = false;
    async function* count() {
      try {
        yield* range(99);
      } finally {
        await flush();
        hasEnded = true;
      }
    }
    return { channel: Channel.from(count(), options), hasEnded: () => hasEnded };
  },
});

// It has one thread, so a generator that kept it would hold up the next test.
const pool = new WorkerPool({ module, threads: 1 });
afterAll(() => pool.close());

describeProducer('pool.stream', {
  stopsWithReaders: true,
  async start(options) {
    const marks = new Int32Array(new SharedArrayBuffer(8));
    return { channel: pool.stream('count', [Infinity, marks], options), hasEnded: () => marks[1] === 1 };
  },
});

describeProducer('a subscription', {
  stopsWithReaders: false,
  takesSignal: false,
  async start() {
    const news = new Broadcast();
    const channel = news.subscribe(9);
    for (const n of range(9)) news.trySend(n);
    return { channel, hasEnded: () => news.size === 0 };
  },
});

describe('closeSource', () => {
  const filled = (channel) => (range(5).forEach((n) => channel.trySend(n)), channel);

  test.each([
    ['Channel', () => filled(new Channel(5))],
    ['SharedChannel', () => filled(new SharedChannel(5))],
    ['ChannelQueue', () => ChannelQueue.from(range(5))],
    ['channel that has failed', (channel = filled(new Channel(5))) => (channel.close('bad'), channel)],
  ])('closes a %s, and reports what is left in it', async (_, make) => {
    const [source, lost] = [make(), []];
    const stage = Channel.from(source, { closeSource: true, onUndelivered: (n) => lost.push(n) });
    expect(await stage.receive()).toBe(0);
    await stage[Symbol.asyncDispose]();
    expect([source.closed, lost.sort()]).toEqual([true, [1, 2, 3, 4]]);
  });

  test('with no onUndelivered it leaves the values, and rejects a blocked sender', async () => {
    const source = filled(new Channel(5));
    const blocked = source.send(5);
    Channel.from(source, { closeSource: true }).close();
    await expect(blocked).rejects.toMatchObject({ code: 'ERR_CHANNEL_CLOSED', value: 5 });
    expect(await collect(source)).toEqual(range(5));
  });

  test('collect takes it too', async () => {
    const source = new Channel();
    await expect(collect(source, { closeSource: true, timeout: 0 })).rejects.toThrow('timed out');
    expect(source.closed).toBe(true);
  });

  test("it leaves alone a timer's channel, an object that is no channel, and a stage that another reads", async () => {
    const [ticker, upstream] = [new Ticker(1), Channel.from(new Channel())];
    onTestFinished(() => void ticker.stop());
    const file = Object.assign(range(9), { close: expect.unreachable });
    Channel.from(upstream);
    for (const source of [ticker.channel, file, upstream])
      await Channel.from(source, { closeSource: true, onUndelivered() {} })[Symbol.asyncDispose]();
    expect([upstream.closed, await ticker.channel.receive()]).toEqual([false, expect.any(Date)]);
  });

  test('it must be true or false', () => {
    expect(() => Channel.from([], { closeSource: 'yes' })).toThrow('closeSource must be true or false');
  });
});
