import { Broadcast, ChannelClosedError, QueueFullError, select } from 'millrace';
import { describe, expect, test } from 'vitest';
import { collect, isPending, range } from '../support/helpers.js';

test('every subscriber gets every value in one order, from when it subscribed', async () => {
  const news = new Broadcast();
  await news.send(-1);
  const readers = [0, 1, 100].map((capacity) => collect(news.subscribe(capacity)));
  const latest = news.subscribe(1, { overflow: 'drop-oldest' });
  await Promise.all(range(20).map((value) => news.send(value)));
  expect([news.close(), news.close()]).toEqual([true, false]);
  expect(await Promise.all([...readers, collect(latest), collect(news.subscribe())])).toEqual([
    range(20),
    range(20),
    range(20),
    [19],
    [],
  ]);
  await expect(news.send(1)).rejects.toThrow(ChannelClosedError);
});

test('a full subscriber holds senders back until it unsubscribes', async () => {
  const news = new Broadcast();
  const slow = news.subscribe();
  const sent = news.send(1);
  expect(await isPending(sent)).toBe(true);
  slow.close();
  await sent;
  expect(news.size).toBe(0);
});

test('a cancelled send reaches every subscriber or none, even through a close', async () => {
  const news = new Broadcast();
  const slow = news.subscribe();
  await expect(news.send('none', { timeout: 1 })).rejects.toThrow('timed out');
  const fast = news.subscribe(9);
  await news.send('all', { timeout: 20 });
  await expect(news.send('behind', { timeout: 1 })).rejects.toThrow('timed out');
  const last = news.send('refused');
  news.close('over');
  await expect(last).rejects.toMatchObject({ value: 'refused' });
  for (const subscriber of [slow, fast]) {
    expect(await subscriber.receiveMany(9)).toEqual(['all']);
    await expect(subscriber.receive()).rejects.toBe('over');
  }
});

test('trySend reaches all subscribers or none', () => {
  const news = new Broadcast();
  const [small, large] = [news.subscribe(1), news.subscribe(5)];
  expect([news.trySend(1), news.trySend(2), small.length, large.length]).toEqual([true, false, 1, 1]);
});

describe('replay', () => {
  function after(count, replay) {
    const news = new Broadcast({ replay });
    for (const n of range(count)) news.trySend(n);
    return news;
  }

  test.each([
    [0, []],
    [2, [3, 4]],
    [Infinity, range(5)],
  ])('of %d gives a new subscriber the latest values, even after a close', async (replay, expected) => {
    const news = after(5, replay);
    const early = news.subscribe();
    news.close();
    expect([early.length, await collect(early), await collect(news.subscribe())]).toEqual([
      expected.length,
      expected,
      expected,
    ]);
  });

  test.each(['block', 'drop-oldest', 'drop-newest', 'close'])(
    'takes none of the room of a subscriber with %s',
    async (overflow) => {
      const news = after(3, 3);
      const late = news.subscribe(1, { overflow });
      expect(news.trySend(3)).toBe(true);
      expect([(await select([late])).value, await late.receiveMany(1), await late.receiveMany(9)]).toEqual([
        0,
        [1],
        [2, 3],
      ]);
    },
  );

  test('a send that was withdrawn is not replayed', async () => {
    const news = after(1, 9);
    news.subscribe();
    await expect(news.send('withdrawn', { timeout: 0 })).rejects.toThrow('timed out');
    expect(await news.subscribe().receiveMany(9)).toEqual([0]);
  });

  test.each([
    ['that nobody has', [0]],
    ['that another has', [0, 1]],
  ])('one who joins during a blocked send %s gets that value once', async (_, capacities) => {
    const news = new Broadcast({ replay: 9 });
    const [slow] = capacities.map((capacity) => news.subscribe(capacity));
    const sent = news.send('blocked');
    const late = news.subscribe(5);
    await Promise.all([slow.receive(), sent]);
    expect(await late.receiveMany(9)).toEqual(['blocked']);
  });

  test('a send waits for one who joins just as its last blocker leaves', async () => {
    const news = new Broadcast({ replay: 1 });
    const leaving = news.subscribe();
    const sent = news.send(1);
    leaving.close();
    const late = news.subscribe();
    expect([await isPending(sent), await late.receive(), await sent]).toEqual([true, 1, undefined]);
  });

  test('it must be a count', () => {
    expect(() => new Broadcast({ replay: -1 })).toThrow('replay must be a non-negative integer');
  });
});

describe("overflow: 'close'", () => {
  test('a subscriber that falls behind holds nobody up, drains, and then gets QueueFullError', async () => {
    const [news, dropped] = [new Broadcast(), []];
    const slow = news.subscribe(2, { overflow: 'close', name: 'tab', onDrop: (n) => dropped.push(n) });
    const other = news.subscribe(9);
    for (const n of range(5)) await news.send(n);
    expect([news.size, other.length, dropped, await slow.receiveMany(9)]).toEqual([1, 5, [2], [0, 1]]);
    await expect(slow.receive()).rejects.toThrow(QueueFullError);
    await expect(slow.receive()).rejects.toThrow('subscriber "tab" fell behind by more than its capacity, 2');
  });

  test('bad options subscribe nobody', () => {
    const news = new Broadcast();
    expect(() => news.subscribe(0, { overflow: 'close' })).toThrow('capacity with close must be a positive');
    expect(() => news.subscribe(1, { overflow: 'end' })).toThrow('"drop-newest", "close", received "end"');
    expect(news.size).toBe(0);
  });
});
